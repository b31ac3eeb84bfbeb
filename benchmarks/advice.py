"""The advice that `status` gives in live campaigns, beside what simulation finds."""

import tempfile
from pathlib import Path

import numpy as np
import typer
from joblib import Parallel, delayed

from benchmarks.real_pools import Folder, Pool, read_pools
from benchmarks.tables import print_table
from tsn_cli import Campaign, estimate_mean

POOLS = ["CivilComments", "MNIST", "Abt-Buy", "TREC", "Schools"]
BUDGETS = [100, 400]

_LARGER_BUDGETS = np.array([1, 1.5, 2, 3, 4.5])  # as multiples, between which widths are read off


def advice(pool: Pool, budget: int, half_width: float, seed: int) -> tuple[int | None, int | None]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "campaign.db"
        estimate_mean(
            pool.frame, lambda row: row["outcome"], budget, path=path, seed=seed, **pool.question
        )
        status = Campaign(path).status(half_width=half_width)
    return status.random_sample_size, status.labels_needed


def compared(pool: Pool, budget: int, campaigns: int, replications: int) -> list[str]:
    """The target is half of the mean half-width that the budget gives."""
    budgets = (budget * _LARGER_BUDGETS).astype(int)
    summary = pool.replay(budgets.tolist(), ["guided"], replications).query("method == 'guided'")
    widths = summary["width"].to_numpy()
    needed = np.exp(
        np.interp(-np.log(widths[0] / 2), -np.log(widths), np.log(budgets), right=np.nan)
    )
    simulated = [summary["label_gain"].iloc[0] * budget, needed]

    given = Parallel(-1)(delayed(advice)(pool, budget, widths[0] / 4, s) for s in range(campaigns))
    medians = np.median(np.array(given, dtype=float), axis=0)
    pairs = zip(medians, simulated, strict=True)
    return [pool.name, str(budget), *(f"{a:,.0f} / {b:,.0f} ({a / b - 1:+z.0%})" for a, b in pairs)]


def main(folder: Folder, campaigns: int = 200, replications: int = 4000) -> None:
    rows = [
        compared(pool, budget, campaigns, replications)
        for pool in read_pools(folder, POOLS)
        for budget in BUDGETS
    ]
    header = ["Pool", "Labels", "Size of a random sample", "Labels for half the width"]
    print_table(f"The median of {campaigns} campaigns / simulation.", header, rows)


if __name__ == "__main__":
    typer.run(main)
