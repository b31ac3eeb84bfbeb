"""A campaign's figures, drawn as dots with their intervals."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tsn_cli.campaign.figure_tables import marked_groups, row_title
from tsn_cli.campaign.status import Status
from tsn_cli.estimation.metrics.subject import DIFFERENCE, FIRST, OF_ONE_CLASS, SECOND, Subject
from tsn_cli.formatting import UNDEFINED, metric_title
from tsn_cli.report.panels import shared_legend
from tsn_cli.report.style import GUIDE_LINE, new_figure, plain

Row = dict[str, Any]
Lines = dict[str, list[Row]]  # by the name on the axis

_MOST_LINES = 40
# Colour, marker, and the offset that keeps two models apart on one line.
_LOOKS = {FIRST: ("#0072B2", "o", -0.17), SECOND: ("#E69F00", "s", 0.17)}
_LONE_LOOK = ("#009E73", "o", 0.0)


def interval_drawings(status: Status, subject: Subject) -> list[tuple[str, Callable[[], Figure]]]:
    """Each with its caption."""
    rows, bars = status.metrics, f"Bars are {100 * status.level:.10g}% intervals."
    drawings: list[tuple[str, dict[str, Lines]]] = []
    if subject.classes and rows:
        overall = [
            row for row in rows if row["group"] is None and row["class"] in subject.leading_classes
        ]
        lines = _lines(overall, lambda row: row_title(row, subject))
        drawings.append(("The whole pool.", _with_difference("", lines)))
    if len(subject.classes) > 2 and (
        by_class := [r for r in rows if r["class"] and not r["group"]]
    ):
        own = [row for row in by_class if row["model"] != DIFFERENCE]
        panels = {
            metric_title(metric, True): _lines([r for r in own if r["metric"] == metric], _class_of)
            for metric in OF_ONE_CLASS
        }
        drawings.append((_first_few("class", "classes", len(subject.classes)), panels))
    if by_group := [row for row in rows if row["group"] and row["metric"] == subject.metric]:
        marks = marked_groups(status)
        by_group.sort(key=lambda row: row["group"] not in marks)
        lines = _lines(by_group, partial(_marked_group, marks))
        title = row_title(by_group[0] | {"group": None}, subject)
        drawings.append(
            (_first_few("group", "groups", len(subject.groups)), _with_difference(title, lines))
        )
    return [(f"{caption} {bars}", partial(_draw, panels)) for caption, panels in drawings]


def _class_of(row: Row) -> str:
    return str(row["class"])


def _marked_group(marks: dict[str, str], row: Row) -> str:
    return f"({marks[row['group']]}) {row['group']}" if row["group"] in marks else row["group"]


def _first_few(singular: str, plural: str, count: int) -> str:
    return (
        f"Each {singular}." if count <= _MOST_LINES else f"{_MOST_LINES} of the {count:,} {plural}."
    )


def _lines(rows: list[Row], name_of: Callable[[Row], str]) -> Lines:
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
    figure = new_figure(0.7 + 0.26 * len(names), 5.5 if len(panels) == 1 else 7)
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


def _dot(axes: Axes, place: int, row: Row) -> None:
    colour, marker, offset = _LOOKS.get(row["model"], _LONE_LOOK)
    if row["estimate"] is None:
        across = axes.get_yaxis_transform()
        axes.text(
            0.02, place + offset, UNDEFINED, color=colour, size=6, va="center", transform=across
        )
        return
    label = f"{row['model']} model" if row["model"] in _LOOKS else None
    axes.hlines(place + offset, row["low"], row["high"], color=colour, linewidth=1.3)
    axes.plot(row["estimate"], place + offset, marker, color=colour, markersize=4, label=label)
