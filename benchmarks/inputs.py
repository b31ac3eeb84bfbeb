"""What the speed benchmark needs NumPy for, kept in a process of its own."""

import sys
import time

import numpy as np
import pandas as pd


def floor_seconds() -> float:
    """F: the gamma draws of 2,000 TS-Neyman replications to n = 2,000 on five strata."""
    rng = np.random.Generator(np.random.SFC64(1))
    shapes = np.tile([100.0, 90.0, 70.0, 25.0, 8.0], 2000)
    started = time.perf_counter()
    for _ in range(2000):
        rng.standard_gamma(shapes)
    return time.perf_counter() - started


def write_pool(path: str, rows: int, classes: int = 0, groups: int = 1) -> None:
    rng = np.random.default_rng(1)
    confidence = np.round(1 - rng.beta(0.3, 3, rows) / 2, 6)
    loss = (rng.random(rows) > confidence).astype(int)
    pool = pd.DataFrame({"confidence": confidence, "loss": loss})
    if classes:
        prediction = rng.integers(classes, size=rows)
        label = (prediction + loss * rng.integers(1, classes, size=rows)) % classes
        pool = pool.assign(
            prediction=prediction, label=label, group=rng.integers(groups, size=rows)
        )
    if path.endswith(".json"):
        pool.reset_index(names="id").to_json(path, orient="records")
    else:
        pool.to_csv(path, index_label="id")


if __name__ == "__main__":
    if sys.argv[1:]:
        write_pool(sys.argv[1], *map(int, sys.argv[2:]))
    else:
        print(np.median([floor_seconds() for _ in range(3)]))
