"""Deciding a claim: the labels that it takes, and how often the decision is wrong."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed
from scipy.stats import hypergeom

from benchmarks.intervals import POOLS
from benchmarks.metrics import ONE_MODEL, TWO_MODELS
from benchmarks.real_pools import Folder, Pool, read_pools
from benchmarks.stress_pools import stress_pools
from benchmarks.tables import print_table
from tsn_cli import estimate_mean, run_experiment

CAP = 2000
CLAIMS = [  # a pool, and the number that its error rate is claimed to be below
    *(("CivilComments", below) for below in (0.05, 0.10, 0.15)),
    *(("CIFAR-10", below) for below in (0.05, 0.10)),
    ("IMDB", 0.15),
    *(("MMLU 70B", below) for below in (0.20, 0.30)),
    ("MNIST", 0.02),
]
GAP = 0.15  # of the outcome's SD
POWER, ALPHA = 0.97, 0.05  # of the fixed sample
MOST_ON_A_REAL_POOL = 0.055  # wrong decisions on each side, with the threshold at the truth
MOST_MEAN, MOST_CELL = 0.05, 0.08  # false passes on the stress panel

UNBOUNDED = "QM9"  # its heavy tail is shown, and not held to that

_METHODS = ["guided", "random"]

Population = dict[str, Any]


def decided(population: Population, replications: int, **keys: Any) -> pd.DataFrame:
    """A row of the summary for each method, by its name."""
    config = {"population": population, "budgets": CAP, "methods": _METHODS} | keys
    with warnings.catch_warnings(action="ignore"):
        return run_experiment(config, replications=replications).set_index("method")


def fixed_sample_size(outcomes: "pd.Series[float]", below: float) -> int:
    """The fewest labels at which an exact test of a random sample has `POWER`, given the truth."""
    size, rare, threshold = len(outcomes), int(outcomes.sum()), int(below * len(outcomes))
    if rare > threshold:  # the same test, turned round
        rare, threshold = size - rare, size - threshold
    labels = np.arange(1, size)
    for some in np.array_split(labels, len(labels) // 200):
        most_to_decide = hypergeom.ppf(ALPHA, size, threshold, some) - 1
        if np.any(enough := hypergeom.cdf(most_to_decide, size, rare, some) >= POWER):
            return int(some[enough][0])
    return size


def labels_used(folder: Path, replications: int, scratch: str) -> None:
    rows = []
    for name, below in CLAIMS:
        for pool in read_pools(folder, [name]):
            runs = decided(pool.population(Path(scratch)), replications, below=below)
            truth = pool.frame["outcome"].mean()
            right = runs["passed" if truth < below else "failed"]
            rows.append(
                [name, f"{truth:.3f}", f"{below:g}"]
                + [f"{fixed_sample_size(pool.frame['outcome'], below):,}"]
                + [f"{runs['labels'][method]:,.0f}" for method in ("random", "guided")]
                + [f"{right[method]:.3f}" for method in ("random", "guided")]
            )
    header = ["Pool", "Truth", "Below", "Fixed random", "Sequential random", "guided"]
    print_table("Mean labels.", [*header, "Right, random", "Right, guided"], rows)


def labels_on_other_pools(folder: Path, replications: int, scratch: str) -> None:
    """The threshold is `GAP` from the truth, on each side that the outcome's range has room for."""
    cells = []
    for kind, pool in [*(("Real", pool) for pool in read_pools(folder, POOLS)), *stress_pools()]:
        outcomes, population = pool.frame["outcome"], pool.population(Path(scratch))
        for side, right in ((1, "passed"), (-1, "failed")):
            below = outcomes.mean() + side * GAP * outcomes.std()
            if outcomes.min() < below < outcomes.max():
                cap = min(CAP, len(outcomes))
                runs = decided(population, replications // 20, budgets=cap, below=below)
                ratio = runs["labels"]["guided"] / runs["labels"]["random"]
                cells.append({"kind": kind, "ratio": ratio, "right": runs[right]["guided"]})
    rows = [
        [str(kind), str(len(own)), f"{own['ratio'].median():.2f}", f"{own['ratio'].max():.2f}"]
        + [f"{own['right'].min():.3f}"]
        for kind, own in pd.DataFrame(cells).groupby("kind", sort=False)
    ]
    header = ["Pools", "Cells", "Median", "Highest", "Right, lowest"]
    print_table("The labels of guided over those of a sequential random sample.", header, rows)


def real_populations(folder: Path, scratch: str) -> Iterator[tuple[str, Population]]:
    for pool in read_pools(folder, [*POOLS, "SummEval, one judge", UNBOUNDED]):
        yield pool.name, pool.population(Path(scratch))
    for case in ONE_MODEL:
        if case.name in ("CivilComments, F1", "IMDB, F1"):
            yield case.name, case.population(folder)
    yield "CivilComments, difference in accuracy", TWO_MODELS[0].population(folder)
    yield "CIFAR-100, difference in accuracy", TWO_MODELS[2].population(folder)


def at_the_truth(population: Population, replications: int) -> pd.DataFrame:
    """The cap is at most half of the pool, since a census would make no mistake."""
    size = len(
        pd.read_parquet(path)
        if (path := population["path"]).endswith("parquet")
        else pd.read_csv(path)
    )
    cap = min(CAP, size // 2)
    truth = decided(population, 2, budgets=cap)["truth"].iloc[0]
    return decided(population, replications, budgets=cap, below=truth)


def wrong_on_real_pools(folder: Path, replications: int, scratch: str) -> None:
    rows, most = [], 0.0
    for name, population in real_populations(folder, scratch):
        wrong = at_the_truth(population, replications).loc[_METHODS, ["passed", "failed"]]
        rows.append([name, *(f"{share:.3f}" for share in wrong.to_numpy().ravel())])
        if name != UNBOUNDED:
            most = max(most, wrong.to_numpy()[0].max())
    header = ["Pool", "Pass", "Fail", "Pass, random", "Fail, random"]
    print_table("With the threshold at the truth.", header, rows)
    if most > MOST_ON_A_REAL_POOL:
        raise SystemExit(f"A wrong decision came in {most:.3f} of runs.")


def wrong_on_stress_pools(folder: Path, replications: int, scratch: str) -> None:
    """A false fail of `below` is a false pass of `above`, so each pool gives two cells."""
    cells = pd.concat(
        at_the_truth(pool.population(Path(scratch)), replications)
        .loc[_METHODS, ["passed", "failed"]]
        .T.assign(kind=kind, pool=pool.name)
        for kind, pool in stress_pools()
    )
    rows = [
        [str(kind), str(len(own))]
        + [f"{own[method].agg(how):.3f}" for method in _METHODS for how in ("mean", "max")]
        for kind, own in [*cells.groupby("kind", sort=False), ("All", cells)]
    ]
    header = ["Score", "Cells", "Mean", "Highest", "Mean, random", "Highest, random"]
    print_table("False passes, with the threshold at the truth.", header, rows)
    if cells["guided"].mean() > MOST_MEAN or cells["guided"].max() > MOST_CELL:
        raise SystemExit(cells[cells["guided"] > MOST_MEAN].to_string())


def live_ends(pool: Pool, below: float, seeds: range) -> list[tuple[int, bool, bool]]:
    options: dict[str, Any] = pool.question | {"below": below, "progress": False}
    ends = (
        estimate_mean(pool.frame, lambda row: row["outcome"], CAP, seed=seed, **options)
        for seed in seeds
    )
    return [(end.labelled, end.decision == "pass", end.decision == "fail") for end in ends]


def live_beside_simulator(folder: Path, replications: int, scratch: str) -> None:
    campaigns, rows = replications // 40, []
    for pool in read_pools(folder, ["CIFAR-10"]):
        for below in (0.05, 0.08, pool.frame["outcome"].mean()):
            simulated = decided(pool.population(Path(scratch)), replications, below=below)
            shares = (range(first, campaigns, 10) for first in range(10))
            ends = np.concatenate(Parallel(-1)(delayed(live_ends)(pool, below, s) for s in shares))
            for measure, values in zip(("labels", "passed", "failed"), ends.T, strict=True):
                expected = simulated[measure]["guided"]
                sd = values.std() if measure == "labels" else np.sqrt(expected * (1 - expected))
                se = sd * np.sqrt(1 / campaigns + 1 / replications)
                gap = f"{(values.mean() - expected) / se:z.1f}" if se else "-"
                rows.append([f"{below:g}", measure, f"{values.mean():.3f}", f"{expected:.3f}", gap])
    header = ["Below", "Measure", f"{campaigns} campaigns", "Simulator", "Gap / SE"]
    print_table("Live campaigns on CIFAR-10.", header, rows, 2)


PARTS = {
    "labels": labels_used,
    "others": labels_on_other_pools,
    "truth": wrong_on_real_pools,
    "stress": wrong_on_stress_pools,
    "live": live_beside_simulator,
}


def main(
    folder: Folder,
    parts: Annotated[list[str] | None, typer.Argument(help=", ".join(PARTS))] = None,
    replications: int = 20_000,
) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for part in parts or PARTS:
            PARTS[part](folder, replications, scratch)


if __name__ == "__main__":
    typer.run(main)
