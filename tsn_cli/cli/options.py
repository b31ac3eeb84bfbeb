"""Options that several commands share."""

from typing import Annotated

import typer

Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Of a text table that is not UTF-8, such as cp1251."),
]
