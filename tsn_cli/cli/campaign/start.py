from typing import Annotated

import typer

from tsn_cli.cli.campaign.choice_flags import ChoiceFlags, with_choice_flags
from tsn_cli.cli.campaign.next_step import next_command
from tsn_cli.cli.options import Database, Pool, column
from tsn_cli.cli.printing import printable, tell
from tsn_cli.formatting import command, counted


@with_choice_flags
def start(
    db: Database,
    pool: Pool,
    budget: Annotated[
        float,
        typer.Option(
            help="In labels, or in cost units with --cost. With --half-width, --below or "
            "--above, a cap."
        ),
    ],
    flags: ChoiceFlags,
    id: Annotated[
        str | None, column("Identifies each item.  [default: a column called id, or row numbers]")
    ] = None,
) -> None:
    """Plan a campaign on a pool. The pool file is not needed after this.

    \b
    Example:
      tsn campaign start eval.db --pool pool.csv --id id --budget 400 --confidence confidence
    """
    from tsn_cli.campaign.history import read_history
    from tsn_cli.campaign.results.claim_wording import subject
    from tsn_cli.campaign.results.wording import what_to_give
    from tsn_cli.campaign.setup.choices import checked_choices
    from tsn_cli.campaign.setup.starting import plan_campaign, read_pool, store_campaign

    choices = checked_choices(id=id, budget=budget, **flags.as_keywords())
    shuffled = plan_campaign(read_pool(pool, choices), choices)
    store_campaign(db, shuffled)
    plan = shuffled.plan
    strata = counted(len(plan.sizes), "stratum", "strata")
    print(
        f"Started {db}: {plan.method_and_aim} on {sum(plan.sizes):,} items in {strata}, "
        f"{plan.goal_in_words}, seed {plan.seed}. {printable(what_to_give(plan))}"
    )
    if claim := plan.goal.claim:
        print(printable(f"The claim is that {subject(read_history(db).estimand)} is {claim}."))
    if plan.ids_are_rows:
        print(f"Each item's id is its row's number, from 1, in the new column {plan.id_column!r}.")
    tell(f"Next: {command('campaign', 'serve', db)}\nOr, for a file: {next_command(db)}")
