from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.campaign.next_step import name_next_step
from tsn_cli.cli.options import Database, Encoding, HalfWidth
from tsn_cli.formatting import command


def extend(
    db: Database,
    budget: Annotated[
        float | None, typer.Option(help="The new total, with all that is spent so far.")
    ] = None,
    half_width: HalfWidth = None,
    pool: Annotated[
        list[Path] | None, typer.Option(help="Needed only if tsn 1.0.0 started the campaign.")
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Raise the budget or tighten the target. Every label so far still counts.

    An undecided claim goes on, by a test that allows for the extension.

    \b
    Example:
      tsn campaign extend eval.db --budget 800
    """
    from tsn_cli.campaign.history import History
    from tsn_cli.campaign.setup import extending
    from tsn_cli.campaign.store.ledger import open_ledger

    with open_ledger(db, write=True) as ledger:
        changed = extending.extend(ledger, budget, half_width, pool, encoding)
        history = History.read(ledger)
    what = f"Extended {db}:" if changed else f"Nothing changed: {db} has"
    print(f"{what} {history.plan.goal_in_words}.")
    name_next_step(db, history, command("campaign", "status", db))
