"""The one way in for pools, label files and strata tables."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from tsn_cli import limits
from tsn_cli.errors import InputError
from tsn_cli.files.decoding import first_bytes, open_text
from tsn_cli.files.delimited import read_delimited
from tsn_cli.files.table import Table
from tsn_cli.files.typed import read_json_lines, read_parquet, table_from_frame

TableSource = str | PathLike[str] | pd.DataFrame


def read_table(source: TableSource, wanted: Iterable[str | None], what: str = "table") -> Table:
    """Read any supported format, told by its content and not by its name.

    The `wanted` columns help to find the header, the separator and the sheet. `what` stands for a
    DataFrame in errors.
    """
    if not isinstance(source, str | PathLike):
        return replace(table_from_frame(what, source), is_frame=True)
    path, names = Path(source), [name for name in wanted if name]
    magic = first_bytes(path)
    if magic.startswith(b"PAR1"):
        return read_parquet(path)
    if magic.startswith(b"PK\x03\x04"):
        from tsn_cli.files.workbook import read_workbook

        return read_workbook(path, names)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file. Save it as xlsx.")
    with open_text(path, limits.TABLE_BYTES) as text:
        start = text.read(1000).lstrip()
        text.seek(0)
        if start.startswith("{") or {".jsonl", ".ndjson", ".json"} & set(path.suffixes[-2:]):
            return read_json_lines(str(path), text)
        return read_delimited(str(path), text, names)
