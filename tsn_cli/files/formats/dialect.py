"""How a text table separates and quotes its cells, worked out from the text."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import TextIO

from tsn_cli.errors import InputError, warn
from tsn_cli.files.formats.grid import HEADER_SEARCH_ROWS, header_row

# Each separator, and the decimal mark that goes with it where one does.
DECIMAL_MARKS = {",": ".", "\t": None, ";": ",", "|": None}
_OFTEN_UNQUOTED = "\t|"  # so rare in text that many programs join cells by them and no more
_QUOTED_NAMES_AND_SPACES = re.compile(r'"[^"\r\n]*"(?: "[^"\r\n]*")+ *[\r\n]')
_SNIFF_CHARACTERS = 1_000_000


@dataclass(frozen=True)
class Dialect:
    separator: str
    padded: bool  # spaces after a separator belong to it, and not to the cell
    quoted: bool = True  # False if a quote is a character like any other
    backslashed: bool = False  # R and Spark write a quote inside quotes as \", and not as ""

    def rows(self, text: TextIO, strict: bool = True) -> Iterator[list[str]]:
        text.seek(0)
        return csv.reader(
            (line.replace('\\"', '""') for line in text) if self.backslashed else text,
            delimiter=self.separator,
            skipinitialspace=self.padded,
            quoting=csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE,
            strict=strict,
        )

    def top_rows(self, head: str) -> list[list[str]]:
        return list(islice(self.rows(io.StringIO(head, newline=""), False), HEADER_SEARCH_ROWS))


def find_dialect(source: str, text: TextIO, wanted: Collection[str]) -> Dialect:
    head = text.read(_SNIFF_CHARACTERS)
    if len(head) == _SNIFF_CHARACTERS and not re.search(r"[\r\n]", head):
        raise InputError(f"{source}: row 1 is over a million characters long; it is not a table.")
    declared = re.match(r'"?sep=([,;\t|])"?\s*[\r\n]', head)  # Excel's hint
    separator = declared[1] if declared else _separator(head, wanted)
    return _with_quoting(source, text, head, separator, wanted)


def _separator(head: str, wanted: Collection[str]) -> str:
    """A space, which is R's default, is in much plain text. So it serves only if no other does."""
    if _QUOTED_NAMES_AND_SPACES.match(head):
        return " "
    fits = {separator: _fit(head, separator, wanted) for separator in DECIMAL_MARKS}
    best = max(fits, key=fits.__getitem__)
    found, width = _fit(head, " ", wanted)
    rows = Dialect(" ", padded=True).top_rows(head)
    is_even = all(len(row) in (0, width, width + 1) for row in rows)  # one more is a row's name
    return " " if is_even and found > fits[best][0] else best


def _fit(head: str, separator: str, wanted: Collection[str]) -> tuple[int, int]:
    """How well a separator explains the top of the file: wanted columns found, then width."""
    rows = Dialect(separator, padded=True).top_rows(head)
    start, found = header_row(rows, wanted)
    return found, len(rows[start]) if rows else 0


def _with_quoting(
    source: str, text: TextIO, head: str, separator: str, wanted: Collection[str]
) -> Dialect:
    top = Dialect(separator, padded=False).top_rows(head) or [[]]
    header = top[header_row(top, wanted)[0]]
    cell_start = rf"(?<![^\r\n{re.escape(separator)}])"
    unquoted = re.sub(rf'{cell_start}"[^"]*(?:""[^"]*)*(?:"|\Z)', "x", head)
    padded_header = len(header) > 1 and all(name.startswith(" ") for name in header[1:])
    padded_quote = re.search(rf'{cell_start} +"', unquoted) is not None
    usual = Dialect(separator, padded_header or padded_quote or separator == " ")
    if separator in _OFTEN_UNQUOTED and not head.lstrip().startswith('"'):
        literal = Dialect(separator, padded_header, quoted=False)
        stray_quote = '"' in unquoted and not padded_header
        if _quotes_are_text(source, text, usual, literal, len(header), stray_quote):
            return literal
    if '\\"' in head and not _is_well_quoted(usual.rows(text)):
        return replace(usual, backslashed=True)
    return usual


def _is_well_quoted(rows: Iterator[list[str]]) -> bool:
    try:
        _count_rows(rows, 0)
    except csv.Error:
        return False
    return True


def _quotes_are_text(
    source: str,
    text: TextIO,
    usual: Dialect,
    literal: Dialect,
    width: int,
    stray_quote: bool,
) -> bool:
    """Read the file both ways, and see which gives more rows as wide as the header."""
    text.seek(0)
    if not any('"' in chunk for chunk in iter(lambda: text.read(_SNIFF_CHARACTERS), "")):
        return False
    fitting, misfits = _count_rows(literal.rows(text), width)
    try:
        usual_fitting, usual_misfits = _count_rows(usual.rows(text), width)
    except csv.Error:
        # Broken quoting beside broken rows is more likely a quoted file that was cut short.
        return stray_quote or misfits <= _count_rows(usual.rows(text, strict=False), width)[1]
    if (fitting, misfits) == (usual_fitting, usual_misfits):
        return stray_quote  # a program that quotes would have quoted that cell
    if fitting - misfits <= usual_fitting - usual_misfits:
        return False
    if joined := fitting + misfits - usual_fitting - usual_misfits:
        warn(
            f"{source}: its quotes are read as plain text, with one row on each line. Read as "
            f"quoting, they would leave {joined:,} fewer."
        )
    return True


def _count_rows(rows: Iterator[list[str]], width: int) -> tuple[int, int]:
    """Those of this width, and the others."""
    fits = [len(row) == width for row in rows if row]
    return sum(fits), len(fits) - sum(fits)
