from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.printing import printable, tell


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="A results folder, or one study inside it.")
    ] = Path("results"),
) -> None:
    """Turn whatever has been run into tables, figures and one HTML page.

    \b
    Example:
      tsn report results
    """
    from tsn_cli.report.build import build_report

    page, findings = build_report(folder)
    for finding in findings:
        print(printable(finding))
    tell(f"Open {page}. Tables and figures are beside it, and in each study's report folder.")
