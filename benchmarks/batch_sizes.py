"""How a campaign's time grows with the number of its batches, when labels take no time."""

import time
from typing import Any

from benchmarks.tables import print_table
from tsn_cli import estimate_mean
from tsn_cli.prepare.example import example_pool

GOALS: dict[str, dict[str, Any]] = {
    "A half-width": {"half_width": 0.018},
    "A claim": {"below": 0.075},  # the truth, so that it runs to its cap
    "A half-width, ts_neyman": {"half_width": 0.018, "method": "ts_neyman"},
}
BATCH_SIZES = [None, 16, 8, 4, 2]
CAP = 600


def main() -> None:
    pool, rows = example_pool()[["id", "confidence", "loss"]], []
    question: dict[str, Any] = {"id": "id", "confidence": "confidence", "progress": False}
    estimate_mean(pool, lambda row: row["loss"], 100, **question)  # which imports all that it needs
    for name, goal in GOALS.items():
        for size in BATCH_SIZES:
            began = time.perf_counter()
            end = estimate_mean(
                pool, lambda row: row["loss"], CAP, seed=1, batch_size=size, **question, **goal
            )
            seconds, batches = time.perf_counter() - began, end.batches_used
            counts = [str(size or "default"), str(end.labelled), str(batches)]
            rows.append([name, *counts, f"{seconds:.2f}", f"{1000 * seconds / batches:.0f}"])
    header = ["Goal", "Batch size", "Labels", "Batches", "Seconds", "ms a batch"]
    print_table("Campaigns on the example pool.", header, rows, 2)


if __name__ == "__main__":
    main()
