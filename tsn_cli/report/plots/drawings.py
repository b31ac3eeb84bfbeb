"""Which figures a report has, with their files and captions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from tsn_cli.report.names import by_series, file_suffixes, method_title
from tsn_cli.report.plots import study_figures
from tsn_cli.report.plots.limit_figure import limit_figure
from tsn_cli.report.plots.looks import Looks
from tsn_cli.report.plots.style import house_style, render
from tsn_cli.report.study import Study
from tsn_cli.report.tables.study_tables import LABEL_GAIN, coverage_caption

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LIMIT_FIGURES = 8
FORMATS = ("png", "pdf")
_GREY = "The grey band is the Monte Carlo noise of an exact interval."
_BANDS = "Bands and bars are paired 95% bootstrap intervals."


@dataclass(frozen=True)
class Drawing:
    stem: Path
    caption: str
    draw: Callable[[], Figure]
    inputs: object = None  # all that it is drawn from, but for tsn's own code

    def file(self, kind: str) -> Path:
        return self.stem.with_name(f"{self.stem.name}.{kind}")

    @property
    def files(self) -> list[Path]:
        return [self.file(kind) for kind in FORMATS]

    def contents(self, formats: Sequence[str] = FORMATS) -> dict[Path, bytes]:
        with house_style():
            rendered = render(self.draw(), formats)
        return {self.file(kind): content for kind, content in rendered.items()}


def study_drawings(study: Study, folder: Path, looks: Looks) -> list[Drawing]:
    drawings, inputs = [], (study.identity, looks.other_methods)
    for population, suffix in file_suffixes(study.populations).items():
        heading, coverage = study.heading(population), f"{coverage_caption(study)} {_GREY}"
        wanted: list[tuple[str, str, Callable[..., Figure]]] = []
        has_gains = study.shows_savings(population) and study.of(population)["label_gain"].count()
        if has_gains and len(study.budgets) > 1:
            wanted.append(
                (f"label_gain{suffix}", f"{LABEL_GAIN} {_GREY}", study_figures.savings_figure)
            )
        if study.about[population]["is_real"]:
            caption = "The pool's strata, where each method puts its labels, and its error."
            thinning = study_figures.about_thinning(study.of(population))
            wanted.append(
                (f"pool{suffix}", f"{caption} {_BANDS}{thinning}", study_figures.pool_figure)
            )
        if len(study.budgets) == 1:
            wanted.append(
                (f"re{suffix}", f"RE and coverage. {_BANDS} {_GREY}", study_figures.dot_figure)
            )
        else:
            wanted.append(
                (f"re{suffix}", f"RE against budget. {_BANDS}", study_figures.efficiency_figure)
            )
            wanted.append((f"coverage{suffix}", coverage, study_figures.coverage_figure))
        if "convergence" in study.tables:
            series = [s[:2] for s in by_series(study.of(population)) if s[0] != "oracle"]
            for number, (method, variant) in enumerate(series[:_MOST_LIMIT_FIGURES], 1):
                caption = f"{method_title(method, variant)}: the three limit results."
                draw = partial(limit_figure, method=method, variant=variant)
                stem = f"limits{suffix}" + f".{number}" * (len(series) > 1)
                wanted.append((stem, f"{caption} Bands hold 90% of runs.", draw))
        drawings += [
            Drawing(
                folder / stem,
                f"{heading}. {caption}",
                partial(draw, study, population, looks),
                inputs,
            )
            for stem, caption, draw in wanted
        ]
    return drawings


def side_by_side(studies: list[Study], folder: Path, looks: Looks) -> Drawing:
    summaries = [study.of(population) for study in studies for population in study.populations]
    caption = (
        f"RE against budget, on a log scale. {_BANDS}{study_figures.about_thinning(*summaries)}"
    )
    inputs = ([study.identity for study in studies], looks.other_methods)
    draw = partial(study_figures.side_by_side_figure, studies, looks)
    return Drawing(folder / "budget_scaling", caption, draw, inputs)
