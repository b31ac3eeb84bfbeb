"""A campaign's statistics, drawn as dots with their intervals."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tsn_cli.campaign.results.rows import StatisticRow
from tsn_cli.campaign.results.statistic_tables import column_title, marked_groups, row_title
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.estimation.metrics.catalogue import SHOWN_FOR_EACH_CLASS
from tsn_cli.estimation.metrics.estimand import DIFFERENCE, FIRST, SECOND, Estimand
from tsn_cli.formatting import UNDEFINED, interval_name
from tsn_cli.report.plots.drawings import Drawing
from tsn_cli.report.plots.single_plots import shared_legend
from tsn_cli.report.plots.style import FULL_WIDTH, GUIDE_LINE, new_figure, plain

Lines = dict[str, list[StatisticRow]]  # by the name on the axis

_MOST_LINES = 40
# Colour, marker, and the offset that keeps two models apart on one line.
_LOOKS = {FIRST: ("#0072B2", "o", -0.17), SECOND: ("#E69F00", "s", 0.17)}
_LONE_LOOK = ("#009E73", "o", 0.0)


def interval_drawings(status: Status, plan: Plan, estimand: Estimand) -> list[Drawing]:
    rows, drawings = status.metrics, []

    def add(stem: str, caption: str, panels: dict[str, Lines]) -> None:
        bars = f"Bars are {interval_name(status.level)}s."
        drawings.append(Drawing(Path(stem), f"{caption} {bars}", partial(_draw, panels)))

    if estimand.classes and rows:
        overall = [
            row for row in rows if row["group"] is None and row["class"] in estimand.leading_classes
        ]
        lines = _lines(overall, lambda row: row_title(row, estimand))
        add("overall", "The whole pool.", _with_difference("", lines))
    if len(estimand.real_classes) > 2 and (
        by_class := [r for r in rows if r["class"] and not r["group"]]
    ):
        own = [row for row in by_class if row["model"] != DIFFERENCE]
        panels = {
            metric.title: _lines([r for r in own if r["metric"] == metric.name], _class_of)
            for metric in SHOWN_FOR_EACH_CLASS
        }
        add("classes", _first_few("class", "classes", len(estimand.real_classes)), panels)
    if by_group := [row for row in rows if row["group"] and row["metric"] == status.metric]:
        marks = marked_groups(status)
        by_group.sort(key=lambda row: row["group"] not in marks)
        lines = _lines(by_group, partial(_marked_group, marks))
        panels = _with_difference(column_title(by_group[0], plan), lines)
        add("groups", _first_few("group", "groups", len(estimand.groups)), panels)
    return drawings


def _class_of(row: StatisticRow) -> str:
    return str(row["class"])


def _marked_group(marks: dict[str, str], row: StatisticRow) -> str:
    group = str(row["group"])
    return f"({marks[group]}) {group}" if group in marks else group


def _first_few(singular: str, plural: str, count: int) -> str:
    return (
        f"Each {singular}." if count <= _MOST_LINES else f"{_MOST_LINES} of the {count:,} {plural}."
    )


def _lines(rows: list[StatisticRow], name_of: Callable[[StatisticRow], str]) -> Lines:
    lines: Lines = {}
    for row in rows:
        lines.setdefault(name_of(row), []).append(row)
    return dict(list(lines.items())[:_MOST_LINES])


def _with_difference(title: str, lines: Lines) -> dict[str, Lines]:
    """Differences get a panel of their own, since their scale is another."""
    own = {name: [r for r in rows if r["model"] != DIFFERENCE] for name, rows in lines.items()}
    gaps = {name: [r for r in rows if r["model"] == DIFFERENCE] for name, rows in lines.items()}
    return {title: own} | ({"first minus second": gaps} if any(gaps.values()) else {})


def _draw(panels: dict[str, Lines]) -> Figure:
    names = list(next(iter(panels.values())))
    figure = new_figure(0.7 + 0.26 * len(names), 5.5 if len(panels) == 1 else FULL_WIDTH)
    row_of_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, lines) in zip(row_of_axes, panels.items(), strict=True):
        axes.set_title(plain(title, 40))
        for place, rows in enumerate(lines.values()):
            for row in rows:
                _dot(axes, place, row)
        if any(row["model"] == DIFFERENCE for rows in lines.values() for row in rows):
            axes.axvline(0, **GUIDE_LINE)
    row_of_axes[0].set_yticks(range(len(names)), [plain(name, 32) for name in names])
    row_of_axes[0].set_ylim(len(names) - 0.5, -0.5)
    shared_legend(figure, *row_of_axes)
    return figure


def _dot(axes: Axes, place: int, row: StatisticRow) -> None:
    colour, marker, offset = _LOOKS.get(row["model"] or "", _LONE_LOOK)
    if row["estimate"] is None:
        across = axes.get_yaxis_transform()
        axes.text(
            0.02, place + offset, UNDEFINED, color=colour, size=6, va="center", transform=across
        )
        return
    label = f"{row['model']} model" if row["model"] in _LOOKS else None
    axes.hlines(place + offset, row["low"], row["high"], color=colour, linewidth=1.3)
    axes.plot(row["estimate"], place + offset, marker, color=colour, markersize=4, label=label)
