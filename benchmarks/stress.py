"""Coverage on generated pools whose score misleads. It fails if the interval does not hold up."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import typer

from benchmarks.real_pools import Pool, print_table

BUDGETS = [50, 100, 200, 400, 1000]
HALF_WIDTHS = [0.03, 0.012]  # as shares of the scale
HIDDEN_RATES = [0.003, 0.006, 0.01, 0.02, 0.03]  # as shares of the whole pool
LEAST_MEAN, LEAST_CELL = 0.945, 0.91

_ITEMS = 20_000
_CAP = 2000


def stress_pools() -> Iterator[tuple[str, Pool]]:
    """Each pool with its kind of trouble."""
    rng = np.random.default_rng(1)

    def chance(rate: np.ndarray | float) -> np.ndarray:
        return np.asarray(rng.random(_ITEMS) < rate)

    def pool(name: str, outcome: np.ndarray, score: np.ndarray, ratings: bool = False) -> Pool:
        frame = pd.DataFrame({"id": range(_ITEMS), "outcome": outcome * 1.0, "score": score * 1.0})
        return Pool(name, frame, "proxy", (1, 5)) if ratings else Pool(name, frame)

    # Two calibrated classifiers, wrong on about 8% and 0.7% of items.
    for model, shape in (("weak", 2), ("strong", 5)):
        confidence = 1 / (1 + np.exp(-np.sort(rng.gamma(shape, 1.8, _ITEMS))))
        wrong, surest_tenth = chance(1 - confidence), np.arange(_ITEMS) >= 0.9 * _ITEMS
        yield "Score shuffled", pool(f"{model}, shuffled", wrong, rng.permutation(confidence))
        yield "Score reversed", pool(f"{model}, reversed", wrong, confidence[::-1])
        for rate in HIDDEN_RATES:
            flipped, pocket = wrong ^ chance(rate), wrong | surest_tenth & chance(10 * rate)
            yield "Labels flipped", pool(f"{model}, {rate} flipped", flipped, confidence)
            yield (
                "A pocket in the surest tenth",
                pool(f"{model}, {rate} pocket", pocket, confidence),
            )

    for rate in HIDDEN_RATES:
        sure = chance(0.94)
        wrong = chance(np.where(sure, rate, 0.6))
        yield "Confidences of 0 and 1", pool(f"{rate} sure and wrong", wrong, sure)
        for fours in (0, 0.1):
            usual = 5 - chance(fours)
            judge = np.clip(usual + rng.normal(-0.2, 0.4, _ITEMS), 1, 5)
            ratings = np.where(chance(rate), 1, usual)
            name = f"{fours} fours, {rate} ones"
            yield "Top ratings, a few at the bottom", pool(name, ratings, judge, ratings=True)


def coverages(pool: Pool, budgets: list[int], replications: int) -> pd.DataFrame:
    """Budgets by `guided` and `random`."""
    summary = pool.replay(budgets, ["guided", "random"], replications)
    return summary.pivot(index="budget", columns="method", values="coverage")


def coverages_at_stop(pool: Pool, replications: int) -> pd.DataFrame:
    """The same, by half-widths."""
    span = pool.bounds[1] - pool.bounds[0] if pool.bounds else 1
    summary = pd.concat(
        pool.replay([_CAP], ["guided", "random"], replications, half_width=span * share).assign(
            half_width=share
        )
        for share in HALF_WIDTHS
    )
    return summary.pivot(index="half_width", columns="method", values="coverage")


def main(replications: int = 20_000, stopping: bool = False) -> None:
    """At fixed budgets, or else at the stop for a half-width."""
    measure = coverages_at_stop if stopping else partial(coverages, budgets=BUDGETS)
    cells = pd.concat(
        measure(pool, replications=replications).assign(kind=kind, pool=pool.name)
        for kind, pool in stress_pools()
    )
    rows = [
        [str(kind), str(len(own))]
        + [
            f"{own[method].agg(how):.3f}"
            for method in ("guided", "random")
            for how in ("mean", "min")
        ]
        for kind, own in [*cells.groupby("kind", sort=False), ("All", cells)]
    ]
    header = [
        "Trouble",
        "Cells",
        "guided, mean",
        "guided, lowest",
        "random, mean",
        "random, lowest",
    ]
    print_table("Coverage of the 95% interval.", header, rows)

    failing = cells[cells["guided"] < np.minimum(LEAST_CELL, cells["random"])]
    if len(failing) or cells["guided"].mean() < LEAST_MEAN:
        raise SystemExit(f"The mean is under {LEAST_MEAN}, or these cells are too low:\n{failing}")


if __name__ == "__main__":
    typer.run(main)
