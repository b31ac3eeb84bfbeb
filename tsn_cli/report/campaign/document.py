"""All that is said of a campaign, as plain text that each format then escapes in its own way."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tsn_cli.campaign.history import History
from tsn_cli.campaign.results.headlines import headline_format, headlines, total_and_limits
from tsn_cli.campaign.results.quantity import quantity
from tsn_cli.campaign.results.statistic_tables import statistic_tables
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.results.strata_table import about_strata, strata_table
from tsn_cli.campaign.results.table_notes import oddities
from tsn_cli.campaign.results.wording import details
from tsn_cli.errors import quoted
from tsn_cli.formatting import DisplayTable, interval_name
from tsn_cli.report.campaign.methods import methods_paragraph, references
from tsn_cli.report.plots.drawings import FORMATS, Drawing
from tsn_cli.report.plots.interval_figures import interval_drawings
from tsn_cli.report.plots.progress_figure import progress_drawing


@dataclass(frozen=True)
class Document:
    """Its parts are in the order in which they are read."""

    title: str
    headlines: list[str]
    warnings: list[str]
    details: list[str]
    tables: list[DisplayTable]
    table_notes: list[str]
    figures: list[Drawing]
    methods: str
    references: list[str]

    def figure_files(self, formats: Sequence[str] = FORMATS) -> dict[Path, bytes]:
        return {
            path: content
            for figure in self.figures
            for path, content in figure.contents(formats).items()
        }


def document_of(name: str, history: History, status: Status, all_strata: bool = False) -> Document:
    plan, estimand = history.plan, history.estimand
    tables = _answer_table(history, status) + statistic_tables(status, plan, estimand)
    notes = oddities(status, plan, estimand)
    if len(status.metrics) > 1 and any(row["low"] != row["high"] for row in status.metrics):
        notes.append(
            "Each interval holds by itself, not all together. Ratios, such as F1 or a group's "
            "statistic, are not exactly unbiased."
        )
    if all_strata or plan.strata_are_categories:
        tables.append(strata_table(status, estimand))
        notes += about_strata(status)
    figures = interval_drawings(status, plan, estimand)
    if status.estimate is not None and history.rounds:
        figures.append(progress_drawing(history, status))
    unfinished = ["Labelling is not finished, so these numbers will change."] * (
        not status.finished
    )
    return Document(
        title=f"Campaign {name}",
        headlines=headlines(status, plan, estimand),
        warnings=unfinished + status.warnings,
        details=details(status, plan, estimand),
        tables=tables,
        table_notes=notes,
        figures=figures,
        methods=methods_paragraph(history, status),
        references=references(),
    )


def _answer_table(history: History, status: Status) -> list[DisplayTable]:
    if status.estimate is None or status.low is None or status.high is None:
        return []
    plan, claim = history.plan, history.plan.goal.claim
    shown = headline_format(status, claim)
    header = ["quantity", "estimate", interval_name(status.level), "labels"]
    limits = f"{shown(status.low)} to {shown(status.high)}"
    name = quantity(plan, history.estimand)
    rows = [[name, shown(status.estimate), limits, f"{status.labels_used:,}"]]
    if claim:
        header.append(str(claim))
        rows[0].append(str(status.decision))
    if status.proxy_mean is not None:
        alone = [f"what {quoted(plan.proxy)} says by itself", shown(status.proxy_mean)]
        rows.append(alone + [""] * (len(header) - len(alone)))
    if plan.weight and status.total is not None:
        rows.insert(1, ["total", *total_and_limits(status)] + [""] * (len(header) - 3))
    caption = (
        f"The answer, {'beyond' if history.beyond else 'for'} a pool of {plan.pool_size:,} items."
    )
    return [DisplayTable(caption, header, rows, stem="answer")]
