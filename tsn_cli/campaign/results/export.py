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

from tsn_cli.campaign.basis import count_by_stratum
from tsn_cli.campaign.history import History
from tsn_cli.campaign.results.all_draws import AllDraws
from tsn_cli.campaign.store.ledger import Answer, Credit, Draw, open_ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, InputWarning, warn
from tsn_cli.files.column_types import typed
from tsn_cli.files.reading import read_table
from tsn_cli.files.spreadsheet_text import csv_text
from tsn_cli.files.writing import holds_something, write_atomically
from tsn_cli.sampling.arrays import Floats
from tsn_cli.vocabulary import SKIP

COLUMNS = ["id", "stratum", "batch", "outcome", "weight", "stratum_size", "adjustment", "state"]
_HEADERS = [
    [*COLUMNS, *["prediction", "versus_prediction"][:models], *["group"] * groups, *credits]
    for models in range(3)
    for groups in range(2)
    for credits in (Credit._fields, ())  # an export from 1.2.0 has none
]


def read_export(path: Path) -> tuple[History, pd.DataFrame]:
    with open_ledger(path) as ledger:
        history = History.read(ledger)
        ids = [item.cells[ledger.plan.id_position] for item in ledger.drawn_items()]
    if history.unsampled:
        warn(
            f"No label stands for {history.unsampled:,} of the pool's items yet, so the weights "
            "are those of the other items alone."
        )
    return history, _export_frame(history, [d.id_in_pool for d in history.reused_draws] + ids)


def _export_frame(history: History, ids_in_pool: list[str]) -> pd.DataFrame:
    plan, listed = history.plan, AllDraws.of(history)
    draws = listed.draws
    labels = [draw.answer if draw.is_labelled else None for draw in draws]
    weights = _weights(history)
    adjustments = {} if plan.asks_for_classes else _adjustments(history, weights)
    states: dict[Answer | None, str] = {None: "pending", SKIP: "skipped"}
    values = [
        ids_in_pool,
        [listed.strata[draw.stratum] for draw in draws],
        np.array([draw.batch for draw in draws], dtype=np.int64),
        np.array(labels, dtype=object if plan.asks_for_classes else float),
        np.array([weights.get(draw.id, 0.0) for draw in draws]),
        np.array([listed.sizes[draw.stratum] for draw in draws], dtype=np.int64),
        np.array([adjustments.get(draw.id, 0.0) for draw in draws]),
        [states.get(draw.answer, "labelled") for draw in draws],
    ]
    known = _known_columns(history, draws)
    credits = {name: [getattr(draw, name) for draw in draws] for name in Credit._fields}
    frame = pd.DataFrame(dict(zip(COLUMNS, values, strict=True)) | known | credits)
    return frame if draws else frame.astype(dict.fromkeys(_text_columns(frame), object))


def _weights(history: History) -> dict[str, float]:
    """By id, how many of the pool's items each label stands for, or how much of their weight."""
    basis = history.basis
    if not basis.labelled:
        return {}
    sizes, in_stratum = _stratum_weights(history), basis.estimator.label_weights()
    pairs = zip(basis.labelled, in_stratum, strict=True)
    return {draw.id: sizes[draw.stratum] * part for draw, part in pairs}


def _stratum_weights(history: History) -> Floats:
    return np.asarray(history.basis.estimator.design.masses * history.plan.mean_weight)


def _adjustments(history: History, weights: dict[str, float]) -> dict[str, float]:
    """By id, what weights cannot carry: guided's control variates, and strata that have no label.

    With these, sum(weight * outcome + adjustment) is the estimate of the total.
    """
    basis = history.basis
    if not (used := basis.labelled):
        return {}
    estimator, strata = basis.estimator, len(basis.strata)
    totals = _stratum_weights(history) * estimator.strata().means[0]
    weighted = np.array([weights[draw.id] for draw in used]) * basis.answers
    rest = totals - np.bincount([draw.stratum for draw in used], weighted, strata)
    rest[abs(rest) <= 1e-12 * abs(totals)] = 0

    has_no_label = estimator.sample.labelled[0] == 0
    first_draws = [*basis.reused, *(history.rounds[0].draws if history.rounds else ())]
    first_ids = {draw.id for draw in first_draws}
    carriers = used + [d for d in basis.draws if has_no_label[d.stratum] and d.id in first_ids]
    counts = count_by_stratum(carriers, strata)
    of_no_draw = rest[counts == 0].sum() / len(carriers)  # its skips have all left the pool
    return {draw.id: rest[draw.stratum] / counts[draw.stratum] + of_no_draw for draw in carriers}


def _known_columns(history: History, draws: list[Draw]) -> dict[str, list[str]]:
    estimand, known = history.estimand, history.encoder.items(draws)
    wanted = {
        "prediction": (known.prediction, estimand.classes),
        "versus_prediction": (known.versus, estimand.classes if estimand.two_models else ()),
        "group": (known.group, estimand.groups),
    }
    return {
        column: [names[number] for number in numbers]
        for column, (numbers, names) in wanted.items()
        if names
    }


def _text_columns(frame: pd.DataFrame) -> list[str]:
    extra = list(frame.columns[len(COLUMNS) :])
    return ["id", "stratum", "state", *extra, *["outcome"] * ("prediction" in extra)]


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
    texts = set(_text_columns(frame)) - ({"id"} if frame["id"].dtype.kind in "iufb" else set())
    names = list(frame.columns)
    values = [pa.array(frame[name], pa.string() if name in texts else None) for name in names]
    buffer = io.BytesIO()
    pq.write_table(pa.table(values, names), buffer)
    return buffer.getvalue()
