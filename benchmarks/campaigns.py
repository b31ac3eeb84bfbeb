"""Live campaigns against the simulator, on CivilComments."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed

from benchmarks.real_pools import Folder
from tsn_cli import estimate_mean, run_experiment

BUDGET, REPLICATIONS = 400, 20_000
ERRORS = ("civilcomments_wilds_test.csv", {"outcome": "loss"}, {"confidence": "confidence"})
CLASSES = ("civilcomments_models.csv", {"label": "label"})
CASES: list[tuple[str, str, str, dict[str, str], dict[str, Any]]] = [
    ("guided", "error rate", *ERRORS),
    ("ts_neyman", "error rate", *ERRORS),
    ("guided", "F1", *CLASSES, {"probability": "p_erm", "metric": "f1"}),
    (
        "guided",
        "difference in accuracy",
        *CLASSES,
        {"probability": "p_erm", "versus_probability": "p_irm", "metric": "accuracy"},
    ),
]


def live(
    path: Path, answers: str, options: dict[str, Any], seeds: range
) -> list[tuple[float | None, ...]]:
    pool = pd.read_csv(path)
    pool = pool[[name for name in pool if name in ("id", answers, *options.values())]]
    ends = (
        estimate_mean(pool, lambda row: row[answers], BUDGET, id="id", seed=seed, **options)
        for seed in seeds
    )
    return [(end.estimate, end.low, end.high) for end in ends]


def main(folder: Folder, campaigns: int = 500) -> None:
    print("| Method | Metric | Measure | Campaigns | Simulator | Gap / SE |")
    print("|---|---|---|---:|---:|---:|")
    for method, metric, file, answers, question in CASES:
        population = {"kind": "pool", "path": str(folder / file)} | answers | question
        config = {"population": population, "budgets": BUDGET, "methods": method, "batches": 10}
        simulated = run_experiment(config, replications=REPLICATIONS).iloc[-1]
        shares = (range(first, campaigns, 10) for first in range(10))
        ends = Parallel(-1)(
            delayed(live)(folder / file, *answers.values(), question | {"method": method}, seeds)
            for seeds in shares
        )
        errors, low, high = np.concatenate(ends).T - simulated["truth"]
        for name, values, power in (
            ("bias", errors, 1),
            ("rmse", errors**2, 2),
            ("coverage", (low <= 0) & (high >= 0), 1),
        ):
            se = values.std() * np.sqrt(1 / campaigns + 1 / REPLICATIONS)
            gap = (values.mean() - simulated[name] ** power) / se
            figures = f"{values.mean() ** (1 / power):.5f} | {simulated[name]:.5f} | {gap:.1f}"
            print(f"| {method} | {metric} | {name} | {figures} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
