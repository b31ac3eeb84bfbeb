"""Every draw with its design weight, for analysis elsewhere."""

import io
import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tsn_cli.campaign.history import History
from tsn_cli.campaign.ledger import SKIP, open_ledger
from tsn_cli.campaign.plan import Plan
from tsn_cli.errors import InputError, InputWarning
from tsn_cli.files.column_types import typed
from tsn_cli.files.reading import read_table
from tsn_cli.files.spreadsheet_text import csv_text
from tsn_cli.files.writing import holds_something, write_atomically
from tsn_cli.sampling.arrays import ratio

COLUMNS = ["id", "stratum", "batch", "outcome", "weight", "stratum_size", "adjustment", "state"]


def read_export(path: Path) -> tuple[History, pd.DataFrame]:
    with open_ledger(path) as ledger:
        history = History.read(ledger)
        ids = [item.cells[ledger.plan.id_position] for item in ledger.drawn_items()]
    return history, _export_frame(history, ids)


def _export_frame(history: History, ids_in_pool: list[str]) -> pd.DataFrame:
    """sum(weight * outcome + adjustment) over the pool's size is the estimate."""
    plan, draws = history.plan, history.draws
    estimator, sizes = history.estimator_after(history.complete_batches), plan.design.sizes
    strata = np.array([draw.stratum for draw in draws], dtype=np.int64)
    batches = np.array([draw.batch for draw in draws], dtype=np.int64)
    outcomes = np.array([d.answer if isinstance(d.answer, float) else np.nan for d in draws])
    used = ~np.isnan(outcomes) & (batches <= history.complete_batches)
    weights, adjustments = np.zeros(len(draws)), np.zeros(len(draws))
    if used.any():
        by_batch = np.array([estimator.label_weights(b) for b in range(history.complete_batches)])
        weights[used] = (sizes * by_batch)[batches[used] - 1, strata[used]]
        # What weights cannot carry: guided's control variates, and strata that have no label.
        totals = sizes * estimator.strata().means[0]
        weighted = np.bincount(strata[used], (weights * outcomes)[used], len(sizes))
        rest = np.where(abs(totals - weighted) > 1e-12 * abs(totals), totals - weighted, 0)
        carries = used | ((estimator.sample.labelled[0] == 0)[strata] & (batches == 1))
        each = ratio(rest, np.bincount(strata[carries], minlength=len(sizes)))
        adjustments[carries] = each[strata[carries]]
    states = {None: "pending", SKIP: "skipped"}
    values = [
        ids_in_pool,
        [plan.strata[stratum] for stratum in strata],
        batches,
        outcomes,
        weights,
        sizes[strata],
        adjustments,
        ["labelled" if isinstance(d.answer, float) else states[d.answer] for d in draws],
    ]
    frame = pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))
    return frame if draws else frame.astype({"id": object, "stratum": object, "state": object})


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
        return list(table.header) == COLUMNS and not table.other_sheets
    return path.stat().st_size == len(without_rows) and path.read_bytes() == without_rows


def _rows(frame: pd.DataFrame) -> list[list[Any]]:
    rows = frame.astype(object).to_numpy().tolist()
    return [[None if value != value else value for value in row] for row in rows]


def _csv(frame: pd.DataFrame) -> bytes:
    rows = (
        [repr(value).removesuffix(".0") if isinstance(value, float) else value for value in row]
        for row in _rows(frame)
    )
    return csv_text(COLUMNS, rows).encode()


def _json_lines(frame: pd.DataFrame) -> bytes:
    records = (dict(zip(COLUMNS, row, strict=True)) for row in _rows(frame))
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def _parquet(frame: pd.DataFrame) -> bytes:
    import pyarrow.parquet as pq

    # Stated, so that an export of no rows has the same types.
    texts = ["stratum", "state", *["id"] * (frame["id"].dtype.kind not in "iufb")]
    values = [pa.array(frame[name], pa.string() if name in texts else None) for name in COLUMNS]
    buffer = io.BytesIO()
    pq.write_table(pa.table(values, COLUMNS), buffer)
    return buffer.getvalue()
