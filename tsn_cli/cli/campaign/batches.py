"""Labelling by file: `next` and `add`."""

from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.campaign.next_step import name_next_step, why_finished
from tsn_cli.cli.options import (
    Database,
    Encoding,
    Map,
    Rows,
    Where,
    column,
    word_mapping,
)
from tsn_cli.cli.printing import tell
from tsn_cli.formatting import command, counted


def next_batch(
    db: Database,
    out: Annotated[
        Path, typer.Option(help="The batch to write: .csv, .xlsx, .json or .jsonl.")
    ] = Path("batch.csv"),
    encoding: Encoding = None,
) -> None:
    """Write the items to label next. Until their labels are in, it gives the same ones.

    \b
    Example:
      tsn campaign next eval.db --out batch.csv
    """
    from tsn_cli.campaign.drawing import items_to_label
    from tsn_cli.campaign.history import read_history
    from tsn_cli.campaign.labels.batch_file import check_suffix, write_batch
    from tsn_cli.campaign.labels.instructions import what_to_give
    from tsn_cli.campaign.labels.notes import check_no_notes
    from tsn_cli.campaign.labels.overwriting import check_overwritable
    from tsn_cli.campaign.store.kept_replies import KeptReplies
    from tsn_cli.campaign.store.ledger import open_ledger

    check_suffix(out)
    with open_ledger(db, write=True) as ledger:
        earlier = check_overwritable(out, ledger, encoding)
        plan, items = ledger.plan, items_to_label(ledger)
        number = ledger.batch_count()
        if items and earlier is not None:
            check_no_notes(out, earlier, ledger)
    KeptReplies(db).warn_if_any({item.id for item in items})
    if not items:
        print(f"{why_finished(read_history(db))} There is nothing more to label.")
        tell(f"Next: {command('campaign', 'status', db)}")
        return
    write_batch(out, plan, items)  # after the commit, so no file names a draw that was undone
    print(f"Batch {number}: wrote {counted(len(items), 'item')} to {out}.")
    if plan.ask:
        tell(f"The question: {plan.ask}")
    tell(
        f"Fill in the {plan.outcome_column!r} column. {what_to_give(plan)} Write skip for what "
        f"cannot be labelled.\nNext: {command('campaign', 'add', db, out)}"
    )


def add(
    db: Database,
    labels: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Filled-in batches, parts of them, or a labelling tool's exports.",
        ),
    ],
    outcome: Annotated[str | None, column("[default: the column that `next` added]")] = None,
    id: Annotated[
        str | None, column("Holds the ids, or repeats another column that tells items apart.")
    ] = None,
    map: Map = None,
    votes: Annotated[
        str | None,
        typer.Option(metavar="majority|mean", help="Settle several answers for one item."),
    ] = None,
    rows: Rows = None,
    where: Where = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Correct stored labels. The old ones stay on record.")
    ] = False,
    new_class: Annotated[
        list[str] | None,
        typer.Option(metavar="CLASS", help="Accept this class, though it looks like a slip."),
    ] = None,
    labeller: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Who gave the labels, where the files do not say."),
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Store labels. Blanks stay pending, and `skip` gives up on an item.

    If any row is at fault, nothing is stored.

    \b
    Example:
      tsn campaign add eval.db batch.csv
      tsn campaign add eval.db export.json --map Wrong=1 --map Correct=0 --votes majority
    """
    from tsn_cli.campaign.history import read_history
    from tsn_cli.campaign.labels.adding import add_labels
    from tsn_cli.campaign.labels.label_file import checked_adding

    request = checked_adding(
        outcome=outcome,
        id=id,
        rows=rows,
        where=where,
        map=word_mapping(map),
        votes=votes,
        replace=replace,
        labeller=labeller,
        encoding=encoding,
    )
    stored = add_labels(db, labels, request, new_class or ())
    history = read_history(db)
    print(f"Stored {counted(stored, 'new label')}; {history.pending:,} pending.")
    name_next_step(db, history, command("campaign", "status", db))
