"""Cells of a workbook that have no value. The parser gives them as blank, or as 0."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, BinaryIO
from xml.etree import ElementTree

_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_FORMULA_OR_ERROR = re.compile(rb"""<(?:\w+:)?f[ >/]|\bt=["']e["']""")
_ADDRESS = re.compile(r"([A-Z]{1,3})[0-9]{1,7}")
_ERROR = "{} is a spreadsheet error. Mend the cell."
_UNCALCULATED = (
    "the formula {} has never been calculated. Open the workbook in a spreadsheet, recalculate "
    "it all and save it, or write values in place of formulas."
)


@dataclass(frozen=True)
class Unusable:
    row: int  # from 1, as is the column
    column: int
    text: str
    problem: str


@dataclass(frozen=True)
class _Cell:
    row: int
    column: int
    kind: str | None
    formula: str | None
    value: str | None  # as last calculated


@dataclass(frozen=True)
class Findings:
    unusable: list[Unusable]
    # Their formulas all give 0. LibreOffice keeps a script's zeros, and drops the sign of them.
    zero_columns: set[int]


def check_formulas(file: BinaryIO, sheet_name: str) -> Findings:
    with zipfile.ZipFile(file) as archive:
        if _BOOK not in archive.namelist():  # the parser also reads OpenDocument and xlsb
            return Findings([], set())
        book = ElementTree.fromstring(archive.read(_BOOK))
        member = _sheet_member(archive, book, sheet_name)
        if not _FORMULA_OR_ERROR.search(archive.read(member)):
            return Findings([], set())
        with archive.open(member) as sheet:
            cells = list(_formulas_and_errors(sheet))
    # A script cannot calculate. It stores 0 or nothing, and asks the next program to do it.
    by_script = any(
        settings.get("fullCalcOnLoad") in ("1", "true") for settings in book.findall("{*}calcPr")
    )
    given_values = {cell.column for cell in cells if cell.value not in (None, "", "0")}
    unusable = []
    for cell in cells:
        no_value = cell.value is None or (cell.value == "" and cell.kind != "str")
        if cell.kind == "e":
            unusable.append(Unusable(cell.row, cell.column, cell.value or "#N/A", _ERROR))
        elif no_value or (by_script and cell.column not in given_values):
            unusable.append(Unusable(cell.row, cell.column, f"={cell.formula}", _UNCALCULATED))
    zeros = {cell.column for cell in cells if cell.value == "0"} - given_values
    return Findings(unusable, set() if by_script else zeros)


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_member(archive: zipfile.ZipFile, book: ElementTree.Element, name: str) -> str:
    links = ElementTree.fromstring(archive.read(_LINKS))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    sheet = {each.get("name"): each for each in book.iterfind(".//{*}sheet")}[name]
    attributes = {key.rpartition("}")[2]: value for key, value in sheet.attrib.items()}
    target = targets[attributes["id"]]
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _formulas_and_errors(sheet: IO[bytes]) -> Iterator[_Cell]:
    """A row or a cell may leave out its address, and then follows the one before."""
    row = 0
    for _, element in ElementTree.iterparse(sheet):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r") or row + 1), 0
        for cell in element.findall("{*}c"):
            address = _ADDRESS.fullmatch(cell.get("r", ""))
            column = column_number(address[1]) if address else column + 1
            formula, value = cell.findtext("{*}f"), cell.findtext("{*}v")
            if formula is not None or cell.get("t") == "e":
                yield _Cell(row, column, cell.get("t"), formula, value)
        element.clear()
