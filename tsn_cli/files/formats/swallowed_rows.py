"""Rows that two stray quotes have made into one cell, which is still valid CSV."""

import re
from collections.abc import Sequence

import numpy as np

from tsn_cli.errors import warn
from tsn_cli.files.table import Table, likewise
from tsn_cli.formatting import counted
from tsn_cli.vocabulary import NUMBER_LIKE


def warn_of_swallowed_rows(table: Table, separator: str) -> None:
    width = max(table.places) + 1
    has_break = [
        cells.str.contains("\n", regex=False).to_numpy(dtype=bool)
        for _, cells in table.cells.items()
    ]
    suspects = np.flatnonzero(np.any(has_break, axis=0) & (width > 1))
    rows = table.cells.iloc[suspects].reindex(columns=range(width), fill_value="")
    found = {
        number: lines
        for number, row in zip(rows.index, rows.to_numpy().tolist(), strict=True)
        if (lines := _as_unquoted_rows(row, separator))
    }
    if not found:
        return
    others = table.cells.drop(index=list(found))
    numeric = [p for p in table.places if others[p].str.strip().str.fullmatch(NUMBER_LIKE).all()]
    # Two lines of prose can have the right number of commas by chance.
    swallowing = [
        number
        for number, lines in found.items()
        if (numeric or len(lines) > 2)
        and all(_is_number(line[place]) for line in lines for place in numeric)
    ]
    if swallowing:
        lost = sum(len(found[number]) - 1 for number in swallowing)
        warn(
            f"{table.source}: row {swallowing[0]}: a quoted cell holds what look like rows. If "
            f"its quotes are strays, the table has {counted(lost, 'row')} too few: write each "
            f'quote as "", inside a quoted cell.{likewise(list(map(str, swallowing[1:])))}'
        )


def _as_unquoted_rows(row: Sequence[str], separator: str) -> list[list[str]] | None:
    """The row's lines as rows of their own, if each would be just as wide."""
    lines = [line for line in re.split("[\r\n]", separator.join(row)) if line]
    if len(lines) > 1 and all(line.count(separator) == len(row) - 1 for line in lines):
        return [line.split(separator) for line in lines]
    return None


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(NUMBER_LIKE, cell.strip()))
