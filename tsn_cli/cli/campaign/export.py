from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.campaign.next_step import name_next_step
from tsn_cli.cli.options import Database
from tsn_cli.formatting import command, counted


def export(
    db: Database,
    out: Annotated[Path, typer.Option(help="The file to write: .csv, .jsonl or .parquet.")] = Path(
        "labels.csv"
    ),
) -> None:
    """Write every draw with its outcome and design weight.

    \b
    Example:
      tsn campaign export eval.db --out labels.csv
    """
    from tsn_cli.campaign.results.export import read_export
    from tsn_cli.campaign.results.export_file import write_export

    history, frame = read_export(db)
    write_export(out, frame, history.plan)
    print(f"Wrote {counted(len(frame), 'row')} to {out}.")
    name_next_step(db, history, command("campaign", "status", db, "--html", "status.html"))
