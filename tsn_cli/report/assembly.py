"""Everything that can be made from a results folder, as the contents of files."""

from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import yaml

from tsn_cli.report.memo import Memo
from tsn_cli.report.pages.answers import Answers
from tsn_cli.report.pages.page import Picture, render_page
from tsn_cli.report.paper.comparison import DIFFERS, comparison_table
from tsn_cli.report.paper.edits import without_outdated_comparison
from tsn_cli.report.plots.drawings import Drawing, side_by_side, study_drawings
from tsn_cli.report.plots.in_background import figures_being_drawn
from tsn_cli.report.plots.looks import Looks
from tsn_cli.report.sources import PAGE, Checksums
from tsn_cli.report.study import Study, find_studies
from tsn_cli.report.tables.markup import table_files
from tsn_cli.report.tables.metric_tables import metric_tables
from tsn_cli.report.tables.study_tables import (
    re_ranges,
    savings_tables,
    stopping_tables,
    study_tables,
)


@dataclass(frozen=True)
class Report:
    sources: dict[str, Checksums]
    study_folders: list[Path]  # where each study's tables and figures go
    files: dict[Path, bytes]
    answers: list[str]


def assemble(folder: Path, memo: Memo) -> Report:
    studies = sorted(map(without_outdated_comparison, find_studies(folder)), key=_reading_order)
    places = [study.folder / "report" for study in studies]
    looks = Looks(method for study in studies for method in study.tables["summary"]["method"])
    scaling = [study for study in studies if len(study.budgets) > 1]
    headline = [study for study in scaling if _is_benchmark(study)] or scaling
    drawings = [study_drawings(*each, looks) for each in zip(studies, places, strict=True)]
    overview = [side_by_side(headline, folder, looks)] if headline else []

    with figures_being_drawn([*overview, *chain.from_iterable(drawings)], memo) as figures:
        answers = Answers.of(studies)
        tables = [metric_tables(study) + study_tables(study) for study in studies]
        savings = [stopping_tables(study) + savings_tables(study) for study in studies]
        ranges = [re_ranges(headline)] if headline else []
        comparisons = [comparison_table(answers.comparisons)] if answers.comparisons else []
        files = table_files(folder, ranges + comparisons)
        for place, saved, own in zip(places, savings, tables, strict=True):
            files |= table_files(place, saved + own)
        for figure in figures:
            files |= figure

    def pictures(some: list[Drawing]) -> list[Picture]:
        return [Picture(drawing.caption, files[drawing.file("png")]) for drawing in some]

    differing_first = sorted(answers.comparisons, key=lambda each: each.verdict != DIFFERS)
    files[folder / PAGE] = render_page(
        "report.html",
        answers=answers,
        savings=[table for own in savings for table in own],
        overview=pictures(overview) if len(studies) > 1 or answers.claims else [],
        ranges=ranges,
        studies=studies,
        study_numbers={study.name: number for number, study in enumerate(studies, 1)},
        pictures=[pictures(own) for own in drawings],
        tables=tables,
        comparison=comparison_table(differing_first),
        configs=[_config_text(study) for study in studies],
    ).encode()
    sources = {study.name: study.checksums for study in studies}
    return Report(sources, places, files, answers.in_brief())


def _is_benchmark(study: Study) -> bool:
    """The paper's main figure and table hold the studies whose numbers can be matched."""
    return "not_comparable" not in study.config.get("published", {"not_comparable": ""})


def _reading_order(study: Study) -> tuple[bool, bool, bool, bool]:
    """The paper's studies first, in its order, and continuous outcomes before 0/1 ones."""
    binary = any(about["binary"] for about in study.about.values())
    return (
        "published" not in study.config,
        len(study.budgets) == 1,
        not _is_benchmark(study),
        binary,
    )


def _config_text(study: Study) -> str:
    config = {key: value for key, value in study.config.items() if key != "published"}
    return yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)
