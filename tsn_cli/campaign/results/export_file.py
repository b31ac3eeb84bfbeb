"""Writing an export as CSV, JSON Lines or Parquet."""

import io
import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from tsn_cli.campaign.results.export import COLUMNS, text_columns
from tsn_cli.campaign.store.ledger import Credit
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, InputWarning
from tsn_cli.files.column_types import typed
from tsn_cli.files.reading import read_table
from tsn_cli.files.spreadsheet_text import csv_text
from tsn_cli.files.writing import holds_something, write_atomically

_HEADERS = [
    [*COLUMNS, *["prediction", "versus_prediction"][:models], *["group"] * groups, *credits]
    for models in range(3)
    for groups in range(2)
    for credits in (Credit._fields, ())  # an export from 1.2.0 has none
]


def write_export(path: Path, frame: pd.DataFrame, plan: Plan) -> None:
    """Only CSV guards its text, so the other formats' ids join to the pool as they are."""
    as_bytes = {".csv": _csv, ".jsonl": _json_lines, ".parquet": _parquet}.get(path.suffix.lower())
    if as_bytes is None:
        raise InputError(f"--out: {path} should end in .csv, .jsonl or .parquet.")
    id_type = plan.id_type or plan.column_types.get(plan.id_column)
    if id_type and as_bytes is not _csv:
        frame = frame.assign(id=typed(frame["id"], id_type))
    if holds_something(path) and not _is_export(path, as_bytes(frame[:0])):
        raise InputError(f"{path}: exists and is not an earlier export. Choose another --out.")
    write_atomically(path, as_bytes(frame))


def _is_export(path: Path, without_rows: bytes) -> bool:
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
        table = read_table(path, COLUMNS)
        return list(table.header) in _HEADERS and not table.other_sheets
    return path.stat().st_size == len(without_rows) and path.read_bytes() == without_rows


def _rows(frame: pd.DataFrame) -> list[list[Any]]:
    rows = frame.astype(object).to_numpy().tolist()
    return [[None if value != value else value for value in row] for row in rows]


def _csv(frame: pd.DataFrame) -> bytes:
    rows = (
        [repr(value).removesuffix(".0") if isinstance(value, float) else value for value in row]
        for row in _rows(frame)
    )
    return csv_text(list(frame.columns), rows).encode()


def _json_lines(frame: pd.DataFrame) -> bytes:
    records = (dict(zip(frame.columns, row, strict=True)) for row in _rows(frame))
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def _parquet(frame: pd.DataFrame) -> bytes:
    import pyarrow.parquet as pq

    # Stated, so that an export of no rows has the same types.
    texts = set(text_columns(frame)) - ({"id"} if frame["id"].dtype.kind in "iufb" else set())
    names = list(frame.columns)
    values = [pa.array(frame[name], pa.string() if name in texts else None) for name in names]
    buffer = io.BytesIO()
    pq.write_table(pa.table(values, names), buffer)
    return buffer.getvalue()
