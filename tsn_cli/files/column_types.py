"""Numbers as numbers again, for Python code that is handed a table's rows."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from tsn_cli.files.table import Table
from tsn_cli.files.text_columns import dtype_of
from tsn_cli.vocabulary import NUMBER

_WHOLE = r"[+-]?(?:0|[1-9][0-9]{0,18})"  # 007, and a number too long for 64 bits, are codes
_GAP = r"(?i:|na|n/a|#n/a|<na>|nan|null|none)"


def column_types(table: Table) -> dict[str, str]:
    """The pandas type of each column of numbers or truth values, by name."""
    times_named = Counter(table.header)
    types: dict[str, str] = {}
    for name, place in zip(table.header, table.places, strict=True):
        if table.dtypes is not None:
            dtype = table.dtypes.get(place)
        else:
            dtype = _inferred_type(table.cells[place], table.decimal_mark)
        if dtype and times_named[name] == 1:
            types[name] = dtype
    return types


def nested_columns(table: Table) -> list[str]:
    """Those that the source holds as lists or objects, as against text that looks like one."""
    names = []
    for name, place in zip(table.header, table.places, strict=True):
        if table.originals and name not in table.added:
            first_filled = table.cells.index[table.cells[place].ne("")][:1].tolist()
            if any(
                isinstance(value, list | dict) for value in table.originals(place, first_filled)
            ):
                names.append(name)
    return names


def _inferred_type(cells: "pd.Series[str]", decimal_mark: str | None) -> str | None:
    cells = cells.str.strip()
    gaps = cells.str.fullmatch(_GAP)
    given = cells[~gaps] if gaps.any() else cells
    if given.empty:
        return None
    gap_type: set[type] = {type(None)} if gaps.any() else set()
    if given.str.fullmatch("(?i:true|false)").all():
        return dtype_of({bool, *gap_type}, pa.array(given))
    if given.str.fullmatch(_WHOLE).all():
        return dtype_of({int, *gap_type}, pa.array(given))
    if given.str.fullmatch(r"[+-]?(?:0[0-9].*|[0-9]{20,})").any():
        return None
    decimals = [NUMBER, NUMBER.replace(r"\.", ",")][: 1 + (decimal_mark == ",")]
    if any(given.str.fullmatch(f"(?:{number}|(?i:[+-]?inf))").all() for number in decimals):
        return "float64"
    return None


def warn_of_numbers_left_as_text(table: Table, typed_names: Collection[str]) -> None:
    """One word among numbers keeps its whole column as text, and 7 is not "7"."""
    if table.dtypes is not None:
        return
    for name, place in zip(table.header, table.places, strict=True):
        if name in typed_names or table.header.count(name) > 1:
            continue
        cells = table.cells[place].str.strip()
        numbers = cells.str.fullmatch(f"(?:{NUMBER}|(?i:true|false))")
        if numbers.mean() > 0.5:
            words = ~numbers & ~cells.str.fullmatch(_GAP)
            table.warn(
                name, words, "{} is no number, so the labeller gets all this column as text."
            )


def typed_frame(rows: list[list[str]], header: list[str], types: Mapping[str, str]) -> pd.DataFrame:
    """Text, except in the columns that have a type."""
    frame = pd.DataFrame(rows, columns=header, dtype=object)
    for name, dtype in types.items():
        if header.count(name) == 1:
            frame[name] = typed(frame[name], dtype)
    return frame


def typed(cells: Iterable[str], dtype: str) -> "pd.Series[Any]":
    def value(cell: str) -> float | None:
        if re.fullmatch(_GAP, cell):
            return None
        if "bool" in dtype.lower():
            return cell.lower() == "true"
        return int(cell) if "int" in dtype.lower() else float(cell.replace(",", "."))

    return pd.Series([value(cell.strip()) for cell in cells], dtype=dtype)
