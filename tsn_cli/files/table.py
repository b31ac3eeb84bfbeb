"""A table as text, with enough memory of its file to name any cell in an error."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tsn_cli.errors import InputError, listing, quoted, suggestion, warn
from tsn_cli.files.cells import Column, whole_characters
from tsn_cli.sampling.arrays import Flags

TEXT = pd.StringDtype("pyarrow")

_BYTE_ORDER_MARK = re.compile("\ufeff|ï»¿")  # also as saved by a program that misread it


def header_key(name: str) -> str:
    """Headers match whatever their case, their guard, and how their words are separated."""
    return re.sub(r"[\s_\-]+", "_", _BYTE_ORDER_MARK.sub("", name).lstrip("'").strip().casefold())


@dataclass(frozen=True)
class Table:
    source: str
    header: tuple[str, ...]
    # Text only. Rows are labelled by their number in the file, and columns by their place in it.
    cells: pd.DataFrame
    decimal_mark: str | None = None  # what the file's layout implies, if anything
    faults: Mapping[int, Mapping[int, str]] = field(default_factory=dict)  # by column, then row
    has_types: bool = False  # its source tells numbers from text, so it is no spreadsheet's
    dtypes: Mapping[int, str] = field(default_factory=dict)  # of those numbers, by column
    originals: Callable[[int, Sequence[int]], list[object]] | None = None  # of a column, at rows
    sha256: str | None = None  # of the file
    other_sheets: tuple[str, ...] = ()  # of its workbook

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def places(self) -> list[int]:
        """Of the columns in the file, which may have had empty ones too."""
        return [int(place) for place in self.cells.columns]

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
        """A column without the spaces around its cells. It must have no unusable cell."""
        column = self.cells.iloc[:, self.position(name)]
        faults = self.faults.get(self.places[self.position(name)], {})
        if faults and (faulty := column.index.isin(list(faults))).any():
            self.refuse(name, faulty, faults[column.index[faulty][0]])
        return column.str.strip()

    def rows(self, keep: Flags) -> "Table":
        return replace(self, cells=self.cells[keep])

    def refuse(self, name: str, faulty: "Flags | pd.Series[bool]", problem: str) -> None:
        """Raise for the first faulty row, if there is one. `{}` in `problem` is its value."""
        if message := self._about(name, faulty, problem):
            raise InputError(message)

    def warn(self, name: str, doubtful: "Flags | pd.Series[bool]", problem: str) -> None:
        if message := self._about(name, doubtful, problem):
            warn(message)

    def _about(self, name: str, chosen: "Flags | pd.Series[bool]", problem: str) -> str:
        positions = np.flatnonzero(np.asarray(chosen, dtype=bool))
        if not positions.size:
            return ""
        rows = [str(row) for row in self.cells.index[positions]]
        value = self.cells.iloc[positions[0], self.position(name)]
        others = f" Likewise row{'s' * (len(rows) > 2)} {listing(rows[1:], 5)}." * (len(rows) > 1)
        return (
            f"{self.source}: row {rows[0]}, column {name!r}: "
            f"{problem.replace('{}', quoted(value), 1)}{others}"
        )


def tidy_table(
    source: str,
    header: Sequence[str],
    columns: Sequence[Column],
    rows: Sequence[int],
    decimal_mark: str | None,
) -> Table:
    """Drop repeats of the header, and the rows and unnamed columns that hold nothing at all."""
    texts = {place: pd.array(column.text, dtype=TEXT) for place, column in enumerate(columns)}
    cells = pd.DataFrame(texts, index=pd.Index(rows))
    filled = np.array([cells[key].str.strip().ne("").to_numpy(dtype=bool) for key in cells])
    if not filled.any():
        raise InputError(f"{source}: there are no rows of data.")
    names = [_BYTE_ORDER_MARK.sub("", whole_characters(name)).strip() for name in header]
    keep = [i for i, name in enumerate(names) if name or filled[i].any()]
    wanted = filled.any(axis=0) & ~_repeats_of_header(source, names, cells)
    if not wanted.any():
        raise InputError(f"{source}: there are no rows of data.")
    return Table(
        source,
        tuple(names[i] for i in keep),
        (cells if wanted.all() else cells[wanted]).iloc[:, keep],
        decimal_mark,
        faults={
            place: {rows[index]: problem for index, problem in column.faults.items()}
            for place, column in enumerate(columns)
        },
        dtypes={place: column.dtype for place, column in enumerate(columns) if column.dtype},
    )


def _repeats_of_header(source: str, names: Sequence[str], cells: pd.DataFrame) -> Flags:
    """Joining files end to end leaves each one's header among the rows."""
    repeats = np.zeros(len(cells), dtype=bool)
    keys = [header_key(name) for name in names if name]
    if not keys:
        return repeats
    first_named = cells[next(place for place, name in enumerate(names) if name)]
    lowered = [name.lower() for name in names if name]
    for index in np.flatnonzero(
        first_named.str.strip('\ufeff" ').str.lower().isin(lowered)
    ).tolist():
        found = [header_key(cell.strip('\ufeff"')) for cell in cells.iloc[index] if cell.strip()]
        repeats[index] = found == keys
        if found != keys and sorted(found) == sorted(keys) and len(keys) > 2:
            raise InputError(
                f"{source}: row {cells.index[index]} is the header again, in another order. Join "
                "the files by their columns' names."
            )
    if repeats.any():
        rows = [str(row) for row in cells.index[repeats]]
        warn(
            f"{source}: left out the repeated header in row{'s' * (len(rows) > 1)} {listing(rows)}."
        )
    return repeats
