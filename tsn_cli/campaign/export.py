"""Every draw with its design weight, for analysis elsewhere."""

from pathlib import Path

import numpy as np
import pandas as pd

from tsn_cli.campaign.history import History
from tsn_cli.campaign.ledger import SKIP
from tsn_cli.errors import InputError
from tsn_cli.files.decoding import first_bytes
from tsn_cli.files.writing import csv_text, write_atomically
from tsn_cli.sampling.arrays import ratio

COLUMNS = ["id", "stratum", "batch", "outcome", "weight", "stratum_size", "adjustment", "state"]


def export_frame(history: History) -> pd.DataFrame:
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
        [draw.id for draw in draws],
        [plan.strata[stratum] for stratum in strata],
        batches,
        outcomes,
        weights,
        sizes[strata],
        adjustments,
        ["labelled" if isinstance(d.answer, float) else states[d.answer] for d in draws],
    ]
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))


def write_export(path: Path, frame: pd.DataFrame) -> None:
    header = ",".join(COLUMNS).encode()
    if path.suffix.lower() != ".csv":
        raise InputError(f"--out: {path} should end in .csv.")
    if path.exists() and first_bytes(path, len(header) + 1) not in (b"", header + b"\n"):
        raise InputError(f"{path}: exists and is not an earlier export. Choose another --out.")
    rows = (
        [repr(v).removesuffix(".0") if isinstance(v, float) and v == v else v for v in row]
        for row in frame.astype(object).to_numpy().tolist()
    )
    write_atomically(path, csv_text(COLUMNS, rows))
