"""Live campaigns against the simulator, on one real pool."""

from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed

from tsn_cli import estimate_mean, run_experiment

BUDGET, REPLICATIONS = 400, 20_000


def live(path: Path, method: str, seeds: range) -> list[tuple[float | None, ...]]:
    pool = pd.read_csv(path, usecols=["id", "confidence", "loss"])
    design = {"id": "id", "confidence": "confidence", "method": method}
    ends = (
        estimate_mean(pool, lambda row: row["loss"], BUDGET, path=None, seed=seed, **design)
        for seed in seeds
    )
    return [(end.estimate, end.low, end.high) for end in ends]


def main(
    path: Annotated[Path, typer.Argument(exists=True, help="Has id, confidence and loss.")],
    campaigns: int = 500,
) -> None:
    print("| Method | Figure | Campaigns | Simulator | Gap / SE |\n|---|---|---:|---:|---:|")
    population = {"kind": "pool", "path": str(path), "outcome": "loss", "confidence": "confidence"}
    for method in ("guided", "ts_neyman"):
        config = {"population": population, "budgets": BUDGET, "methods": method, "batches": 10}
        simulated = run_experiment(config, replications=REPLICATIONS).iloc[-1]
        shares = (range(first, campaigns, 10) for first in range(10))
        ends = Parallel(-1)(delayed(live)(path, method, seeds) for seeds in shares)
        errors, low, high = np.concatenate(ends).T - simulated["truth"]
        for name, values, power in (
            ("bias", errors, 1),
            ("rmse", errors**2, 2),
            ("coverage", (low <= 0) & (high >= 0), 1),
        ):
            se = values.std() * np.sqrt(1 / campaigns + 1 / REPLICATIONS)
            gap = (values.mean() - simulated[name] ** power) / se
            figures = f"{values.mean() ** (1 / power):.5f} | {simulated[name]:.5f} | {gap:.1f}"
            print(f"| {method} | {name} | {figures} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
