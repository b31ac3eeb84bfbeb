"""A table as text, with enough memory of its file to name any cell in an error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsn_cli.errors import InputError, listing, quoted, suggestion
from tsn_cli.files.writing import unguard
from tsn_cli.sampling.arrays import Flags

TEXT = pd.StringDtype("pyarrow")

_BYTE_ORDER_MARK = re.compile("\ufeff|ï»¿")  # also as saved by a program that misread it


def header_key(name: str) -> str:
    """Headers match whatever their case, and however their words are separated."""
    return re.sub(r"[\s_\-]+", "_", unguard(_BYTE_ORDER_MARK.sub("", name)).strip().casefold())


@dataclass(frozen=True)
class Table:
    source: str
    header: tuple[str, ...]
    cells: pd.DataFrame  # text only; columns by position; indexed by row number in the file
    decimal_mark: str | None = None  # what the file's layout implies, if anything
    is_frame: bool = False  # given in memory, so no spreadsheet has had it

    def __len__(self) -> int:
        return len(self.cells)

    def find(self, name: str) -> int | None:
        exact = [i for i, column in enumerate(self.header) if column == name]
        loose = [
            i for i, column in enumerate(self.header) if header_key(column) == header_key(name)
        ]
        matches = exact or loose
        if len(matches) > 1:
            places = " and ".join(str(position + 1) for position in matches)
            raise InputError(f"{self.source}: columns {places} are both {name!r}. Rename one.")
        return matches[0] if matches else None

    def position(self, name: str) -> int:
        position = self.find(name)
        if position is None:
            named = [column for column in self.header if column]
            hint = suggestion(name, named)
            raise InputError(
                f"{self.source}: no column {name!r}. Its columns are: {listing(named, 40)}. "
                f"{hint if hint.startswith('Did') else ''}".strip()
            )
        return position

    def text(self, name: str) -> "pd.Series[str]":
        """A column without the spaces around its cells."""
        return self.cells.iloc[:, self.position(name)].str.strip()

    def rows(self, keep: Flags) -> "Table":
        return replace(self, cells=self.cells[keep])

    def refuse(self, name: str, faulty: "Flags | pd.Series[bool]", problem: str) -> None:
        """Raise for the first faulty row, if there is one. `{}` in `problem` is its value."""
        positions = np.flatnonzero(np.asarray(faulty, dtype=bool))
        if not positions.size:
            return
        rows = [str(row) for row in self.cells.index[positions]]
        value = self.cells.iloc[positions[0], self.position(name)]
        others = f" Likewise row{'s' * (len(rows) > 2)} {listing(rows[1:], 5)}." * (len(rows) > 1)
        raise InputError(
            f"{self.source}: row {rows[0]}, column {name!r}: "
            f"{problem.replace('{}', quoted(value), 1)}{others}"
        )


def tidy_table(
    source: str, header: Sequence[str], cells: pd.DataFrame, decimal_mark: str | None
) -> Table:
    """Drop the rows, and the unnamed columns, that hold nothing at all."""
    filled = np.array([cells[key].str.strip().ne("").to_numpy(dtype=bool) for key in cells])
    names = [_BYTE_ORDER_MARK.sub("", name).strip() for name in header]
    keep = [i for i, name in enumerate(names) if name or filled[i].any()]
    if not filled.any():
        raise InputError(f"{source}: there are no rows of data.")
    rows = np.flatnonzero(filled.any(axis=0))
    cells = (cells if len(rows) == len(cells) else cells.iloc[rows]).iloc[:, keep]
    return Table(source, tuple(names[i] for i in keep), cells, decimal_mark)
