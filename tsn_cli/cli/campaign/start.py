from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tsn_cli.cli.campaign.choice_flags import ChoiceFlags, with_choice_flags
from tsn_cli.cli.campaign.next_step import name_next_step, name_way_to_extend, next_command
from tsn_cli.cli.options import Database, Pool, column
from tsn_cli.cli.printing import printable, tell
from tsn_cli.formatting import command, counted

if TYPE_CHECKING:
    from tsn_cli.campaign.history import History


@with_choice_flags
def start(
    db: Database,
    pool: Pool,
    flags: ChoiceFlags,
    budget: Annotated[
        float | None,
        typer.Option(
            help="How many labels to buy, or with --cost how much to spend. A campaign that "
            "stops early uses less.  [required, unless --reuse]"
        ),
    ] = None,
    id: Annotated[
        str | None,
        column(
            "Identifies each item, so that --reuse can find it in a later pool.  [default: a "
            "column called id, or row numbers]"
        ),
    ] = None,
    reuse: Annotated[
        Path | None,
        typer.Option(
            metavar="DB",
            help="An earlier campaign whose labels count. The budget is then for new labels, and "
            "is 0 by default.",
        ),
    ] = None,
) -> None:
    """Plan a campaign on a pool. The pool file is not needed after this.

    \b
    Example:
      tsn campaign start eval.db --pool pool.csv --budget 400 \\
        --prediction prediction --confidence confidence
      tsn campaign start app.db --pool chats.jsonl --budget 400 \\
        --proxy judge --map fail=1 --map pass=0
    """
    from tsn_cli.campaign.history import read_history
    from tsn_cli.campaign.labels.instructions import what_to_give
    from tsn_cli.campaign.results.quantity import subject
    from tsn_cli.campaign.setup.choices import checked_choices
    from tsn_cli.campaign.setup.starting import plan_campaign, read_pool, store_campaign

    choices = checked_choices(id=id, budget=budget, reuse=reuse, **flags.as_keywords())
    shuffled = plan_campaign(read_pool(pool, choices), choices)
    store_campaign(db, shuffled)
    plan = shuffled.plan
    if plan.budget:
        strata = counted(len(plan.sizes), "stratum", "strata")
        print(
            f"Started {db}: {plan.method_and_aim} on {plan.pool_size:,} items in {strata}, "
            f"{plan.goal_in_words}, seed {plan.seed}. {printable(what_to_give(plan))}"
        )
    else:
        print(f"Started {db} on {counted(plan.pool_size, 'item')}, with no budget for new labels.")
    history = read_history(db)
    about = subject(plan, history.estimand)
    if claim := plan.goal.claim:
        print(printable(f"The claim is that {about} is {claim}."))
    else:
        print(printable(f"It estimates {about.rstrip(',')}."))
    if plan.ids_are_rows:
        print(f"Each item's id is its row's number, from 1, in the new column {plan.id_column!r}.")
        if not reuse:
            tell("To reuse these labels once rows have moved or gone, start with --id instead.")
    if reuse:
        print(printable(_what_is_reused(history)))
        if history.finished:
            name_way_to_extend(db, history)
            name_next_step(db, history, command("campaign", "status", db))
            return
    tell(f"Next: {command('campaign', 'serve', db)}\nOr, for a file: {next_command(db)}")


def _what_is_reused(history: "History") -> str:
    labels = counted(len(history.basis.labelled), "label")
    reused = f"It reuses {labels} from {history.plan.reused_from}, and no longer needs that file."
    if not history.unsampled:
        return reused
    return (
        f"{reused} They do not stand for {history.unsampled:,} of the items, so an estimate of the "
        "whole pool needs new labels."
    )
