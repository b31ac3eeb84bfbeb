"""Excel workbooks."""

import re
import zipfile
import zlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree.ElementTree import ParseError

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from tsn_cli import limits
from tsn_cli.errors import InputError, listing, warn
from tsn_cli.files.cells import cell_text, is_exactly_whole
from tsn_cli.files.formats.formulas import Unusable, check_formulas, column_number
from tsn_cli.files.formats.grid import (
    HEADER_SEARCH_ROWS,
    check_cell_count,
    header_row,
    table_from_rows,
)
from tsn_cli.files.opening import check_size, size_of
from tsn_cli.files.table import Table, header_key
from tsn_cli.files.text_columns import dtype_of

Sheet = list[list[Any]]

_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"')
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ParseError, OverflowError, KeyError)


def read_workbook(path: Path, file: BinaryIO, wanted: Collection[str]) -> Table:
    """The one sheet that has the wanted columns."""
    try:
        _check_size(path, file)
        sheets = read_sheets(file)
        name = _sheet_with(path, sheets, wanted)
        findings = check_formulas(file, name)
    except _DAMAGE as error:
        raise InputError(f"{path}: not a readable xlsx workbook ({error}).") from None
    values = sheets[name]
    table = _table(path, _as_text(values), findings.unusable, wanted)
    used = {header_key(column) for column in wanted}
    for column, place in zip(table.header, table.places, strict=True):
        if place + 1 in findings.zero_columns and header_key(column) in used:
            warn(
                f"{path}: every formula in column {column!r} gives 0. If a script wrote them, they "
                "may never have been calculated: recalculate the whole workbook, and save it."
            )
    others = tuple(other for other in sheets if other != name)
    return replace(_typed(table, values), other_sheets=others)


def _as_text(values: Sheet) -> list[list[str]]:
    return [[cell_text(value) for value in row] for row in values]


def _typed(table: Table, values: Sheet) -> Table:
    """A workbook holds every number as a float, and tells it from text that spells one."""

    def value_at(row: int, place: int) -> object:
        if row in table.faults[place]:
            return None
        value = values[row - 1][place] if row <= len(values) and place < len(values[0]) else ""
        if isinstance(value, float) and is_exactly_whole(value):
            return int(value)
        return None if value == "" else value

    def originals(place: int, rows: Sequence[int]) -> list[object]:
        return [value_at(row, place) for row in rows]

    dtypes, rows = {}, table.cells.index.tolist()
    for place in table.places:
        types = set(map(type, originals(place, rows)))
        if not table.faults[place] and (dtype := dtype_of(types, pa.array(table.cells[place]))):
            dtypes[place] = dtype
    return replace(table, dtypes=dtypes, originals=originals)


def _table(
    path: Path, rows: list[list[str]], unusable: list[Unusable], wanted: Collection[str]
) -> Table:
    """An unusable cell may lie past the last one that the parser saw a value in."""
    height = max([len(rows), *(cell.row for cell in unusable)])
    width = max([len(rows[0]), *(cell.column for cell in unusable)])
    check_cell_count(str(path), height * width, limits.SHEET_CELLS)
    rows += [[] for _ in range(height - len(rows))]
    for row in rows:
        row += [""] * (width - len(row))
    for cell in unusable:
        rows[cell.row - 1][cell.column - 1] = cell.text
    table = table_from_rows(str(path), iter(rows), wanted, None)
    faults = {column: dict(problems) for column, problems in table.faults.items()}
    for cell in unusable:
        faults[cell.column - 1][cell.row] = cell.problem
    return replace(table, faults=faults)


def read_sheets(file: BinaryIO) -> dict[str, Sheet]:
    file.seek(0)
    book = CalamineWorkbook.from_filelike(file)
    return {
        name: book.get_sheet_by_name(name, load_merged_cells=False).to_python(skip_empty_area=False)
        for name in book.sheet_names
    }


def _sheet_with(path: Path, sheets: dict[str, Sheet], wanted: Collection[str]) -> str:
    merit = {
        name: header_row(_as_text(rows[:HEADER_SEARCH_ROWS]), wanted)[1]
        for name, rows in sheets.items()
        if rows
    }
    if not merit:
        raise InputError(f"{path}: the file is empty.")
    best = [name for name in merit if merit[name] == max(merit.values())]
    if len(best) > 1 and merit[best[0]]:
        raise InputError(
            f"{path}: sheets {listing(best)} all have the columns. Save the right one by itself."
        )
    return best[0]


def _check_size(path: Path, file: BinaryIO) -> None:
    """The parser fills in a sheet's whole rectangle, so one far-off cell could exhaust memory."""
    with zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_size(path, unpacked, size_of(file), limits.TABLE_BYTES)
        for member in archive.namelist():
            if "worksheets/" not in member:
                continue
            width = height = 0
            with archive.open(member) as sheet:
                tail = b""
                while chunk := sheet.read(1 << 20):
                    addresses = _CELL_ADDRESS.findall(tail + chunk)
                    tail = chunk[-200:]
                    letters = {column.decode() for column, _ in addresses}
                    width = max([width, *map(column_number, letters)])
                    height = max([height, *(int(row) for _, row in addresses)])
                    check_cell_count(str(path), width * height, limits.SHEET_CELLS)
