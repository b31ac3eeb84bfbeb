"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Of a text table that is not UTF-8, such as cp1251."),
]
Pool = Annotated[Path, typer.Option(help="CSV, TSV, JSON Lines, Parquet or xlsx.")]
Database = Annotated[Path, typer.Argument(metavar="DB", help="The campaign's SQLite file.")]


def column(description: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="COL", help=description)
    return option
