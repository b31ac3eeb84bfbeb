"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.errors import InputError

Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The encoding of a table that is not UTF-8, such as cp1251."),
]
Pool = Annotated[
    list[Path],
    typer.Option(
        metavar="FILE",
        help="The items, as CSV, TSV, JSON, JSON Lines, Parquet or xlsx. Repeat it to stack files.",
    ),
]
Rows = Annotated[
    str | None, typer.Option(metavar="PATH", help="Where the rows are in a JSON document.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COL=VALUE", help="Keep only these rows, or with != all others. Repeatable."
    ),
]
Map = Annotated[
    list[str] | None,
    typer.Option(
        metavar="WORD=VALUE", help="What a word counts for, as in fail=1 or error=skip. Repeatable."
    ),
]
Database = Annotated[Path, typer.Argument(metavar="DB", help="The campaign's SQLite file.")]


def column(description: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="COL", help=description)
    return option


def word_mapping(given: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for entry in given or []:
        word, equals, value = entry.rpartition("=")
        if not equals or values.setdefault(word, value) != value:
            raise InputError(f"--map: {entry!r} should be WORD=VALUE, with one value for a word.")
    return values


BeyondPool = Annotated[
    bool,
    typer.Option("--beyond-pool", help="The pool is a sample: widen the intervals by its error."),
]
Cluster = Annotated[
    str | None, column("Marks items that were sampled together. It implies --beyond-pool.")
]
HalfWidth = Annotated[float | None, typer.Option(help="Stop once the 95% interval is this narrow.")]
