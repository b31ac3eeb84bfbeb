"""The files that a campaign hands out."""

import codecs
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from tsn_cli.campaign.labels.ids import SPARE_ID
from tsn_cli.campaign.labels.label_studio import DATA, TASK_KEYS
from tsn_cli.campaign.store.plan import Item, Plan
from tsn_cli.errors import InputError
from tsn_cli.files.cells import EXACT_WHOLE_NUMBERS
from tsn_cli.files.spreadsheet_text import csv_text, guard_id, guard_text
from tsn_cli.files.writing import write_atomically
from tsn_cli.settings.source import OPTIONS

_CONSTANTS = {"": None, "true": True, "false": False}


def write_batch(path: Path, plan: Plan, items: list[Item]) -> None:
    write_atomically(path, _WRITERS[path.suffix.lower()](plan, items))


def _grid(plan: Plan, items: list[Item]) -> tuple[list[str], list[list[str]], int]:
    """The header, the rows, and where the id is."""
    header = [*plan.shown_columns, plan.outcome_column]
    return header, [[*plan.shown(item.cells), ""] for item in items], header.index(plan.id_column)


def _csv(plan: Plan, items: list[Item]) -> bytes:
    header, rows, id_position = _grid(plan, items)
    guarded = [
        [guard_id(cell) if i == id_position else guard_text(cell) for i, cell in enumerate(row)]
        for row in rows
    ]
    text = csv_text([guard_text(name) for name in header], guarded, guard=False)
    # Excel needs the byte-order mark to read UTF-8, and without it NULs suggest UTF-16.
    plain = text.isascii() and "\0" not in text
    return (b"" if plain else codecs.BOM_UTF8) + text.encode()


def _xlsx(plan: Plan, items: list[Item]) -> bytes:
    from tsn_cli.files.formats.workbook_writing import workbook_bytes

    header, rows, id_position = _grid(plan, items)
    for row in rows:
        if row[id_position].lstrip().startswith("'"):  # or `add` would take it for a guard
            row[id_position] = guard_id(row[id_position])
    try:
        return workbook_bytes([header, *rows])
    except InputError as error:
        raise OPTIONS.error(("out",), f"{error} Write the batch as CSV.") from None


def _json(plan: Plan, items: list[Item]) -> str:
    return "[\n" + ",\n".join(_task(plan, item) for item in items) + "\n]\n"


def _json_lines(plan: Plan, items: list[Item]) -> str:
    return "".join(_task(plan, item) + "\n" for item in items)


def _task(plan: Plan, item: Item) -> str:
    pairs = zip(plan.shown_columns, plan.shown(item.cells), strict=True)
    task = {name: _json_value(plan, name, cell) for name, cell in pairs}
    if plan.id_column == "id":
        task.setdefault(SPARE_ID, item.id)
    task[plan.outcome_column] = None
    return json.dumps({DATA: task} if task.keys() & TASK_KEYS else task, ensure_ascii=False)


def _json_value(plan: Plan, name: str, cell: str) -> object:
    """Numbers and lists as such, where every reader gets back just what the pool held."""
    is_typed = name in plan.column_types or name in plan.nested_columns
    if name == plan.id_column or not is_typed:
        return cell
    if cell.lower() in _CONSTANTS:
        return _CONSTANTS[cell.lower()]
    with suppress(ValueError):
        value = json.loads(cell)
        is_long = isinstance(value, int) and abs(value) >= EXACT_WHOLE_NUMBERS
        if json.dumps(value, ensure_ascii=False, allow_nan=False) == cell and not is_long:
            return value
    return cell


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"--out: {path} should end in .csv, .xlsx, .json or .jsonl.")


_WRITERS: dict[str, Callable[[Plan, list[Item]], str | bytes]] = {
    ".csv": _csv,
    ".xlsx": _xlsx,
    ".json": _json,
    ".jsonl": _json_lines,
}
