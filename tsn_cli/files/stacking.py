"""Several tables as one, each below the last."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import accumulate

import pandas as pd

from tsn_cli.errors import InputError, listing
from tsn_cli.files.checksums import checksum
from tsn_cli.files.paths import root_of
from tsn_cli.files.table import TEXT, Originals, Part, Table, header_key

_EITHER_MARK = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"  # as in 1.250


def stacked(tables: Sequence[Table], needed: Collection[str]) -> Table:
    """Columns are matched by name. One that a table lacks is blank there, unless it is `needed`."""
    if len(tables) == 1:
        return tables[0]
    _refuse_repeats(tables)
    _refuse_missing_columns(tables, needed)
    names: dict[str, str] = {}
    for table in tables:
        for name in table.header:
            names.setdefault(header_key(name), name)
    header = tuple(names.values())

    rows_before = accumulate((int(table.cells.index[-1]) for table in tables), initial=0)
    parts = [Part(table.source, before) for table, before in zip(tables, rows_before, strict=False)]
    places = [_places(table, header) for table in tables]
    pieces = list(map(_renumbered, tables, places, parts))
    cells = pd.concat([piece.cells for piece in pieces]).reindex(columns=range(len(header)))
    sums = [table.sha256 or "" for table in tables]
    return Table(
        listing((table.source for table in tables), 3),
        header,
        cells.astype(TEXT).fillna(""),
        _decimal_mark(tables),
        faults={
            place: {row: fault for p in pieces for row, fault in p.faults.get(place, {}).items()}
            for place in range(len(header))
        },
        nans=frozenset().union(*(piece.nans for piece in pieces)),
        can_hold_guards=any(table.can_hold_guards for table in tables),
        dtypes=_shared_types(pieces),
        originals=_originals(tables, places, parts),
        sha256=checksum("".join(sums).encode()) if all(sums) else None,
        parts=tuple(parts),
    )


def _refuse_repeats(tables: Sequence[Table]) -> None:
    first: dict[str, Table] = {}
    for table in tables:
        if table.sha256 and (other := first.setdefault(table.sha256, table)) is not table:
            raise InputError(f"{table.source}: holds the same as {other.source}. Give it once.")


def _refuse_missing_columns(tables: Sequence[Table], needed: Collection[str]) -> None:
    for name in needed:
        lacking = [t for t in tables if t.find(name) is None and not root_of(t, name)]
        if 0 < len(lacking) < len(tables):
            raise lacking[0].no_column(name)


def _decimal_mark(tables: Sequence[Table]) -> str | None:
    marks = {table.decimal_mark for table in tables}
    if len(marks) == 1:
        return marks.pop()
    for table in tables if "," in marks else []:
        for name, (_, cells) in zip(table.header, table.cells.items(), strict=True):
            if (unsettled := cells[cells.str.strip().str.fullmatch(_EITHER_MARK)]).size:
                raise InputError(
                    f"{table.source}: column {name!r}: {unsettled.iloc[0]!r} could mean two "
                    "things, as only some of the files have semicolons between their cells. Save "
                    "the files alike."
                )
    return None


def _places(table: Table, header: Sequence[str]) -> dict[int, int]:
    """From each column's place in its file to its place among them all."""
    positions = {new: table.find(name) for new, name in enumerate(header)}
    return {table.places[old]: new for new, old in positions.items() if old is not None}


def _renumbered(table: Table, places: dict[int, int], part: Part) -> Table:
    shift, types = part.rows_before, table.dtypes
    cells = table.cells[list(places)].rename(columns=places)
    return replace(
        table,
        cells=cells.set_axis(cells.index + shift),
        faults={
            new: {row + shift: fault for row, fault in table.faults.get(old, {}).items()}
            for old, new in places.items()
        },
        nans=frozenset((places[old], row + shift) for old, row in table.nans if old in places),
        dtypes=types and {places[old]: kind for old, kind in types.items() if old in places},
    )


def _shared_types(pieces: Sequence[Table]) -> dict[int, str] | None:
    """None if any source has no types, so that they are inferred from the text."""
    each = [piece.dtypes for piece in pieces if piece.dtypes is not None]
    if len(each) < len(pieces):
        return None
    shared = {}
    for place in each[0]:
        kinds = {types.get(place) for types in each}
        if len(kinds) == 1:
            shared[place] = each[0][place]
        elif kinds == {"int64", "float64"}:
            shared[place] = "float64"
    return shared


def _originals(
    tables: Sequence[Table], places: Sequence[dict[int, int]], parts: Sequence[Part]
) -> Originals | None:
    readers = [table.originals for table in tables if table.originals]
    own_places = [{new: old for old, new in each.items()} for each in places]

    def original(place: int, row: int) -> object:
        which = sum(part.rows_before < row for part in parts) - 1
        if place not in own_places[which]:
            return None
        return readers[which](own_places[which][place], [row - parts[which].rows_before])[0]

    def originals(place: int, rows: Sequence[int]) -> list[object]:
        return [original(place, row) for row in rows]

    return originals if len(readers) == len(tables) else None
