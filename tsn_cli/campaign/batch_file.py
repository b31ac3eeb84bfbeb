"""The files that a campaign hands out, and when one may be overwritten."""

import codecs
import io
import warnings
from collections.abc import Sequence
from pathlib import Path

from tsn_cli.campaign.answers import answers_in, matched_ids, read_labels
from tsn_cli.campaign.ledger import Ledger
from tsn_cli.campaign.plan import Item, Plan
from tsn_cli.errors import InputError, InputWarning
from tsn_cli.files.table import Table, header_key
from tsn_cli.files.writing import csv_text, guard_id, guard_text, write_atomically

_SUFFIXES = (".csv", ".xlsx")
_LONGEST_XLSX_CELL = 32_767


def write_batch(path: Path, plan: Plan, items: list[Item]) -> None:
    header = [*plan.columns, plan.outcome_column]
    rows = [[*item.cells, ""] for item in items]
    as_csv = path.suffix.lower() == ".csv"
    if as_csv:
        header, *rows = [[guard_text(cell) for cell in row] for row in (header, *rows)]
    for row, item in zip(rows, items, strict=True):
        guarded = as_csv or item.id.startswith("'")
        row[plan.columns.index(plan.id_column)] = guard_id(item.id) if guarded else item.id
    if not as_csv:
        write_atomically(path, _workbook([header, *rows]))
        return
    text = csv_text(header, rows, guard=False)
    # Excel needs the byte-order mark to read UTF-8; plain ASCII is better off without one.
    write_atomically(path, codecs.BOM_UTF8 * (not text.isascii()) + text.encode())


def check_overwritable(path: Path, ledger: Ledger) -> None:
    """Only a batch file of this campaign may be replaced, and only once its labels are stored."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--out: {path} should end in {' or '.join(_SUFFIXES)}.")
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            row = _first_unsaved_row(read_labels(path, ledger.plan, None), ledger)
    except InputError:
        raise InputError(
            f"{path}: exists, and is not a batch of this campaign with all its labels added. "
            "Choose another --out."
        ) from None
    if row is not None:
        raise InputError(
            f"{path}: row {row} holds a label that has not been added. Add it with "
            "`tsn campaign add`, or choose another --out."
        )


def _first_unsaved_row(table: Table, ledger: Ledger) -> int | None:
    plan, draws = ledger.plan, {draw.id: draw for draw in ledger.draws()}
    ids = matched_ids(table, plan, draws)
    if not set(ids) <= draws.keys():
        raise InputError("It has rows that were never drawn.")
    ours = table.find(plan.outcome_column) is not None
    answers = answers_in(table, plan, plan.outcome_column) if ours else [None] * len(ids)
    pending = {item.id: item for item in ledger.pending_items()}
    for (row, *cells), item_id, answer in zip(table.cells.itertuples(), ids, answers, strict=True):
        if answer is not None and answer not in draws[item_id].answers:
            return int(row)
        if item_id in pending and _fills_a_blank(table.header, cells, plan, pending[item_id]):
            return int(row)
    return None


def _fills_a_blank(header: Sequence[str], cells: Sequence[str], plan: Plan, item: Item) -> bool:
    """A label may be anywhere we left a blank: in a column of the user's own, or an empty one."""
    handed_out = _filled_columns(plan.columns, item.cells)
    return any(column not in handed_out for column in _filled_columns(header, cells))


def _filled_columns(header: Sequence[str], cells: Sequence[str]) -> set[str]:
    return {header_key(name) for name, cell in zip(header, cells, strict=True) if cell.strip()}


def _workbook(rows: list[list[str]]) -> bytes:
    """Every cell is a string, so a spreadsheet retypes nothing and runs nothing."""
    import xlsxwriter

    if any(len(cell) > _LONGEST_XLSX_CELL for row in rows for cell in row):
        raise InputError("--out: a cell is too long for xlsx. Write the batch as CSV.")
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet("batch")
        sheet.freeze_panes(1, 0)
        for number, row in enumerate(rows):
            for position, cell in enumerate(row):
                if cell:
                    sheet.write_string(number, position, cell)
    return buffer.getvalue()
