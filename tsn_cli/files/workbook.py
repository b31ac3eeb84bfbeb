"""Excel workbooks."""

import re
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from tsn_cli import limits
from tsn_cli.errors import InputError, listing
from tsn_cli.files.decoding import check_size
from tsn_cli.files.grid import HEADER_SEARCH_ROWS, check_cell_count, header_row, table_from_rows
from tsn_cli.files.table import Table
from tsn_cli.files.typed import cell_text

_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"')


def read_workbook(path: Path, wanted: Collection[str]) -> Table:
    """The one sheet that has the wanted columns."""
    try:
        _check_size(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            sheets = {
                name: [
                    [cell_text(cell) for cell in row]
                    for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                ]
                for name in book.sheet_names
            }
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: not a readable xlsx workbook ({error}).") from None
    merit = {
        name: header_row(rows[:HEADER_SEARCH_ROWS], wanted)[1]
        for name, rows in sheets.items()
        if rows
    }
    best = [name for name in merit if merit[name] == max(merit.values())]
    if len(best) > 1 and merit[best[0]]:
        raise InputError(
            f"{path}: sheets {listing(best)} all have the columns. Save the right one by itself."
        )
    return table_from_rows(str(path), iter(sheets[best[0]] if best else []), wanted, None)


def _check_size(path: Path) -> None:
    """The parser fills in a sheet's whole rectangle, so one far-off cell could exhaust memory."""
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_size(path, unpacked, path.stat().st_size, limits.TABLE_BYTES)
        for member in archive.namelist():
            if "worksheets/" not in member:
                continue
            width = height = 0
            with archive.open(member) as sheet:
                tail = b""
                while chunk := sheet.read(1 << 20):
                    addresses = _CELL_ADDRESS.findall(tail + chunk)
                    tail = chunk[-200:]
                    width = max([width, *map(_column_number, {column for column, _ in addresses})])
                    height = max([height, *(int(row) for _, row in addresses)])
                    check_cell_count(str(path), width * height, limits.SHEET_CELLS)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
