"""Signs that a column of labels holds what a model said, and not what a labeller did."""

import re
from collections.abc import Sequence

from tsn_cli.campaign.store.ledger import Ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, warn
from tsn_cli.files.columns import as_name
from tsn_cli.files.spreadsheet_text import unguard
from tsn_cli.files.table import Table, positions_of

_NO_ANSWER = re.compile(r"(?i)(?:^|[._])(suggestions?|predictions?|drafts?)(?:$|[.\[])")


def models_column(plan: Plan, name: str) -> str | None:
    """The column of a model's that a batch hands out under this name, if there is one."""
    named = [*(plan.telling_columns or []), *(plan.evaluated.models if plan.evaluated else [])]
    shown = [column for column in plan.shown_columns if column in named]
    return next((shown[position] for position in positions_of(name, shown)), None)


def check_not_the_models(table: Table, outcome: str, ids: Sequence[str], ledger: Ledger) -> None:
    """`table` has the cells as they were given, and `ids` has each row's item."""
    plan = ledger.plan
    if (column := models_column(plan, outcome)) is None:
        if (word := _NO_ANSWER.search(outcome)) and not positions_of(outcome, plan.columns):
            warn(
                f"{table.source}: by its name, {outcome!r} holds {word[1].removesuffix('s')}s. "
                "Check that these are the labellers' final answers."
            )
        return
    position = plan.columns.index(column)
    unchanged = [
        as_name(ledger.item(item_id).cells[position]) in (as_name(cell), as_name(unguard(cell)))
        for item_id, cell in zip(ids, table.text(outcome), strict=True)
        if cell
    ]
    whose = f"{table.source}: {outcome!r} is the model's own column"
    if unchanged and all(unchanged):
        raise InputError(
            f"{whose}, and is as it was handed out, so the model would be judged by itself. Put "
            f"the labels under {plan.outcome_column!r}, or name their column with --outcome."
        )
    if any(unchanged):
        warn(
            f"{whose}. In {sum(unchanged):,} of {len(unchanged):,} rows it is as it was handed "
            "out, and that is taken for the label. Check that someone has looked at each."
        )
