"""Old labels on a new model, alone and topped up, beside fresh campaigns."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed
from sklearn.metrics import f1_score

from benchmarks.in_memory import Finished, Starter
from benchmarks.real_pools import Folder, summary_of
from benchmarks.tables import print_table
from tsn_cli.sampling.arrays import Floats

OLD_LABELS, NEW_LABELS = 400, 100
_FRESH_REPLICATIONS = 10_000
_JOBS = 4  # each reads the pool once


@dataclass(frozen=True)
class Pair:
    """The third model ends a chain."""

    file: str
    old: str
    new: str
    third: str

    @property
    def name(self) -> str:
        return f"{self.old} to {self.new}"

    @property
    def f1(self) -> str:
        return "f1" if self.old.startswith("p_") else "macro_f1"


PAIRS = [
    Pair("civilcomments_models.csv", "p_erm", "p_erm_seed1", "p_irm"),
    Pair("civilcomments_models.csv", "p_erm", "p_irm", "p_erm_seed1"),
    Pair("civilcomments_models.csv", "p_irm", "p_erm", "p_erm_seed1"),
    Pair("cifar100_models.csv", "densenet40", "resnet110", "surer"),
]


def read_pool(folder: Path, pair: Pair) -> pd.DataFrame:
    pool = pd.read_csv(folder / pair.file)
    if pair.third == "surer":  # CIFAR-100 has two models, so this takes the more confident one
        is_surer = pool[f"confidence_{pair.new}"] > pool[f"confidence_{pair.old}"]
        for part in ("prediction", "confidence"):
            pool[f"{part}_surer"] = pool[f"{part}_{pair.new}"].where(
                is_surer, pool[f"{part}_{pair.old}"]
            )
    return pool


def model(name: str, prefix: str = "") -> dict[str, Any]:
    if name.startswith("p_"):
        return {f"{prefix}probability": name}
    return {f"{prefix}{part}": f"{part}_{name}" for part in ("prediction", "confidence")}


def predictions(pool: pd.DataFrame, name: str) -> "pd.Series[int]":
    return (pool[name] >= 0.5).astype(int) if name in pool else pool[f"prediction_{name}"]


def error_rate(pool: pd.DataFrame, name: str) -> float:
    return float((predictions(pool, name) != pool["label"]).mean())


def before_and_after(pool: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two pools of five sixths of the items. A fifth of the second is not in the first."""
    sixth = np.random.default_rng(0).permutation(len(pool)) % 6
    return pool[sixth != 0], pool[sixth != 1]


def truths(pool: pd.DataFrame, pair: Pair) -> dict[str, float]:
    average = "binary" if pair.f1 == "f1" else "macro"
    difference = error_rate(pool, pair.new) - error_rate(pool, pair.old)
    f1 = f1_score(pool["label"], predictions(pool, pair.new), average=average)
    return {
        "error rate": error_rate(pool, pair.new),
        "F1": f1,
        "F1 topped up": f1,
        "old difference": difference,
        "difference": difference,
        "replaced": error_rate(before_and_after(pool)[1], pair.new),
        "chain": error_rate(pool, pair.third),
    }


def campaigns(folder: Path, pair: Pair, seeds: range) -> list[dict[str, list[float]]]:
    """For each seed, the estimate and limits of each case in `truths`."""
    warnings.simplefilter("ignore")
    pool = read_pool(folder, pair)
    before, after = before_and_after(pool)
    old, new = model(pair.old), model(pair.new)
    first, first_before = (Starter(rows, budget=OLD_LABELS, **old) for rows in (pool, before))
    alone, alone_f1 = Starter(pool, True, **new), Starter(pool, True, metric=pair.f1, **new)
    versus = Starter(pool, True, budget=NEW_LABELS, **new, **model(pair.old, "versus_"))
    for_f1 = Starter(pool, True, budget=NEW_LABELS, metric=pair.f1, **new)
    replaced = Starter(after, True, budget=NEW_LABELS, **new)
    third = Starter(pool, True, budget=NEW_LABELS, **model(pair.third))
    results = []
    for seed in seeds:
        v1 = first.fresh(3 * seed)
        v2 = versus.reusing(v1, 3 * seed + 1)
        results.append(
            {
                "error rate": ending(alone.reusing(v1, 0)),
                "F1": ending(alone_f1.reusing(v1, 0)),
                "F1 topped up": ending(for_f1.reusing(v1, 3 * seed + 1)),
                "old difference": ending(v2, rounds=0),
                "difference": ending(v2),
                "replaced": ending(replaced.reusing(first_before.fresh(3 * seed), 3 * seed + 1)),
                "chain": ending(third.reusing(v2, 3 * seed + 2)),
            }
        )
    return results


def ending(campaign: Finished, rounds: int | None = None) -> list[float]:
    history = campaign.history
    interval = (history.basis if rounds is None else history.basis_after(rounds)).headline(0.95)
    return [interval.estimate[0], interval.low[0], interval.high[0]]


@dataclass(frozen=True)
class Measured:
    HEADER = ("RMSE", "Ratio", "Bias / RMSE", "Bias / SE", "Coverage", "Half-width")

    errors: Floats
    coverage: float
    half_width: float

    @classmethod
    def of(cls, endings: list[list[float]], truth: float) -> "Measured":
        errors, low, high = np.array(endings).T - truth
        return cls(errors, float(np.mean((low <= 0) & (high >= 0))), float(np.mean(high - low) / 2))

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    def cells(self, yardstick: float) -> list[str]:
        bias = self.errors.mean()
        return [
            f"{self.rmse:.5f}",
            f"{self.rmse / yardstick:.2f}",
            f"{bias / self.rmse:z.2f}",
            f"{bias / self.errors.std() * np.sqrt(len(self.errors)):z.1f}",
            f"{self.coverage:.3f}",
            f"{self.half_width:.4f}",
        ]


def fresh_rmse(pool: pd.DataFrame, budget: int, question: dict[str, Any]) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        pool.to_parquet(path := Path(scratch) / "pool.parquet")
        population = {"kind": "pool", "path": str(path), "label": "label"} | question
        config = {"population": population, "budgets": budget, "methods": "guided", "batches": 10}
        return float(summary_of(config, _FRESH_REPLICATIONS).iloc[-1]["rmse"])


def yardsticks(pool: pd.DataFrame, pair: Pair, old_difference: float) -> dict[str, float]:
    """For the difference it is the best weighted average of the old labels and a fresh campaign."""
    new = model(pair.new)
    difference = fresh_rmse(pool, NEW_LABELS, new | model(pair.old, "versus_"))
    return {
        "error rate": fresh_rmse(pool, OLD_LABELS, new),
        "F1": fresh_rmse(pool, OLD_LABELS, new | {"metric": pair.f1}),
        "F1 topped up": fresh_rmse(pool, OLD_LABELS + NEW_LABELS, new | {"metric": pair.f1}),
        "difference": (old_difference**-2 + difference**-2) ** -0.5,
        "replaced": fresh_rmse(before_and_after(pool)[1], OLD_LABELS, new),
        "chain": fresh_rmse(pool, OLD_LABELS + 2 * NEW_LABELS, model(pair.third)),
    }


def main(folder: Folder, replications: int = 2000) -> None:
    header = ["Case", *Measured.HEADER]
    for pair in PAIRS:
        shares = (range(first, replications, _JOBS) for first in range(_JOBS))
        jobs = Parallel(-1)(delayed(campaigns)(folder, pair, seeds) for seeds in shares)
        pool = read_pool(folder, pair)
        measured = {
            case: Measured.of([each[case] for job in jobs for each in job], truth)
            for case, truth in truths(pool, pair).items()
        }
        against = yardsticks(pool, pair, measured["old difference"].rmse)
        rows = [[case, *measured[case].cells(rmse)] for case, rmse in against.items()]
        print_table(f"{pair.name}, {replications:,} campaigns.", header, rows)


if __name__ == "__main__":
    typer.run(main)
