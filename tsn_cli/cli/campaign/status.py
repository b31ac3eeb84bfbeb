import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tsn_cli.cli.campaign.next_step import name_next_step, name_way_to_extend
from tsn_cli.cli.options import BeyondPool, Cluster, Database
from tsn_cli.cli.printing import print_table, printable, tell
from tsn_cli.formatting import command, counted

if TYPE_CHECKING:
    from tsn_cli.campaign.history import History
    from tsn_cli.campaign.results.status import Status

_MOST_ROWS = 30


def status(
    db: Database,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a page.")] = None,
    strata: Annotated[
        bool, typer.Option("--strata", help="Also show the strata that tsn cut.")
    ] = False,
    level: Annotated[
        float | None, typer.Option(help="Of the intervals.  [default: 0.95, or 0.9 with a claim]")
    ] = None,
    half_width: Annotated[
        float | None, typer.Option(help="Say how many labels this precision would need.")
    ] = None,
    beyond_pool: BeyondPool = False,
    cluster: Cluster = None,
) -> None:
    """Show every statistic with its interval, and the spend.

    \b
    Example:
      tsn campaign status eval.db --half-width 0.01 --html status.html
    """
    from tsn_cli.campaign.history import read_history
    from tsn_cli.campaign.results.status import status_of
    from tsn_cli.campaign.store.kept_replies import KeptReplies

    history = read_history(db, beyond_pool, cluster)
    state = status_of(history, level, half_width)
    if html:
        from tsn_cli.report.campaign.page import write_campaign_page

        write_campaign_page(html, db.name, history, state, strata)
    if as_json:
        print(json.dumps(dataclasses.asdict(state), indent=1))
    else:
        _print_status(history, state, strata, advises=half_width is not None)
    for warning in state.warnings:
        tell(f"Warning: {warning}")
    KeptReplies(db).warn_if_any({draw.id for draw in history.draws if draw.answer is None})
    is_target_asked = half_width is not None or state.half_width == state.target_half_width
    if not (is_target_asked and state.clusters_needed):
        name_way_to_extend(db, history)
    widening = ["--cluster", cluster] if cluster else ["--beyond-pool"] * beyond_pool
    name_next_step(db, history, command("report", db, *widening))


def _print_status(history: "History", state: "Status", all_strata: bool, advises: bool) -> None:
    from tsn_cli.campaign.results.headlines import headlines
    from tsn_cli.campaign.results.statistic_tables import statistic_tables
    from tsn_cli.campaign.results.strata_table import about_strata, strata_table
    from tsn_cli.campaign.results.table_notes import oddities
    from tsn_cli.campaign.results.wording import details

    plan, estimand = history.plan, history.estimand
    _print_lines(*headlines(state, plan, estimand), *details(state, plan, estimand, advises))
    for table in statistic_tables(state, plan, estimand):
        _print_lines("", table.caption)
        print_table(table._replace(rows=table.rows[:_MOST_ROWS]))
        if len(table.rows) > _MOST_ROWS:
            print(
                f"... and {counted(len(table.rows) - _MOST_ROWS, 'more row')}, in --html and --json"
            )
    if notes := oddities(state, plan, estimand):
        _print_lines("", *notes)
    if all_strata or plan.strata_are_categories:
        _print_lines("", *about_strata(state))
        print_table(strata_table(state, estimand))


def _print_lines(*lines: str) -> None:
    print(*map(printable, lines), sep="\n")
