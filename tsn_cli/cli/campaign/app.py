from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.campaign.batches import add, next_batch
from tsn_cli.cli.campaign.check import check
from tsn_cli.cli.campaign.extend import extend
from tsn_cli.cli.campaign.help_groups import GroupedCommand
from tsn_cli.cli.campaign.next_step import name_next_step
from tsn_cli.cli.campaign.serve import serve
from tsn_cli.cli.campaign.start import start
from tsn_cli.cli.campaign.status import status
from tsn_cli.cli.commands import App
from tsn_cli.cli.options import Database
from tsn_cli.formatting import command, counted

app = App(no_args_is_help=True, rich_markup_mode=None)


@app.callback()
def campaign() -> None:
    """Label a real pool, and get an estimate with its interval.

    \b
    Example:
      tsn campaign start eval.db --pool pool.csv --id id --budget 400 --confidence confidence
      tsn campaign serve eval.db
      tsn campaign status eval.db
    """


app.command(cls=GroupedCommand)(start)
app.command()(serve)
app.command("next")(next_batch)
app.command()(add)
app.command()(status)
app.command()(check)
app.command()(extend)


@app.command()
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
    from tsn_cli.campaign.results.export import read_export, write_export

    history, frame = read_export(db)
    write_export(out, frame, history.plan)
    print(f"Wrote {counted(len(frame), 'row')} to {out}.")
    name_next_step(db, history, command("campaign", "status", db, "--html", "status.html"))
