from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.printing import printable, tell


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="A results folder, or one study inside it.")
    ] = Path("results"),
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Redraw what has not changed too.")
    ] = False,
) -> None:
    """Turn results into tables, figures and one HTML page.

    \b
    Example:
      tsn report results
    """
    from tsn_cli.report.build import build_report
    from tsn_cli.report.sources import PAGE

    for line in build_report(folder, fresh):
        print(printable(line))
    tell(f"Open {folder / PAGE}. Tables and figures are beside it and in each report folder.")
