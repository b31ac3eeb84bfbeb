"""A table as text, with enough memory of its file to name any cell in an error."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsn_cli.errors import InputError, did_you_mean, listing, nearest, quoted, warn
from tsn_cli.files.text_columns import Column, whole_characters
from tsn_cli.sampling.arrays import Flags

TEXT = pd.StringDtype("pyarrow")

# A column's values before they became text, given its place and some row numbers.
Originals = Callable[[int, Sequence[int]], list[object]]

_BYTE_ORDER_MARK = re.compile("\ufeff|ï»¿")  # also as saved by a program that misread it


class Part(NamedTuple):
    """One of several files that make a table. Its rows' labels carry on from the last one's."""

    source: str
    rows_before: int


def likewise(rows: Sequence[str]) -> str:
    """To end a message about one row with, if there are others like it."""
    return f" Likewise row{'s' * (len(rows) > 1)} {listing(rows, 5)}." * bool(rows)


def no_rows(source: object) -> InputError:
    return InputError(f"{source}: there are no rows of data.")


def header_key(name: str) -> str:
    """Headers match whatever their case, their guard, and how their words are separated."""
    return re.sub(r"[\s_\-]+", "_", _BYTE_ORDER_MARK.sub("", name).lstrip("'").strip().casefold())


def positions_of(name: str, header: Sequence[str]) -> list[int]:
    """Of the columns with this very name, or failing any, of those that match it loosely."""
    exact = [i for i, column in enumerate(header) if column == name]
    return exact or [i for i, column in enumerate(header) if header_key(column) == header_key(name)]


@dataclass(frozen=True)
class Table:
    source: str
    header: tuple[str, ...]
    # Text only. Rows are labelled by their number in the file, and columns by their place in it.
    cells: pd.DataFrame
    decimal_mark: str | None = None  # what the file's layout implies, if anything
    faults: Mapping[int, Mapping[int, str]] = field(default_factory=dict)  # by column, then row
    can_hold_guards: bool = True  # False if no spreadsheet can have had it
    dtypes: Mapping[int, str] | None = None  # of columns of numbers, if the source has types
    originals: Originals | None = None
    sha256: str | None = None  # of the file
    other_sheets: tuple[str, ...] = ()  # of its workbook
    added: tuple[str, ...] = ()  # the columns that tsn made, which the source lacks
    nans: frozenset[tuple[int, int]] = frozenset()  # the column and row of each blank that was NaN
    parts: tuple[Part, ...] = ()  # if it is several files
    weightless: int = 0  # rows that were left out for having a weight of 0

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def places(self) -> list[int]:
        """Of the columns in the file, which may have had empty ones too."""
        return [int(place) for place in self.cells.columns]

    def find(self, name: str) -> int | None:
        matches = positions_of(name, self.header)
        if len(matches) > 1:
            places = " and ".join(str(self.places[position] + 1) for position in matches)
            raise InputError(f"{self.source}: columns {places} are both {name!r}. Rename one.")
        return matches[0] if matches else None

    def position(self, name: str) -> int:
        position = self.find(name)
        if position is None:
            raise self.no_column(name)
        return position

    def no_column(
        self, name: str, paths: Sequence[str] = (), hint: str | None = None
    ) -> InputError:
        named = [column for column in self.header if column]
        hint = hint or nearest(name, [*named, *paths])
        inside = f" Paths inside them: {listing(dict.fromkeys(paths), 20)}." if paths else ""
        return InputError(
            f"{self.source}: no column {name!r}. Its columns are: {listing(named, 40)}.{inside}"
            + did_you_mean(hint)
        )

    def raw(self, name: str) -> "pd.Series[str]":
        """A column as it stands, whatever its faults."""
        return self.cells.iloc[:, self.position(name)]

    def text(self, name: str) -> "pd.Series[str]":
        """A column without the spaces around its cells. It must have no unusable cell."""
        column = self.raw(name)
        faults = self.faults.get(self.places[self.position(name)], {})
        if faults and (faulty := column.index.isin(list(faults))).any():
            self.refuse(name, faulty, faults[column.index[faulty][0]])
        return column.str.strip()

    def rows(self, keep: Flags) -> "Table":
        return replace(self, cells=self.cells[keep])

    def repeated(self, times: Sequence[int]) -> "Table":
        """Each row so many times, under its own number."""
        return replace(self, cells=self.cells.iloc[np.repeat(np.arange(len(self)), times)])

    def pieces(self) -> list["Table"]:
        """The rows of each file, as a table by themselves."""
        if not self.parts:
            return [self]
        starts = [part.rows_before for part in self.parts]
        of_row = np.searchsorted(starts, self.cells.index) - 1
        return [self.rows(of_row == which) for which in np.unique(of_row)]

    def in_file(self, label: int) -> tuple[str, int]:
        """The file that holds the row with this label, and the row's number there."""
        earlier = [part for part in self.parts if part.rows_before < label]
        source, rows_before = earlier[-1] if earlier else (self.source, 0)
        return source, label - rows_before

    def row_name(self, label: int, seen_from: int) -> str:
        """Its number, with its file if that is not the file of the row `seen_from`."""
        source, number = self.in_file(label)
        return f"{number}" if source == self.in_file(seen_from)[0] else f"{number} of {source}"

    def only(self, position: int) -> "Table":
        return replace(self, header=(self.header[position],), cells=self.cells.iloc[:, [position]])

    def with_cells(self, name: str, texts: Sequence[str]) -> "Table":
        """In place of a column's own."""
        cells = self.cells.copy(deep=False)
        cells[self.places[self.position(name)]] = pd.array(texts, dtype=TEXT)
        return replace(self, cells=cells)

    def with_column(self, name: str, column: Column, first: bool = False) -> "Table":
        place, cells = max([*self.places, *self.faults]) + 1, self.cells.copy(deep=False)
        position = 0 if first else len(self.header)
        cells.insert(position, place, pd.array(column.text, dtype=TEXT))
        faults = {int(cells.index[index]): problem for index, problem in column.faults.items()}
        dtypes = self.dtypes
        if dtypes is not None and column.dtype:
            dtypes = {**dtypes, place: column.dtype}
        return replace(
            self,
            header=(*self.header[:position], name, *self.header[position:]),
            cells=cells,
            faults={**self.faults, place: faults},
            nans=self.nans | {(place, int(cells.index[index])) for index in column.nans},
            dtypes=dtypes,
            added=(*self.added, name),
        )

    def unused_name(self, stem: str) -> str:
        names = itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2)))
        return next(name for name in names if self.find(name) is None)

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
        first, *others = self.cells.index[positions].unique().tolist()
        source, number = self.in_file(first)
        value = self.cells.iloc[positions[0], self.position(name)]
        return (
            f"{source}: row {number}, column {name!r}: {problem.replace('{}', quoted(value), 1)}"
            + likewise([self.row_name(row, first) for row in others])
        )


def with_types(table: Table, columns: Sequence[Column], originals: Originals | None) -> Table:
    """For a source that holds its values exactly."""
    dtypes = {place: column.dtype for place, column in enumerate(columns) if column.dtype}
    return replace(table, can_hold_guards=False, dtypes=dtypes, originals=originals)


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
    filled = np.array([_is_filled(cells[key]) for key in cells])
    if not filled.any():
        raise no_rows(source)
    names = [_BYTE_ORDER_MARK.sub("", whole_characters(name)).strip() for name in header]
    keep = [i for i, name in enumerate(names) if name or filled[i].any()]
    wanted = filled.any(axis=0) & ~_repeats_of_header(source, names, cells)
    if not wanted.any():
        raise no_rows(source)
    return Table(
        source,
        tuple(names[i] for i in keep),
        (cells if wanted.all() else cells[wanted]).iloc[:, keep],
        decimal_mark,
        faults={
            place: {rows[index]: problem for index, problem in column.faults.items()}
            for place, column in enumerate(columns)
        },
        nans=frozenset(
            (place, rows[index]) for place, column in enumerate(columns) for index in column.nans
        ),
    )


def _is_filled(cells: "pd.Series[str]") -> Flags:
    return np.asarray(cells.ne("") & ~cells.str.isspace(), dtype=bool)


def _repeats_of_header(source: str, names: Sequence[str], cells: pd.DataFrame) -> Flags:
    """Joining files end to end leaves each one's header among the rows."""
    repeats = np.zeros(len(cells), dtype=bool)
    named = {place: header_key(name) for place, name in enumerate(names) if name}
    lowered = [names[place].lower() for place in named]
    suspects = repeats.copy()
    for place in list(named)[:2]:  # the first may name each row's file
        suspects |= np.asarray(cells[place].str.strip('\ufeff" ').str.lower().isin(lowered), bool)
    for index in np.flatnonzero(suspects).tolist():
        row = [header_key(cell.strip('\ufeff"')) for cell in cells.iloc[index]]
        found = [key for key in row if key]
        most = max(len(named) // 2 + 1, 2)
        # Columns called a and b may well hold the classes a and b, so one letter is no sign.
        in_place = sum(row[place] == key and len(key) > 1 for place, key in named.items())
        # R's header has no cell for its row names, so it recurs one place to the left.
        repeats[index] = in_place >= most or found == list(named.values())
        words = {key for key in found if len(key) > 1} & set(named.values())
        if not repeats[index] and len(words) >= most:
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
