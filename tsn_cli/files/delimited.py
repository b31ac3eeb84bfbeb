"""CSV and TSV."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import islice

from tsn_cli.errors import InputError
from tsn_cli.files.grid import HEADER_SEARCH_ROWS, header_row, table_from_rows
from tsn_cli.files.table import Table

# Each separator, and the decimal mark that goes with it where one does.
_SEPARATORS = {",": ".", "\t": None, ";": ",", "|": None}
_LONGEST_CELL = 10_000_000
_SNIFF_CHARACTERS = 1_000_000


def read_delimited(source: str, text: io.TextIOWrapper, wanted: Collection[str]) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    head = text.read(_SNIFF_CHARACTERS)
    text.seek(0)
    if len(head) == _SNIFF_CHARACTERS and not re.search(r"[\r\n]", head):
        raise InputError(f"{source}: row 1 is over a million characters long; it is not a table.")
    declared = re.match(r'"?sep=([,;\t|])"?\s*[\r\n]', head)  # Excel's hint
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda s: _fit(head, s, wanted))
    rows = _rows(source, text, separator)
    return table_from_rows(source, rows, wanted, _SEPARATORS[separator])


def _fit(head: str, separator: str, wanted: Collection[str]) -> tuple[int, int]:
    """How well a separator explains the top of the file: wanted columns found, then width."""
    reader = csv.reader(io.StringIO(head, newline=""), delimiter=separator, skipinitialspace=True)
    rows = list(islice(reader, HEADER_SEARCH_ROWS))
    start, found = header_row(rows, wanted)
    return found, len(rows[start]) if rows else 0


def _rows(source: str, lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):  # noqa: B007  (the error below names it)
            yield [] if row == ["\x1a"] else row  # DOS ends a file with Ctrl-Z
    except csv.Error as error:
        raise InputError(
            f"{source}: row {number + 1}: a quoted value is not closed properly ({error}). "
            'Inside quotes, write a quote as "".'
        ) from None
