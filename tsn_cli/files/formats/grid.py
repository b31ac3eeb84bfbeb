"""From rows of cells, as in a CSV file or a worksheet, to a table."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice

from tsn_cli import limits
from tsn_cli.errors import InputError
from tsn_cli.files.table import Table, header_key, tidy_table
from tsn_cli.files.text_columns import Column, joined, text_column

HEADER_SEARCH_ROWS = 50
CHUNK_ROWS = 2_000


def header_row(rows: Sequence[Sequence[str]], wanted: Collection[str]) -> tuple[int, int]:
    """Which row is the header, and how many of the wanted columns it names.

    It is the first row that names the most, which passes over any title. Among equals, a row of
    one cell gives way to a wider one.
    """
    keys = {header_key(name) for name in wanted}

    def merit(index: int) -> tuple[int, bool, bool, int]:
        cells = [header_key(cell[:200]) for cell in rows[index] if cell.strip()]
        return len(keys.intersection(cells)), len(cells) > 1, bool(cells), -index

    best = max(range(len(rows)), key=merit, default=0)
    return best, merit(best)[0] if rows else 0


def table_from_rows(
    source: str, rows: Iterator[list[str]], wanted: Collection[str], decimal_mark: str | None
) -> Table:
    top = list(islice(rows, HEADER_SEARCH_ROWS))
    if not any(cell.strip() for row in top for cell in row):
        raise InputError(f"{source}: the file is empty.")
    start, _ = header_row(top, wanted)
    header, first_row = top[start], start + 2
    body = chain(top[start + 1 :], rows)
    parts: list[list[Column]] = [[] for _ in header]
    next_row = first_row
    while chunk := list(islice(body, CHUNK_ROWS)):
        if set(map(len, chunk)) != {len(header)}:
            chunk = list(_evened(source, chunk, len(header), next_row))
        for column, cells in zip(parts, zip(*chunk, strict=True), strict=True):
            column.append(text_column(cells))
        next_row += len(chunk)
        check_cell_count(source, (next_row - first_row) * len(header))
    columns = [joined(column) for column in parts]
    return tidy_table(source, header, columns, range(first_row, next_row), decimal_mark)


def check_cell_count(source: str, cells: int, most: int = limits.TABLE_CELLS) -> None:
    if cells > most:
        raise InputError(
            f"{source}: more than the limit of {most:,} cells. Leave out what tsn does not need."
        )


def _evened(source: str, rows: list[list[str]], width: int, first_row: int) -> Iterable[list[str]]:
    """Short rows end in blanks. A long row is an error, as its cells may have shifted."""
    for number, row in enumerate(rows, first_row):
        if any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{source}: row {number}, column {width + 1}: the row has {len(row)} cells and the "
                f"header {width}. Put quotes around any value that holds the separator."
            )
        yield row[:width] + [""] * (width - len(row))
