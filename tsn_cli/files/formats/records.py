"""From JSON objects, one for each row, to a table."""

import json
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import chain, islice
from types import NoneType
from typing import Any

from tsn_cli.files.cells import cell_text
from tsn_cli.files.formats.grid import CHUNK_ROWS, check_cell_count
from tsn_cli.files.formats.json_values import Repeating
from tsn_cli.files.table import Table, no_rows, tidy_table, with_types
from tsn_cli.files.text_columns import Column, column_of, dtype_of, joined

Record = Mapping[str, Any]
TextOf = Callable[[object], str]

_REPEATED = "the key is repeated in this object, or one inside it is. Keep one."


@dataclass
class _Field:
    """The values under one key, as text and types. Those take far less memory than the values."""

    text_of: TextOf
    parts: list[Column] = field(default_factory=list)
    types: list[type] = field(default_factory=list)

    def extend(self, values: list[Any]) -> Column:
        self.parts.append(column_of(values, self.text_of))
        self.types += map(type, values)
        return self.parts[-1]

    def column(self) -> Column:
        column = joined(self.parts)
        column.dtype = dtype_of(set(self.types), column.text)
        return column


def table_from_records(
    source: str, numbers: Sequence[int], records: Iterable[Record], text_of: TextOf = cell_text
) -> Table:
    """`numbers` are those of the records' rows, in rising order."""
    fields = _fields(source, records, text_of)
    if not fields:
        raise no_rows(source)
    columns = [each.column() for each in fields.values()]
    types = [each.types for each in fields.values()]

    def originals(position: int, rows: Sequence[int]) -> list[object]:
        places, texts = [bisect_left(numbers, row) for row in rows], columns[position].text
        return [_value(types[position][place], texts[place].as_py()) for place in places]

    return with_types(tidy_table(source, list(fields), columns, numbers, "."), columns, originals)


def _fields(source: str, records: Iterable[Record], text_of: TextOf) -> dict[str, _Field]:
    fields: dict[str, _Field] = {}
    waiting, rows_read = iter(records), 0
    while chunk := list(islice(waiting, CHUNK_ROWS)):
        new_keys = _new_keys(chunk, fields.keys())
        check_cell_count(source, (rows_read + len(chunk)) * (len(fields) + len(new_keys)))
        for key in new_keys:
            fields[key] = _Field(text_of)
            fields[key].extend([None] * rows_read)
        parts = {key: fields[key].extend([record.get(key) for record in chunk]) for key in fields}
        for place, record in enumerate(chunk) if Repeating in map(type, chunk) else ():
            for key in getattr(record, "repeated", ()):
                parts[key].faults[place] = _REPEATED
        rows_read += len(chunk)
    return fields


def _new_keys(records: list[Record], known: Set[str]) -> list[str]:
    """In the order that they first appear."""
    if set().union(*records) <= known:
        return []
    return [key for key in dict.fromkeys(chain.from_iterable(records)) if key not in known]


def _value(kind: type, text: str) -> object:
    """The value of this type that became this text, but for -0.0 and half characters."""
    if kind is NoneType:
        return None
    if kind is bool:
        return text == str(True)
    if kind is float:
        return float(text or "nan")
    return json.loads(text) if issubclass(kind, int | list | dict) else text
