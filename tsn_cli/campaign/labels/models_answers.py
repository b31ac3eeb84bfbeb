"""Signs that a column of labels holds what a model said, and not what a labeller did."""

import re
from collections.abc import Sequence

from tsn_cli.campaign.store.ledger import Ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, warn
from tsn_cli.files.columns import as_name
from tsn_cli.files.spreadsheet_text import unguard
from tsn_cli.files.table import Table, positions_of

_NO_ANSWER = re.compile(r"(?i)(suggestion|(?<![^.])prediction|(?<![^.])draft)s?(?:$|[.\[])")


def models_column(plan: Plan, name: str) -> str | None:
    """The pool's column of this name, if it is a model's."""
    named = [*(plan.telling_columns or []), *(plan.evaluated.models if plan.evaluated else [])]
    own = [column for column in plan.columns if column in named]
    return next((own[position] for position in positions_of(name, own)), None)


def check_not_the_models(table: Table, outcome: str, ids: Sequence[str], ledger: Ledger) -> None:
    """`table` has the cells as they were given, and `ids` has each row's item."""
    plan = ledger.plan
    # A tool may have moved the item's columns inside one of its own.
    column = models_column(plan, outcome) or models_column(plan, outcome.rpartition(".")[2])
    if column is None:
        if (word := _NO_ANSWER.search(outcome)) and not positions_of(outcome, plan.columns):
            warn(
                f"{table.source}: by its name, {outcome!r} holds {word[1].lower()}s. "
                "Check that these are the labellers' final answers."
            )
        return
    position = plan.columns.index(column)
    same = [
        as_name(ledger.item(item_id).cells[position]) in (as_name(cell), as_name(unguard(cell)))
        for item_id, cell in zip(ids, table.text(outcome), strict=True)
        if cell
    ]
    # A blind batch lacks the model's column, so one of that name in it is the labeller's own.
    is_blind_batch = column in plan.hidden_columns and plan.outcome_column in table.header
    is_batch_or_pool = (
        bool(models_column(plan, outcome))
        and not is_blind_batch
        and all(positions_of(name, table.header) for name in plan.shown_columns)
    )
    if same and all(same) and is_batch_or_pool:
        raise InputError(
            f"{table.source}: {outcome!r} is the model's own column, and is just as in the pool, "
            "so the model would be judged by itself. Put the labels under "
            f"{plan.outcome_column!r}, or name their column with --outcome."
        )
    if any(same) and (is_batch_or_pool or all(same)):
        warn(
            f"{table.source}: {outcome!r} is named as the model's own column is, and in "
            f"{sum(same):,} of {len(same):,} rows it holds what the model said. That is taken for "
            "the label, so check that someone has looked at each."
        )
