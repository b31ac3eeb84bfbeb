"""The one way in for pools, label files and strata tables."""

import hashlib
from collections.abc import Iterable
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
from tsn_cli.files.formats.frames import table_from_frame
from tsn_cli.files.formats.json_lines import read_json_lines
from tsn_cli.files.opening import first_bytes, open_bytes
from tsn_cli.files.table import Table

TableSource = str | PathLike[str] | pd.DataFrame


def read_table(
    source: TableSource,
    wanted: Iterable[str | None],
    what: str = "table",
    encoding: str | None = None,
) -> Table:
    """Read any supported format, told by its content and not by its name.

    The `wanted` columns help to find the header, the separator and the sheet. `what` stands for a
    DataFrame in errors.
    """
    if not isinstance(source, str | PathLike):
        return table_from_frame(what, source)
    path = Path(source)
    with open_bytes(path, limits.TABLE_BYTES) as file:
        return _read_file(path, file, [name for name in wanted if name], encoding)


def _read_file(path: Path, file: BinaryIO, wanted: list[str], encoding: str | None) -> Table:
    magic = first_bytes(file, 5)
    if magic.startswith(b"PAR1") and magic[4:] < b" ":  # or it is text that begins so
        from tsn_cli.files.formats.parquet import read_parquet

        return _with_checksum(read_parquet(path, file), file)
    if magic.startswith(b"PK\x03\x04"):
        from tsn_cli.files.formats.workbook import read_workbook

        return _with_checksum(read_workbook(path, file, wanted), file)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file. Save it as xlsx.")
    with table_text(path, file, encoding) as text:
        start = text.read(1000).lstrip()
        text.seek(0)
        if start.startswith("{") or {".jsonl", ".ndjson", ".json"} & set(path.suffixes[-2:]):
            return _with_checksum(read_json_lines(str(path), text), file)
        return _with_checksum(read_delimited(str(path), text, wanted), file)


def _with_checksum(table: Table, file: BinaryIO) -> Table:
    """Taken now, since a pipe cannot be read again."""
    file.seek(0)
    return replace(
        table, sha256=hashlib.file_digest(cast(BufferedIOBase, file), "sha256").hexdigest()
    )
