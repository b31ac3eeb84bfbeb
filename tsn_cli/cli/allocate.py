from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.options import Encoding


def allocate(
    strata: Annotated[
        Path, typer.Argument(help="A table of stratum, size and sd; optionally cost, min and max.")
    ],
    budget: Annotated[float, typer.Option(help="In labels, or in cost units if there are costs.")],
    encoding: Encoding = None,
) -> None:
    """Print the exact optimal allocation for known SDs, as CSV.

    Each stratum gets at least 1 label unless `min` says more. Use a `min` of 2 if you will
    estimate the variance.

    \b
    Example:
      tsn allocate strata.csv --budget 400
    """
    from tsn_cli.files.spreadsheet_text import csv_text
    from tsn_cli.prepare.strata_table import allocate_table

    print(csv_text(*allocate_table(strata, budget, encoding)), end="")
