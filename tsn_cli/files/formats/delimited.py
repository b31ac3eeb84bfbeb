"""CSV and TSV."""

import csv
import re
from collections.abc import Collection, Iterator
from itertools import chain, islice
from typing import TextIO

from tsn_cli import limits
from tsn_cli.errors import InputError, warn
from tsn_cli.files.formats.dialect import DECIMAL_MARKS, find_dialect
from tsn_cli.files.formats.grid import HEADER_SEARCH_ROWS, header_row, table_from_rows
from tsn_cli.files.formats.swallowed_rows import warn_of_swallowed_rows
from tsn_cli.files.table import Table

_NO_ROW = re.compile("\x1a|```(?:[ct]sv)?")  # DOS's end of file, and the fences of a chat's reply


def read_delimited(source: str, text: TextIO, wanted: Collection[str]) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), limits.TABLE_BYTES))
    starts_quoted = text.read(1) == '"'
    text.seek(0)
    dialect = find_dialect(source, text, wanted)
    rows = _checked_rows(source, dialect.rows(text))
    # An unquoted decimal comma also makes each row one cell longer. R quotes what it writes.
    if dialect.separator != "," or starts_quoted:
        rows = _with_row_names(source, rows, wanted, is_from_r=dialect.separator == " ")
    table = table_from_rows(source, rows, wanted, DECIMAL_MARKS.get(dialect.separator))
    warn_of_swallowed_rows(table, dialect.separator)
    return table


def _checked_rows(source: str, rows: Iterator[list[str]]) -> Iterator[list[str]]:
    number = 0
    try:
        for number, row in enumerate(rows, 1):  # noqa: B007  (the error below names it)
            yield [] if len(row) == 1 and _NO_ROW.fullmatch(row[0]) else row
    except csv.Error as error:
        raise InputError(
            f"{source}: row {number + 1}: a quoted value is not closed properly ({error}). "
            'Inside quotes, write a quote as "".'
        ) from None


def _with_row_names(
    source: str, rows: Iterator[list[str]], wanted: Collection[str], is_from_r: bool
) -> Iterator[list[str]]:
    """R's write.table starts each row with a name of its own, and has no header for those."""
    top = list(islice(rows, 2 * HEADER_SEARCH_ROWS))
    start, found = header_row(top[:HEADER_SEARCH_ROWS], wanted)
    if found or is_from_r:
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
