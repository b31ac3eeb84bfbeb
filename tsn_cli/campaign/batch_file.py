"""The files that a campaign hands out, and when one may be overwritten."""

import codecs
import warnings
from collections.abc import Sequence
from pathlib import Path

from tsn_cli.campaign.answers import answers_in, class_reader, read_labels
from tsn_cli.campaign.ids import matched_ids
from tsn_cli.campaign.ledger import Ledger
from tsn_cli.campaign.plan import Item, Plan
from tsn_cli.errors import InputError, InputWarning, listing
from tsn_cli.files.spreadsheet_text import csv_text, guard_id, guard_text
from tsn_cli.files.table import Table, header_key
from tsn_cli.files.writing import holds_something, write_atomically
from tsn_cli.settings.source import OPTIONS
from tsn_cli.settings.values import checked_encoding


def write_batch(path: Path, plan: Plan, items: list[Item]) -> None:
    header = [*plan.shown_columns, plan.outcome_column]
    rows = [[*plan.shown(item.cells), ""] for item in items]
    as_bytes = _csv if path.suffix.lower() == ".csv" else _xlsx
    write_atomically(path, as_bytes(header, rows, header.index(plan.id_column)))


def _csv(header: list[str], rows: list[list[str]], id_position: int) -> bytes:
    guarded = [
        [guard_id(cell) if i == id_position else guard_text(cell) for i, cell in enumerate(row)]
        for row in rows
    ]
    text = csv_text([guard_text(name) for name in header], guarded, guard=False)
    # Excel needs the byte-order mark to read UTF-8, and without it NULs suggest UTF-16.
    plain = text.isascii() and "\0" not in text
    return (b"" if plain else codecs.BOM_UTF8) + text.encode()


def _xlsx(header: list[str], rows: list[list[str]], id_position: int) -> bytes:
    from tsn_cli.files.formats.workbook_writing import workbook_bytes

    for row in rows:
        if row[id_position].lstrip().startswith("'"):  # or `add` would take it for a guard
            row[id_position] = guard_id(row[id_position])
    try:
        return workbook_bytes([header, *rows])
    except InputError as error:
        raise OPTIONS.error(("out",), f"{error} Write the batch as CSV.") from None


def check_overwritable(path: Path, ledger: Ledger, encoding: str | None) -> None:
    """Only a batch file of this campaign may be replaced, and only once its labels are stored."""
    checked_encoding(encoding)
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--out: {path} should end in .csv or .xlsx.")
    if not holds_something(path):
        return
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            table = read_labels(path, ledger.plan, None, encoding)
            row = _first_unsaved_row(table, ledger)
    except InputError:
        raise InputError(
            f"{path}: exists, and is not a batch of this campaign with all its labels added. "
            "Choose another --out, or give --encoding if `add` needed it."
        ) from None
    if row is not None:
        raise InputError(
            f"{path}: row {row} holds a label that has not been added. Add it with "
            "`tsn campaign add`, or choose another --out."
        )
    if table.other_sheets:
        raise InputError(
            f"{path}: has other sheets ({listing(table.other_sheets)}), which a new batch would "
            "drop. Choose another --out."
        )


def _first_unsaved_row(table: Table, ledger: Ledger) -> int | None:
    plan, draws = ledger.plan, {draw.id: draw for draw in ledger.draws()}
    ids = matched_ids(table, ledger, draws)
    if not set(ids) <= draws.keys():
        raise InputError("It has rows that were never drawn.")
    ours = table.find(plan.outcome_column) is not None
    reader = class_reader(plan, draws.values())
    answers = answers_in(table, plan, plan.outcome_column, reader) if ours else [None] * len(ids)
    pending = {item.id: item for item in ledger.pending_items()}
    for (row, *cells), item_id, answer in zip(table.cells.itertuples(), ids, answers, strict=True):
        if answer is not None and answer not in draws[item_id].answers:
            return int(row)
        if item_id in pending and _fills_a_blank(table.header, cells, plan, pending[item_id]):
            return int(row)
    return None


def _fills_a_blank(header: Sequence[str], cells: Sequence[str], plan: Plan, item: Item) -> bool:
    """A label may be anywhere we left a blank: in a column of the user's own, or an empty one."""
    handed_out = _filled_columns(plan.shown_columns, plan.shown(item.cells))
    return any(column not in handed_out for column in _filled_columns(header, cells))


def _filled_columns(header: Sequence[str], cells: Sequence[str]) -> set[str]:
    """A guard alone fills nothing: a cell of one tab goes out as an apostrophe and the tab."""
    pairs = zip(header, cells, strict=True)
    return {header_key(name) for name, cell in pairs if cell.replace("'", "").strip()}
