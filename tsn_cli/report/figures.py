"""The figures of a study, and the one that sets studies side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from tsn_cli.files.writing import write_atomically
from tsn_cli.report import panels
from tsn_cli.report.limit_figure import limit_figure
from tsn_cli.report.names import by_series, file_suffixes, method_title
from tsn_cli.report.study import Study
from tsn_cli.report.style import (
    GUIDE_LINE,
    Looks,
    house_style,
    log_ticks,
    new_figure,
    render,
    wrapped,
)
from tsn_cli.report.tables import LABEL_GAIN, coverage_caption

_BANDS = "Bands and bars are paired 95% bootstrap intervals."
_GREY = "The grey band is the Monte Carlo noise of an exact interval."
_MOST_DOTS = 60
_MOST_LIMIT_FIGURES = 8


@dataclass(frozen=True)
class Drawing:
    stem: Path
    caption: str
    draw: Callable[[], Figure]

    def save(self) -> bytes:
        """Writes the PNG and the PDF, and returns the PNG."""
        with house_style():
            files = render(self.draw(), ["png", "pdf"])
        for kind, content in files.items():
            write_atomically(self.stem.with_name(f"{self.stem.name}.{kind}"), content)
        return files["png"]


def study_drawings(study: Study, folder: Path, looks: Looks) -> list[Drawing]:
    drawings = []
    for population, suffix in file_suffixes(study.populations).items():
        heading, coverage = study.heading(population), f"{coverage_caption(study)} {_GREY}"
        wanted: list[tuple[str, str, Callable[..., Figure]]] = []
        if study.shows_savings(population) and len(study.budgets) > 1:
            wanted.append((f"label_gain{suffix}", f"{LABEL_GAIN} {_GREY}", _savings_figure))
        if study.about[population]["is_real"]:
            caption = "The pool's strata, where each method puts its labels, and its error."
            wanted.append((f"pool{suffix}", f"{caption} {_BANDS}", _pool_figure))
        if len(study.budgets) == 1:
            wanted.append((f"re{suffix}", f"RE and coverage. {_BANDS} {_GREY}", _dot_figure))
        else:
            wanted.append((f"re{suffix}", f"RE against budget. {_BANDS}", _efficiency_figure))
            wanted.append((f"coverage{suffix}", coverage, _coverage_figure))
        if "convergence" in study.tables:
            series = [s[:2] for s in by_series(study.of(population)) if s[0] != "oracle"]
            for number, (method, variant) in enumerate(series[:_MOST_LIMIT_FIGURES], 1):
                caption = f"{method_title(method, variant)}: the three limit results."
                draw = partial(limit_figure, method=method, variant=variant)
                stem = f"limits{suffix}" + f".{number}" * (len(series) > 1)
                wanted.append((stem, f"{caption} Bands hold 90% of runs.", draw))
        drawings += [
            Drawing(folder / stem, f"{heading}. {caption}", partial(draw, study, population, looks))
            for stem, caption, draw in wanted
        ]
    return drawings


def side_by_side(studies: list[Study], folder: Path, looks: Looks) -> Drawing:
    caption = f"RE against budget, on a log scale. {_BANDS}"
    stem = folder.absolute() / "budget_scaling"  # a reused worker can be in another folder
    return Drawing(stem, caption, partial(_side_by_side_figure, studies, looks))


def _side_by_side_figure(studies: list[Study], looks: Looks) -> Figure:
    shown = [(study, population) for study in studies for population in study.populations][:6]
    across = min(len(shown), 2)
    down = -(-len(shown) // across)
    figure = new_figure(2.9 * down, 7 if across > 1 else 5)
    legend = pd.concat(study.of(population) for study, population in shown)
    for place, (study, population) in enumerate(shown):
        axes = figure.add_subplot(down, across, place + 1)
        panels.efficiency_panel(axes, study.of(population), looks, legend)
        letter = f"({'abcdef'[place]}) " * (len(shown) > 1)
        axes.set_title(wrapped(letter + study.heading(population), 40))
    panels.shared_legend(figure, *figure.axes)
    return figure


def _efficiency_figure(study: Study, population: str, looks: Looks) -> Figure:
    figure = new_figure(3, 5.5)
    axes = figure.add_subplot(title=wrapped(study.heading(population), 60))
    panels.efficiency_panel(axes, study.of(population), looks)
    panels.shared_legend(figure, axes)
    return figure


def _coverage_figure(study: Study, population: str, looks: Looks) -> Figure:
    figure = new_figure(3, 5.5)
    axes = figure.add_subplot(title=wrapped(study.heading(population), 60))
    panels.coverage_panel(axes, study.of(population), looks, study.config["level"])
    panels.shared_legend(figure, axes)
    return figure


def _savings_figure(study: Study, population: str, looks: Looks) -> Figure:
    figure, summary = new_figure(3), study.of(population)
    gain, coverage = figure.subplots(1, 2)
    gain.axhline(1, **GUIDE_LINE)
    panels.against_budget(gain, summary, looks, "label_gain")
    gain.set(ylabel="Label gain", title="(a) Labels saved: higher is better")
    panels.coverage_panel(coverage, summary, looks, study.config["level"])
    coverage.set_title("(b) Coverage")
    figure.suptitle(wrapped(study.heading(population), 80))
    panels.shared_legend(figure, gain, coverage)
    return figure


def _dot_figure(study: Study, population: str, looks: Looks) -> Figure:
    summary, level = study.of(population).head(_MOST_DOTS), study.config["level"]
    figure = new_figure(1 + 0.19 * len(summary))
    efficiency, coverage = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    efficiency.axvline(1, **GUIDE_LINE)
    panels.dot_panel(efficiency, summary, looks, "re")
    efficiency.set(xscale="log", xlabel=panels.RE_LABEL)
    log_ticks(efficiency.xaxis)
    band = panels.coverage_band(level, summary["replications"].iloc[0])
    coverage.axvspan(*band, color="#dddddd", lw=0)
    coverage.axvline(level, **GUIDE_LINE)
    panels.dot_panel(coverage, summary, looks, "coverage")
    coverage.set_xlabel("Coverage")
    figure.suptitle(wrapped(f"{study.heading(population)}, budget {study.budgets[0]:.10g}", 80))
    return figure


def _pool_figure(study: Study, population: str, looks: Looks) -> Figure:
    """The paper's four-panel CivilComments figure, for any pool."""
    summary, strata = study.of(population), study.of(population, "strata")
    allocation, names = study.of(population, "allocation"), strata["stratum"].tolist()
    figure = new_figure(5.4)
    (means, counts), (error, efficiency) = figure.subplots(2, 2)
    if (summary["rmse"] > 0).any():  # a census has no error to draw, and no choice of labels
        summary = summary[summary["budget"] <= summary.loc[summary["rmse"] > 0, "budget"].max()]
    binary, largest = study.about[population]["binary"], summary["budget"].max()
    means.bar(range(len(names)), strata["mean"], color="#555555")
    panels.stratum_axis(means, names)
    if not study.about[population].get("is_mean", True):
        means.set(ylabel="Linearised metric", title="(a) The metric by stratum")
    else:
        means.set_ylabel("Error rate" if binary else "Mean outcome")
        means.set_title(f"(a) {'Error' if binary else 'Mean'} by stratum")
    allocation = allocation[allocation["budget"] == largest]
    oracles = allocation[allocation["method"] == "oracle"]  # its strata can depend on the budget
    panels.allocation_panel(counts, allocation, looks, oracles["stratum"].tolist())
    counts.set_title(f"(b) Allocation at a budget of {largest:.10g}")
    panels.against_budget(error, summary, looks, "rmse")
    error.set(ylabel="RMSE", title="(c) RMSE")
    panels.efficiency_panel(efficiency, summary, looks)
    efficiency.set_title("(d) Relative efficiency")
    figure.suptitle(wrapped(study.heading(population), 80))
    panels.shared_legend(figure, error, efficiency)
    return figure
