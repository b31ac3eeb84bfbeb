"""`tsn report`: everything that can be made from a results folder."""

import re
from pathlib import Path

import yaml
from joblib import Parallel, delayed, effective_n_jobs

from tsn_cli.files.writing import write_atomically
from tsn_cli.report.comparison import DIFFERS, compare, comparison_table
from tsn_cli.report.figures import Drawing, side_by_side, study_drawings
from tsn_cli.report.findings import findings
from tsn_cli.report.markup import write_table
from tsn_cli.report.metric_tables import metric_tables
from tsn_cli.report.page import Picture, render_page
from tsn_cli.report.study import Study, find_studies
from tsn_cli.report.style import Looks
from tsn_cli.report.tables import re_ranges, savings_tables, stopping_tables, study_tables
from tsn_cli.simulation.workers import local_workers

_OUR_FILES = re.compile(
    r"(re|label_gain|coverage|pool|limits|metrics|stopping)([_.-].*)?\.(csv|md|tex|png|pdf)"
)
_FIGURES_PER_WORKER = 2  # fewer do not repay a worker's start


def build_report(folder: Path) -> tuple[Path, list[str]]:
    """Returns the page's path, and its findings."""
    studies = sorted(find_studies(folder), key=_reading_order)
    looks = Looks(method for study in studies for method in study.tables["summary"]["method"])
    comparisons = [comparison for study in studies for comparison in compare(study)]
    scaling = [study for study in studies if len(study.budgets) > 1]
    headline = [study for study in scaling if _is_benchmark(study)] or scaling

    drawings = [study_drawings(study, study.folder / "report", looks) for study in studies]
    overview = [side_by_side(headline, folder, looks)] if headline else []
    tables = [metric_tables(study) + study_tables(study) for study in studies]
    ranges = [re_ranges(headline)] if headline else []
    savings = [stopping_tables(study) + savings_tables(study) for study in studies]
    for study, own, saved in zip(studies, tables, savings, strict=True):
        _clear(study.folder / "report")
        for table in saved + own:
            write_table(study.folder / "report", table)
    for table in ranges + ([comparison_table(comparisons)] if comparisons else []):
        write_table(folder, table)
    pictures = _save(overview + [drawing for own in drawings for drawing in own])

    found = findings(studies, comparisons)
    page = render_page(
        "report.html",
        findings=found,
        savings=[table for own in savings for table in own],
        overview=[pictures[drawing.stem] for drawing in overview if len(studies) > 1],
        ranges=ranges,
        studies=studies,
        pictures=[[pictures[drawing.stem] for drawing in own] for own in drawings],
        tables=tables,
        comparison=comparison_table(sorted(comparisons, key=lambda c: c.verdict != DIFFERS)),
        configs=[_config_text(study) for study in studies],
    )
    write_atomically(folder / "report.html", page)
    return folder / "report.html", found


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


def _clear(folder: Path) -> None:
    """So that no figure of an earlier run is left to pass for this one's."""
    for file in folder.glob("*"):
        if _OUR_FILES.fullmatch(file.name):
            file.unlink(missing_ok=True)


def _save(drawings: list[Drawing]) -> dict[Path, Picture]:
    workers = max(min(effective_n_jobs(-1), len(drawings) // _FIGURES_PER_WORKER), 1)
    with local_workers():
        pngs = Parallel(workers, batch_size=1)(delayed(drawing.save)() for drawing in drawings)
    return {d.stem: Picture(d.caption, png) for d, png in zip(drawings, pngs, strict=True)}


def _config_text(study: Study) -> str:
    config = {key: value for key, value in study.config.items() if key != "published"}
    return yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)
