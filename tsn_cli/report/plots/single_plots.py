"""Single plots, which figures are put together from."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsn_cli.report.names import by_series, method_title
from tsn_cli.report.plots.looks import Looks
from tsn_cli.report.plots.style import GUIDE_LINE, budget_axis, log_ticks, plain
from tsn_cli.report.study import records

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RE_LABEL = "RE (MSE / oracle MSE)"
_MOST_LEGEND_ENTRIES = 24
_MOST_STRATUM_LABELS = 24


def against_budget(
    axes: Axes,
    rows: pd.DataFrame,
    looks: Looks,
    column: str,
    band: tuple[str, str] | None = None,
    log: bool = True,
    legend: pd.DataFrame | None = None,
) -> None:
    """A line for each method and variant. `legend` has the rows of all panels that share one."""
    shown = rows[column] > 0 if log else rows[column].notna()
    styles = _styles(rows if legend is None else legend, looks)
    alpha = min(0.18, 1.1 / len(styles))  # so that many bands do not hide the lines
    for method, variant, series in by_series(rows[shown]):
        style = styles[method, variant]
        axes.plot(
            series["budget"], series[column], label=" " + method_title(method, variant), **style
        )
        if band:
            low, high = series[band[0]].where(series[band[0]] > 0), series[band[1]]
            axes.fill_between(series["budget"], low, high, color=style["color"], alpha=alpha, lw=0)
    if not shown.any():
        axes.text(0.5, 0.5, "zero or undefined", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
    elif log:
        axes.set_yscale("log")
        log_ticks(axes.yaxis)
    budget_axis(axes, sorted(set(rows["budget"])))


def _styles(rows: pd.DataFrame, looks: Looks) -> dict[tuple[str, str], dict[str, Any]]:
    return looks.lines(zip(rows["method"], rows["variant"], strict=True))


def efficiency_panel(
    axes: Axes, summary: pd.DataFrame, looks: Looks, legend: pd.DataFrame | None = None
) -> None:
    against_budget(axes, summary, looks, "re", ("re_low", "re_high"), legend=legend)
    axes.set_ylabel(RE_LABEL)


def coverage_band(level: float, replications: float) -> tuple[float, float]:
    """Where an exact interval's measured coverage falls 95% of the time."""
    margin = 1.96 * math.sqrt(level * (1 - level) / replications)
    return level - margin, min(level + margin, 1)


def coverage_panel(axes: Axes, summary: pd.DataFrame, looks: Looks, level: float) -> None:
    axes.axhspan(*coverage_band(level, summary["replications"].iloc[0]), color="#dddddd", lw=0)
    axes.axhline(level, **GUIDE_LINE)
    against_budget(axes, summary, looks, "coverage", log=False)
    axes.set_ylabel("Coverage")


def dot_panel(axes: Axes, summary: pd.DataFrame, looks: Looks, column: str) -> None:
    """One row for each method and variant, at a single budget."""
    for place, row in enumerate(records(summary)):
        if column != "coverage" and not getattr(row, column) > 0:  # it is on a log scale
            continue
        style = looks.line(row.method)
        style["linestyle"] = "none"
        axes.plot(getattr(row, column), place, **style)
        if column == "re" and row.re_low > 0:
            axes.hlines(place, row.re_low, row.re_high, color=style["color"], linewidth=1.3)
    names = [plain(method_title(row.method, row.variant), 44) for row in records(summary)]
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)


def stratum_axis(axes: Axes, names: list[str]) -> None:
    places = range(0, len(names), math.ceil(len(names) / _MOST_STRATUM_LABELS))
    labels = [plain(names[place], 18) for place in places]
    upright = len(labels) * (max(map(len, labels)) + 1) <= 40
    slant: dict[str, Any] = {"rotation": 60, "ha": "right", "rotation_mode": "anchor", "size": 6.5}
    axes.set_xticks(places, labels, **({} if upright else slant))
    axes.set_xlabel("Stratum")
    axes.grid(axis="x", visible=False)


def allocation_panel(axes: Axes, allocation: pd.DataFrame, looks: Looks, names: list[str]) -> None:
    """Methods with other strata, or none, are left out."""
    series = [s for s in by_series(allocation) if s[2]["stratum"].tolist() == names]
    width, styles = 0.84 / len(series), _styles(allocation, looks)
    for place, (method, variant, rows) in enumerate(series):
        middles = np.arange(len(names)) + (place - (len(series) - 1) / 2) * width
        if len(names) * len(series) > 150:
            unmarked: dict[str, Any] = styles[method, variant] | {"marker": ""}
            axes.plot(rows["mean_count"].to_numpy(), **unmarked)
        else:
            axes.bar(
                middles, rows["mean_count"], 0.9 * width, color=styles[method, variant]["color"]
            )
    stratum_axis(axes, names)
    axes.set_ylabel("Mean labels")
    if left_out := set(allocation["method"]) - {method for method, _, _ in series}:
        names = [plain(method_title(method), 20) for method in sorted(left_out)]
        axes.set_xlabel(f"Stratum\n(not shown: {', '.join(names)})")


def own_legend(axes: Axes) -> None:
    """Above a panel."""
    entries = _legend_entries(axes)
    axes.legend(entries.values(), entries, loc="lower left", bbox_to_anchor=(0, 1), fontsize=7.5)


def shared_legend(figure: Figure, *sources: Axes) -> None:
    """Below the panels. The figure grows to hold it."""
    entries = _legend_entries(*sources)
    labels = list(entries)[:_MOST_LEGEND_ENTRIES]
    if not labels:
        return
    fitting = max(int(figure.get_figwidth() * 14.5 / (max(map(len, labels)) + 9)), 1)
    lines = math.ceil(len(labels) / fitting)
    figure.set_figheight(figure.get_figheight() + 0.18 * lines)
    left_out = len(entries) - len(labels)
    figure.legend(
        [entries[label] for label in labels],
        labels,
        loc="outside lower center",
        ncols=math.ceil(len(labels) / lines),
        title=f"{left_out} more are named in the table" if left_out else None,
    )


def _legend_entries(*sources: Axes) -> dict[str, Any]:
    entries = {}
    for axes in sources:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            name = plain(label.strip(), 50)
            entries["\u200b" * name.startswith("_") + name] = handle  # or it would be dropped
    return entries
