from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.campaign.extend import extend
from tsn_cli.cli.campaign.next_step import name_next_step, why_finished
from tsn_cli.cli.campaign.start import start
from tsn_cli.cli.campaign.status import status
from tsn_cli.cli.options import Database, Encoding, column
from tsn_cli.cli.printing import tell
from tsn_cli.formatting import command, counted

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


@app.callback()
def campaign() -> None:
    """Label a real pool, batch by batch, and end with an estimate and an interval.

    \b
    Example:
      tsn campaign start eval.db --pool pool.csv --id id --budget 400 --confidence confidence
      tsn campaign next eval.db --out batch.csv
      tsn campaign add eval.db batch.csv
      tsn campaign status eval.db
    """


app.command()(start)


@app.command("next")
def next_batch(
    db: Database,
    out: Annotated[Path, typer.Option(help="The batch to write: .csv or .xlsx.")] = Path(
        "batch.csv"
    ),
    encoding: Encoding = None,
) -> None:
    """Write the items to label next. Until their labels are in, it gives the same ones.

    \b
    Example:
      tsn campaign next eval.db --out batch.csv
    """
    from tsn_cli.campaign.batch_file import check_overwritable, write_batch
    from tsn_cli.campaign.history import items_to_label, read_history
    from tsn_cli.campaign.ledger import open_ledger

    with open_ledger(db, write=True) as ledger:
        check_overwritable(out, ledger, encoding)
        plan, items = ledger.plan, items_to_label(ledger)
        number = len(ledger.batch_plans())
    if not items:
        print(f"{why_finished(read_history(db))} There is nothing more to label.")
        tell(f"Next: {command('campaign', 'status', db)}")
        return
    write_batch(out, plan, items)  # after the commit, so no file names a draw that was undone
    print(f"Batch {number}: wrote {counted(len(items), 'item')} to {out}.")
    what = " with each item's true class" * plan.asks_for_classes
    tell(
        f"Fill in the {plan.outcome_column!r} column{what}; write skip for what cannot be "
        f"labelled.\nNext: {command('campaign', 'add', db, out)}"
    )


@app.command()
def add(
    db: Database,
    labels: Annotated[Path, typer.Argument(help="A filled-in batch file, or part of one.")],
    outcome: Annotated[str | None, column("[default: the column that `next` added]")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Correct stored labels. The old ones stay on record.")
    ] = False,
    new_class: Annotated[
        list[str] | None,
        typer.Option(metavar="CLASS", help="Accept this class, though it looks like a slip."),
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Store labels. Blanks stay pending, and `skip` gives up on an item.

    If any row is at fault, nothing is stored.

    \b
    Example:
      tsn campaign add eval.db batch.csv
    """
    from tsn_cli.campaign.answers import add_labels
    from tsn_cli.campaign.history import History
    from tsn_cli.campaign.ledger import open_ledger

    with open_ledger(db, write=True) as ledger:
        stored = add_labels(ledger, labels, outcome, replace, encoding, new_class or ())
        history = History.read(ledger)
    print(f"Stored {counted(stored, 'new label')}; {history.pending:,} pending.")
    name_next_step(db, history, command("campaign", "status", db))


app.command()(status)
app.command()(extend)


@app.command()
def export(
    db: Database,
    out: Annotated[Path, typer.Option(help="The file to write: .csv, .jsonl or .parquet.")] = Path(
        "labels.csv"
    ),
) -> None:
    """Write every draw with its stratum, batch, outcome and design weight.

    \b
    Example:
      tsn campaign export eval.db --out labels.csv
    """
    from tsn_cli.campaign.export import read_export, write_export

    history, frame = read_export(db)
    write_export(out, frame, history.plan)
    print(f"Wrote {counted(len(history.draws), 'row')} to {out}.")
    name_next_step(db, history, command("campaign", "status", db, "--html", "status.html"))
