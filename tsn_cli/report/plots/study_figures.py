"""How the figures of a study are drawn, and the one that sets studies side by side."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from tsn_cli.report.names import by_series
from tsn_cli.report.plots import single_plots
from tsn_cli.report.plots.looks import Looks
from tsn_cli.report.plots.style import (
    FULL_WIDTH,
    GUIDE_LINE,
    log_ticks,
    new_figure,
    wrapped,
)
from tsn_cli.report.study import CELL, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DOTS = 60
_MOST_LINES = 9  # that one panel shows well: as many as there are methods
_LINES_A_PANEL, _MOST_PANELS = 4, 12  # where one panel cannot show them all


def side_by_side_figure(studies: list[Study], looks: Looks) -> Figure:
    everything = [(study, population) for study in studies for population in study.populations]
    shown = everything[:6]
    across = min(len(shown), 2)
    down = -(-len(shown) // across)
    figure = new_figure(2.9 * down, FULL_WIDTH if across > 1 else 5)
    summaries = [_thinned(study.of(population)) for study, population in shown]
    legend = pd.concat(summaries)
    for place, (study, population) in enumerate(shown):
        axes = figure.add_subplot(down, across, place + 1)
        single_plots.efficiency_panel(axes, summaries[place], looks, legend)
        letter = f"({'abcdef'[place]}) " * (len(shown) > 1)
        axes.set_title(wrapped(letter + study.heading(population), 40))
    if left_out := _left_out(len(everything), len(shown)):
        figure.suptitle(left_out.strip())
    single_plots.shared_legend(figure, *figure.axes)
    return figure


def efficiency_figure(study: Study, population: str, looks: Looks) -> Figure:
    return _by_budget(study, population, partial(single_plots.efficiency_panel, looks=looks))


def coverage_figure(study: Study, population: str, looks: Looks) -> Figure:
    panel = partial(single_plots.coverage_panel, looks=looks, level=study.config["level"])
    return _by_budget(study, population, panel)


def _by_budget(
    study: Study, population: str, panel: Callable[[Axes, pd.DataFrame], None]
) -> Figure:
    """One panel, or for many variants a few lines in each of several, on one scale."""
    summary, heading = study.of(population), study.heading(population)
    if not _is_crowded(summary):
        figure = new_figure(3, 5.5)
        panel(axes := figure.add_subplot(title=wrapped(heading, 60)), summary)
        single_plots.shared_legend(figure, axes)
        return figure

    oracle, *others = (rows for _, _, rows in by_series(summary))
    shown = others[: _LINES_A_PANEL * _MOST_PANELS]
    groups = [shown[i : i + _LINES_A_PANEL] for i in range(0, len(shown), _LINES_A_PANEL)]
    down = -(-len(groups) // 2)
    figure = new_figure(3 * down)
    for place, group in enumerate(groups, 1):
        axes = figure.add_subplot(down, 2, place, sharey=figure.axes[0] if figure.axes else None)
        panel(axes, pd.concat([oracle, *group]))
        single_plots.own_legend(axes)
    figure.suptitle(wrapped(heading, 80) + _left_out(len(others), len(shown)))
    return figure


def savings_figure(study: Study, population: str, looks: Looks) -> Figure:
    if _is_crowded(summary := study.of(population)):
        return dot_figure(study, population, looks, "label_gain")
    figure = new_figure(3)
    gain, coverage = figure.subplots(1, 2)
    gain.axhline(1, **GUIDE_LINE)
    single_plots.against_budget(gain, summary, looks, "label_gain")
    gain.set(ylabel="Label gain", title="(a) Labels saved: higher is better")
    single_plots.coverage_panel(coverage, summary, looks, study.config["level"])
    coverage.set_title("(b) Coverage")
    figure.suptitle(wrapped(study.heading(population), 80))
    single_plots.shared_legend(figure, gain, coverage)
    return figure


def dot_figure(study: Study, population: str, looks: Looks, column: str = "re") -> Figure:
    """A row for each method and variant, at the largest budget."""
    summary, level = _short_of_census(study.of(population)), study.config["level"]
    budget = summary["budget"].max()
    at_budget = summary[summary["budget"] == budget]
    summary = at_budget.head(_MOST_DOTS)
    figure = new_figure(1 + 0.19 * len(summary))
    merit, coverage = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    merit.axvline(1, **GUIDE_LINE)
    single_plots.dot_panel(merit, summary, looks, column)
    merit.set(xscale="log", xlabel=single_plots.RE_LABEL if column == "re" else "Label gain")
    log_ticks(merit.xaxis)
    band = single_plots.coverage_band(level, summary["replications"].iloc[0])
    coverage.axvspan(*band, color="#dddddd", lw=0)
    coverage.axvline(level, **GUIDE_LINE)
    single_plots.dot_panel(coverage, summary, looks, "coverage")
    coverage.set_xlabel("Coverage")
    title = wrapped(f"{study.heading(population)}, budget {budget:.10g}", 80)
    figure.suptitle(title + _left_out(len(at_budget), len(summary)))
    return figure


def pool_figure(study: Study, population: str, looks: Looks) -> Figure:
    """The paper's four-panel CivilComments figure, for any pool."""
    summary = _thinned(_short_of_census(study.of(population)))
    strata = study.of(population, "strata")
    allocation = study.of(population, "allocation").merge(summary[CELL])
    names = strata["stratum"].tolist()
    figure = new_figure(5.4)
    (means, counts), (error, efficiency) = figure.subplots(2, 2)
    binary, largest = study.about[population]["binary"], summary["budget"].max()
    means.bar(range(len(names)), strata["mean"], color="#555555")
    single_plots.stratum_axis(means, names)
    if not study.about[population].get("is_mean", True):
        means.set(ylabel="Linearised metric", title="(a) The metric by stratum")
    else:
        means.set_ylabel("Error rate" if binary else "Mean outcome")
        means.set_title(f"(a) {'Error' if binary else 'Mean'} by stratum")
    allocation = allocation[allocation["budget"] == largest]
    oracles = allocation[allocation["method"] == "oracle"]  # its strata can depend on the budget
    single_plots.allocation_panel(counts, allocation, looks, oracles["stratum"].tolist())
    counts.set_title(f"(b) Allocation at a budget of {largest:.10g}")
    single_plots.against_budget(error, summary, looks, "rmse")
    error.set(ylabel="RMSE", title="(c) RMSE")
    single_plots.efficiency_panel(efficiency, summary, looks)
    efficiency.set_title("(d) Relative efficiency")
    figure.suptitle(wrapped(study.heading(population), 80))
    single_plots.shared_legend(figure, error, efficiency)
    return figure


def _left_out(count: int, shown: int) -> str:
    return f"\nThe table has {count - shown} more." if count > shown else ""


def _short_of_census(summary: pd.DataFrame) -> pd.DataFrame:
    """A census has no error to draw, and no choice of labels."""
    uncertain = summary.loc[summary["rmse"] > 0, "budget"]
    return summary if uncertain.empty else summary[summary["budget"] <= uncertain.max()]


def _is_crowded(summary: pd.DataFrame) -> bool:
    return bool(summary["budget"].value_counts().max() > _MOST_LINES)


def _thinned(summary: pd.DataFrame) -> pd.DataFrame:
    """Where there are too many lines, only each method's variant with the lowest mean RE."""
    if not _is_crowded(summary):
        return summary
    means = summary.groupby(["method", "variant"], sort=False, as_index=False)[["re"]].mean()
    best = means.sort_values("re", kind="stable").drop_duplicates("method")
    return summary.merge(best[["method", "variant"]])


def about_thinning(*summaries: pd.DataFrame) -> str:
    note = " Where there are many variants, each method is shown by the one of lowest mean RE."
    return note if any(map(_is_crowded, summaries)) else ""
