"""JSON Lines, and JSON documents."""

import json
import re
from collections import deque
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, TextIO

from tsn_cli import limits
from tsn_cli.errors import InputError
from tsn_cli.files.formats.json_rows import rows_of_document
from tsn_cli.files.formats.json_values import as_bytes, json_cell_text, json_value
from tsn_cli.files.formats.records import Record, table_from_records
from tsn_cli.files.table import Table, no_rows

_BLANK = " \t\r\n\x1a"
_LINES_SUFFIXES = {".jsonl", ".ndjson"}


def is_json(path: Path, start: str) -> bool:
    by_name = _suffix(path) in {".json", *_LINES_SUFFIXES}
    return bool(by_name or re.match(r"\s*(\{|\[\s*\{)", start))


def _suffix(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).suffix


def read_json(path: Path, text: TextIO, wanted: Collection[str], rows: str | None) -> Table:
    source = str(path)
    is_lines = _is_lines(path, text, rows)
    text.seek(0)
    if is_lines and not rows:
        return _read_lines(source, text)
    read = _list_of_lines if is_lines else _document
    records = deque(rows_of_document(source, read(source, text), wanted, rows))
    numbers = range(1, len(records) + 1)
    # Each record is let go once it is read, so that memory never holds both it and its text.
    return table_from_records(source, numbers, (records.popleft() for _ in numbers), json_cell_text)


def _is_lines(path: Path, text: TextIO, rows: str | None) -> bool:
    """Either of the first two lines may be damaged, and should then be blamed as a row."""
    first, second = [*_first_two_lines(text), ""][:2]
    if not first:
        raise no_rows(path)
    if first.startswith("["):
        return False
    if not second:
        return _suffix(path) in _LINES_SUFFIXES and not rows
    first_is_whole = first.endswith("}") and not second.startswith((",", "}"))
    second_starts_afresh = second.startswith("{") and not first.endswith((",", ":", "[", "{"))
    return first_is_whole or second_starts_afresh


def _first_two_lines(text: TextIO, at_a_time: int = 100_000) -> list[str]:
    """Of a very long line only its ends, since it may well be a whole document."""
    lines: list[str] = []
    unfinished = ""
    while len(lines) < 2 and (chunk := text.read(at_a_time)):
        *finished, unfinished = (unfinished + chunk).replace("\r", "\n").split("\n")
        lines += filter(None, (line.strip(_BLANK) for line in finished))
        unfinished = unfinished.strip(_BLANK)
        unfinished = unfinished[:1] + unfinished[1:][-1:]
    return [*lines, unfinished][:2]


def _whole_text(source: str, text: TextIO) -> str:
    content = text.read(limits.JSON_DOCUMENT_CHARACTERS + 1)
    if len(content) > limits.JSON_DOCUMENT_CHARACTERS:
        raise InputError(
            f"{source}: longer than the limit of {limits.JSON_DOCUMENT_CHARACTERS:,} characters "
            "for one JSON document. Save its rows as JSON Lines or Parquet."
        )
    return content.rstrip(_BLANK)


def _document(source: str, text: TextIO) -> Any:
    try:
        return json_value(source, as_bytes(_whole_text(source, text)))
    except json.JSONDecodeError as error:
        place = f"{source}: line {error.lineno}, character {error.colno}"
        remedy = "Give one document, or one object a line."
        raise InputError(f"{place}: not valid JSON ({error.msg}). {remedy}") from None


def _list_of_lines(source: str, text: TextIO) -> list[Record]:
    return [_record(source, number, line) for number, line in _lines(text)]


def _lines(text: TextIO) -> Iterator[tuple[int, str]]:
    return ((number, line) for number, line in enumerate(text, 1) if line.strip(_BLANK))


def _read_lines(source: str, text: TextIO) -> Table:
    numbers = [number for number, _ in _lines(text)]
    text.seek(0)
    records = (_record(source, number, line) for number, line in _lines(text))
    return table_from_records(source, numbers, records, json_cell_text)


def _record(source: str, number: int, line: str) -> Record:
    place = f"{source}: row {number}"
    try:
        # Each part of a joined file can begin with a byte-order mark.
        record = json_value(place, as_bytes(line.removeprefix("\ufeff")))
    except json.JSONDecodeError as error:
        cause = f"{error.msg}: at character {error.pos + 1}"
        raise InputError(f"{place}: not valid JSON ({cause}). Give one object a line.") from None
    if not isinstance(record, dict):
        raise InputError(f"{place}: not a JSON object. Give one {{...}} object a line.")
    return record
