"""The one way in for pools, label files and strata tables."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from io import BufferedIOBase
from os import PathLike
from pathlib import Path
from typing import BinaryIO, cast

import pandas as pd

from tsn_cli import limits
from tsn_cli.errors import InputError
from tsn_cli.files.decoding import table_text
from tsn_cli.files.formats.delimited import read_delimited
from tsn_cli.files.formats.foreign import ZIP, refuse_foreign
from tsn_cli.files.formats.frames import table_from_frame
from tsn_cli.files.formats.json_files import is_json, read_json
from tsn_cli.files.nested import first_step
from tsn_cli.files.opening import first_bytes, open_bytes
from tsn_cli.files.stacking import stacked
from tsn_cli.files.table import Table

TableSource = str | PathLike[str] | pd.DataFrame
TableSources = TableSource | Sequence[TableSource]


def each_source(sources: TableSources, what: str) -> list[TableSource]:
    """One may be given by itself."""
    each = list(sources) if isinstance(sources, list | tuple) else [cast(TableSource, sources)]
    if not each:
        raise InputError(f"{what}: the list is empty. Give a DataFrame or a path.")
    paths = [os.path.realpath(source) for source in each if isinstance(source, str | PathLike)]
    for path in paths:
        if paths.count(path) > 1:
            raise InputError(f"{Path(path).name}: is given twice. Give it once.")
    return each


def read_stacked(
    sources: TableSources, wanted: Iterable[str | None], encoding: str | None, rows: str | None
) -> Table:
    """A pool, from one table or from several."""
    names = [name for name in wanted if name]
    each = each_source(sources, "pool")
    titles = [f"pool {number}" if len(each) > 1 else "pool" for number in range(1, len(each) + 1)]
    tables = [
        read_table(source, names, title, encoding, rows)
        for source, title in zip(each, titles, strict=True)
    ]
    return stacked(tables, names)


def read_table(
    source: TableSource,
    wanted: Iterable[str | None],
    what: str = "table",
    encoding: str | None = None,
    rows: str | None = None,
) -> Table:
    """Read any supported format, told by its content, or by a name that says JSON.

    The `wanted` columns help to find the header, the separator and the sheet. `what` stands for a
    DataFrame in errors. `rows` is the path to the rows in a JSON document.
    """
    if not isinstance(source, str | PathLike):
        _refuse_rows(what, rows)
        return table_from_frame(what, source)
    path = Path(source)
    with open_bytes(path, limits.TABLE_BYTES) as file:
        return _read_file(path, file, [name for name in wanted if name], encoding, rows)


def _read_file(
    path: Path, file: BinaryIO, wanted: list[str], encoding: str | None, rows: str | None
) -> Table:
    refuse_foreign(path, file)
    magic = first_bytes(file, 5)
    in_header = [*wanted, *map(first_step, wanted)]
    if magic.startswith(b"PAR1") and magic[4:] < b" ":  # or it is text that begins so
        from tsn_cli.files.formats.parquet import read_parquet

        _refuse_rows(path, rows)
        return _with_checksum(read_parquet(path, file), file)
    if magic.startswith(ZIP):
        from tsn_cli.files.formats.workbook import read_workbook

        _refuse_rows(path, rows)
        return _with_checksum(read_workbook(path, file, in_header), file)
    with table_text(path, file, encoding) as text:
        start = text.read(1000)
        text.seek(0)
        if is_json(path, start):
            return _with_checksum(read_json(path, text, wanted, rows), file)
        _refuse_rows(path, rows)
        return _with_checksum(read_delimited(str(path), text, in_header), file)


def _refuse_rows(source: object, rows: str | None) -> None:
    if rows:
        raise InputError(f"{source}: not JSON, so it has no rows at {rows!r}. Leave out `rows`.")


def _with_checksum(table: Table, file: BinaryIO) -> Table:
    """Taken now, since a pipe cannot be read again."""
    file.seek(0)
    return replace(
        table, sha256=hashlib.file_digest(cast(BufferedIOBase, file), "sha256").hexdigest()
    )
