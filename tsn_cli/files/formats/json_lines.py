"""JSON Lines: one object a line."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from tsn_cli.errors import InputError
from tsn_cli.files.cells import cell_text, dtype_of, text_column
from tsn_cli.files.formats.grid import check_cell_count
from tsn_cli.files.table import Table, tidy_table, with_types

_REPEATED = "the key is repeated in this object. Keep one."
_LONGEST_WHOLE_NUMBER = 4000  # digits; Python refuses to read much longer ones


def read_json_lines(source: str, text: Iterable[str]) -> Table:
    lines: dict[int, str] = {}
    cells: dict[str, list[str]] = {}
    types: dict[str, set[type]] = {}
    repeats: dict[str, dict[int, str]] = {}
    for number, line in enumerate(text, 1):
        if not line.strip(" \t\r\n\x1a"):
            continue
        record, repeated = _record(f"{source}: row {number}", line)
        for key in record:
            if key not in cells:
                cells[key], repeats[key] = [""] * len(lines), {}
                types[key] = {type(None)} if lines else set()
        for key, texts in cells.items():
            texts.append(cell_text(value := record.get(key)))
            types[key].add(type(value))
        for key in repeated:
            repeats[key][len(lines)] = _REPEATED
        lines[number] = line
        check_cell_count(source, len(lines) * len(cells))

    def originals(position: int, rows: Sequence[int]) -> list[object]:
        return [_record(source, lines[row])[0].get(keys[position]) for row in rows]

    keys, columns = list(types), []
    for key in keys:
        texts = cells.pop(key)
        columns.append(column := text_column(texts))
        column.faults |= repeats[key]
        column.dtype = dtype_of(types[key], texts)
    table = tidy_table(source, keys, columns, list(lines), ".")
    return with_types(table, columns, originals)


def _record(place: str, line: str) -> tuple[dict[str, Any], set[str]]:
    """The line's object, and the keys that it repeats."""
    outermost: list[tuple[str, Any]] = []

    def as_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        outermost[:] = pairs  # it is the last to be completed
        return dict(pairs)

    try:
        # Each part of a joined file can begin with a byte-order mark.
        line = line.removeprefix("\ufeff")
        record = json.loads(line, object_pairs_hook=as_dict, parse_int=_whole, strict=False)
    except (ValueError, RecursionError) as error:
        cause = str(error).replace("line 1 column", "at character").partition(" (char")[0]
        raise InputError(f"{place}: not valid JSON ({cause}). Give one object a line.") from None
    if not isinstance(record, dict):
        raise InputError(f"{place}: not a JSON object. Give one {{...}} object a line.")
    if len(record) == len(outermost):
        return record, set()
    return record, {key for key, value in outermost if value is not record[key]}


def _whole(digits: str) -> int | str:
    return int(digits) if len(digits) <= _LONGEST_WHOLE_NUMBER else digits
