"""Coverage and label gain on generated pools. It fails if `guided` does not hold up."""

from functools import partial

import numpy as np
import pandas as pd
import typer

from benchmarks.real_pools import Pool
from benchmarks.stress_pools import stress_pools
from benchmarks.tables import print_table

BUDGETS = [50, 100, 200, 400, 1000]
HALF_WIDTHS = [0.03, 0.012]  # as shares of the scale
LEAST_MEAN, LEAST_CELL = 0.945, 0.91  # of coverage
LEAST_GAIN, MOST_MSE = 0.9, 1.15  # beside a random sample. No cell may be past both

_CAP = 2000
_METHODS = ["guided", "random"]


def at_budgets(pool: Pool, budgets: list[int], replications: int) -> pd.DataFrame:
    return _cells(pool.replay(budgets, _METHODS, replications))


def at_half_widths(pool: Pool, replications: int) -> pd.DataFrame:
    """The scale of an outcome with no bounds is its range in the pool."""
    span = np.ptp(pool.bounds or pool.frame["outcome"])
    return pd.concat(
        _cells(pool.replay([_CAP], _METHODS, replications, half_width=span * share))
        for share in HALF_WIDTHS
    )


def _cells(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of `guided`, with the coverage of `random` beside each."""
    guided, random = (summary[summary["method"] == name] for name in _METHODS)
    measures = guided[["labels", "coverage", "label_gain", "mse_vs_srs"]]
    return measures.assign(random_coverage=random["coverage"].to_numpy())


def covers_too_seldom(cells: pd.DataFrame) -> "pd.Series[bool]":
    return cells["coverage"] < cells["random_coverage"].clip(upper=LEAST_CELL)


def is_behind(cells: pd.DataFrame) -> "pd.Series[bool]":
    """A low gain alone is no fault: a random sample's interval is narrow when it misses a tail."""
    return (cells["label_gain"] < LEAST_GAIN) & (cells["mse_vs_srs"] > MOST_MSE)


def _row(kind: str, cells: pd.DataFrame, with_gains: bool) -> dict[str, str]:
    coverages = {
        f"{title}, {word}": f"{cells[column].agg(how):.3f}"
        for title, column in (("Coverage", "coverage"), ("Random's", "random_coverage"))
        for word, how in (("mean", "mean"), ("lowest", "min"))
    }
    gains = {
        "Gain, median": f"{cells['label_gain'].median():.2f}",
        "Gain, lowest": f"{cells['label_gain'].min():.2f}",
        "MSE, highest": f"{cells['mse_vs_srs'].max():.2f}",
    }
    return {"Score": kind, "Cells": str(len(cells))} | coverages | (gains if with_gains else {})


def main(replications: int = 20_000, stopping: bool = False) -> None:
    """At fixed budgets, or else at the stop for a half-width."""
    measure = at_half_widths if stopping else partial(at_budgets, budgets=BUDGETS)
    cells = pd.concat(
        measure(pool, replications=replications).assign(kind=kind, pool=pool.name)
        for kind, pool in stress_pools()
    )
    kinds = [*cells.groupby("kind", sort=False), ("All", cells)]
    rows = [_row(str(kind), own, with_gains=not stopping) for kind, own in kinds]
    print_table("guided, beside a random sample.", list(rows[0]), [[*r.values()] for r in rows])

    # A stop's MSE is not that of a fixed size, for a random sample either.
    failing = cells[covers_too_seldom(cells) | (is_behind(cells) & (not stopping))]
    if len(failing) or cells["coverage"].mean() < LEAST_MEAN:
        problem = f"Mean coverage is under {LEAST_MEAN}, or these cells fail:"
        raise SystemExit(f"{problem}\n{failing.to_string()}")


if __name__ == "__main__":
    typer.run(main)
