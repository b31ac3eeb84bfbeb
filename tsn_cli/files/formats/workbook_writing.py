"""A workbook whose every cell is text, so that a spreadsheet retypes nothing and runs nothing."""

import io
from itertools import zip_longest

import xlsxwriter

from tsn_cli import limits
from tsn_cli.errors import InputError
from tsn_cli.files.formats.workbook import read_sheets

_SHEET = "batch"
_LONGEST_CELL = 32_767  # in UTF-16 units, of which an emoji takes two


def workbook_bytes(rows: list[list[str]]) -> bytes:
    """The first row is the header. Raises rather than lose any text."""
    if len(rows) * len(rows[0]) > limits.SHEET_CELLS:
        raise InputError(f"more than the {limits.SHEET_CELLS:,} cells that tsn reads from xlsx.")
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet(_SHEET)
        sheet.freeze_panes(1, 0)
        for number, row in enumerate(rows):
            for position, cell in enumerate(row):
                if len(cell.encode("utf-16-le")) > 2 * _LONGEST_CELL:
                    raise _cannot_hold(rows, number, position, "is too long for xlsx")
                if cell:
                    sheet.write_string(number, position, cell)
    # The writer drops in silence what a sheet has no room for, and garbles a few rare escapes.
    read_back = read_sheets(buffer)[_SHEET]
    for number, row in enumerate(rows):
        read_row = read_back[number] if number < len(read_back) else []
        for position, (cell, read) in enumerate(zip_longest(row, read_row, fillvalue="")):
            if cell != read:
                raise _cannot_hold(rows, number, position, "would not be kept whole in xlsx")
    return buffer.getvalue()


def _cannot_hold(rows: list[list[str]], number: int, position: int, why: str) -> InputError:
    return InputError(f"the text in row {number + 1}, column {rows[0][position]!r} {why}.")
