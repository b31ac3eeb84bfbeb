"""CSV and TSV."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import TextIO

from tsn_cli import limits
from tsn_cli.errors import InputError, warn
from tsn_cli.files.grid import HEADER_SEARCH_ROWS, header_row, table_from_rows
from tsn_cli.files.table import Table

# Each separator, and the decimal mark that goes with it where one does.
_SEPARATORS = {",": ".", "\t": None, ";": ",", "|": None}
_OFTEN_UNQUOTED = "\t|"  # so rare in text that many programs join cells by them and no more
_SNIFF_CHARACTERS = 1_000_000


@dataclass(frozen=True)
class _Dialect:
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


def read_delimited(source: str, text: io.TextIOWrapper, wanted: Collection[str]) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), limits.TABLE_BYTES))
    head = text.read(_SNIFF_CHARACTERS)
    if len(head) == _SNIFF_CHARACTERS and not re.search(r"[\r\n]", head):
        raise InputError(f"{source}: row 1 is over a million characters long; it is not a table.")
    declared = re.match(r'"?sep=([,;\t|])"?\s*[\r\n]', head)  # Excel's hint
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda s: _fit(head, s, wanted))
    dialect = _dialect(source, text, head, separator, wanted)
    rows = _checked_rows(source, dialect.rows(text))
    # An unquoted decimal comma also makes each row one cell longer. R quotes what it writes.
    if separator != "," or head.startswith('"'):
        rows = _with_row_names(source, rows, wanted)
    return table_from_rows(source, rows, wanted, _SEPARATORS[separator])


def _fit(head: str, separator: str, wanted: Collection[str]) -> tuple[int, int]:
    """How well a separator explains the top of the file: wanted columns found, then width."""
    rows = _Dialect(separator, padded=True).top_rows(head)
    start, found = header_row(rows, wanted)
    return found, len(rows[start]) if rows else 0


def _dialect(
    source: str, text: io.TextIOWrapper, head: str, separator: str, wanted: Collection[str]
) -> _Dialect:
    top = _Dialect(separator, padded=False).top_rows(head) or [[]]
    header = top[header_row(top, wanted)[0]]
    cell_start = rf"(?<![^\r\n{re.escape(separator)}])"
    unquoted = re.sub(rf'{cell_start}"[^"]*(?:""[^"]*)*(?:"|\Z)', "x", head)
    padded_header = len(header) > 1 and all(name.startswith(" ") for name in header[1:])
    padded_quote = re.search(rf'{cell_start} +"', unquoted) is not None
    usual = _Dialect(separator, padded_header or padded_quote)
    if separator in _OFTEN_UNQUOTED and not head.lstrip().startswith('"'):
        literal = _Dialect(separator, padded_header, quoted=False)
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
    text: io.TextIOWrapper,
    usual: _Dialect,
    literal: _Dialect,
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


def _checked_rows(source: str, rows: Iterator[list[str]]) -> Iterator[list[str]]:
    number = 0
    try:
        for number, row in enumerate(rows, 1):  # noqa: B007  (the error below names it)
            yield [] if row == ["\x1a"] else row  # DOS ends a file with Ctrl-Z
    except csv.Error as error:
        raise InputError(
            f"{source}: row {number + 1}: a quoted value is not closed properly ({error}). "
            'Inside quotes, write a quote as "".'
        ) from None


def _with_row_names(
    source: str, rows: Iterator[list[str]], wanted: Collection[str]
) -> Iterator[list[str]]:
    """R's write.table starts each row with a name of its own, and has no header for those."""
    top = list(islice(rows, 2 * HEADER_SEARCH_ROWS))
    start, found = header_row(top[:HEADER_SEARCH_ROWS], wanted)
    if found:
        header = top[start]
        body = [row for row in top[start + 1 :] if row and row != header]
        one_longer = all(len(row) == len(header) + 1 and row[0] for row in body)
        if one_longer and any(row[-1].strip() for row in body):
            warn(
                f"{source}: the rows have one cell more than the header, so the first is taken "
                "to be a row name, as R writes them."
            )
            top[start] = ["", *header]
    return chain(top, rows)
