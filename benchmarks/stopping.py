"""Stopping at a half-width, extending a budget, and what `tsn plan` foresees, on real pools."""

import itertools
import json
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

from benchmarks.intervals import POOLS
from benchmarks.metrics import ONE_MODEL, TWO_MODELS
from benchmarks.real_pools import Folder, read_pools
from benchmarks.tables import each, print_table
from tsn_cli import run_experiment

BUDGETS = [200, 800]  # whose mean half-widths, rounded, are the targets
CAP = 3000
RARE_RATES = [0.01, 0.02, 0.03, 0.04, 0.045, 0.05, 0.06, 0.08]

_ROUGH_REPLICATIONS = 2000  # enough for a mean width


@dataclass(frozen=True)
class Subject:
    name: str
    population: dict[str, Any]
    size: int
    guess: dict[str, float]  # for `tsn plan`, as good as the truth

    def runs(self, budgets: list[int], count: int, **keys: Any) -> pd.DataFrame:
        """Of guided, unless other methods are named, with `error`, `half_width` and `covers`."""
        config = {"populations": {self.name: self.population}, "methods": "guided"} | keys
        with tempfile.TemporaryDirectory() as out, warnings.catch_warnings(action="ignore"):
            summary = run_experiment(config | {"budgets": budgets}, out=out, replications=count)
            runs = pd.read_parquet(f"{out}/config/estimates.parquet").query("method != 'oracle'")
        truth = summary["truth"].iloc[0]
        return runs.assign(
            error=runs["estimate"] - truth,
            half_width=(runs["high"] - runs["low"]) / 2,
            covers=(runs["low"] <= truth + 1e-12) & (truth - 1e-12 <= runs["high"]),
        )

    def planned(self, half_width: float, **guess: float) -> list[int]:
        options = {k: v for k, v in self.population.items() if v and k not in _NOT_FLAGS}
        words = ["plan", "--pool", self.population["path"], "--json"]
        for name, value in (options | guess | {"half_width": half_width}).items():
            values = value if isinstance(value, tuple) else [value]
            words += [f"--{name.replace('_', '-')}", *map(str, values)]
        answer = json.loads(subprocess.check_output([sys.executable, "-m", "tsn_cli", *words]))
        return list(answer["labels"])


_NOT_FLAGS = ("kind", "path", "outcome", "label")


def subjects(folder: Path) -> Iterator[Subject]:
    for pool in read_pools(folder, POOLS):
        outcomes = pool.frame["outcome"]
        guess = {"sd": outcomes.std()} if pool.bounds else {"rate": outcomes.mean()}
        with tempfile.TemporaryDirectory() as scratch:
            population = pool.population(Path(scratch))
            yield Subject(pool.name, population, len(outcomes), guess)
    for case in (ONE_MODEL[0], TWO_MODELS[0]):
        table = pd.read_csv((population := case.population(folder))["path"])
        rate = ((table["p_erm"] >= 0.5) != table["label"]).mean()
        yield Subject(case.name, population, len(table), {"rate": rate})


def bias_share(runs: pd.DataFrame) -> float:
    return float(runs["error"].mean() / (runs["error"] ** 2).mean() ** 0.5)


def at_targets(subject: Subject, replications: int) -> tuple[list[str], list[str]]:
    """A row of what stopping does, and a row of what `tsn plan` said."""
    found, plans = [], []
    for budget in BUDGETS:
        nearby = [round(budget * share) for share in (0.8, 1, 1.25)]
        fixed = subject.runs(nearby, _ROUGH_REPLICATIONS).groupby("budget")["half_width"].mean()
        target = float(f"{fixed[budget]:.2g}")
        runs = subject.runs([min(CAP, subject.size)], replications, half_width=target)
        log_budget = np.interp(-np.log(target), -np.log(fixed), np.log(fixed.index))
        labels = runs["cost"].mean()
        found.append(
            [target, labels, labels / np.exp(log_budget), runs["rounds"].mean()]
            + [runs["rounds"].max(), runs["covers"].mean(), bias_share(runs)]
        )
        ranges = subject.planned(target), subject.planned(target, **subject.guess)
        plans.append([f"{labels:,.0f}", *(_judged(labels, *ends) for ends in ranges)])
    targets, *figures = np.array(found).T
    shown = [
        each(values, places) for values, places in zip(figures, (0, 2, 1, 0, 3, 2), strict=True)
    ]
    return (
        [subject.name, " / ".join(f"{target:g}" for target in targets), *shown],
        [subject.name, *map(" / ".join, zip(*plans, strict=True))],
    )


def _judged(labels: float, low: int | None, high: int) -> str:
    low = low or 0
    return f"{low:,} to {high:,}" + ("" if low <= round(labels) <= high else " (miss)")


def extended(subject: Subject, replications: int) -> list[str]:
    at_once = subject.runs([400], replications)
    runs = subject.runs([200, 400], replications, extend_from=200)
    before, after = (runs[runs["budget"] == n].set_index("replication") for n in (200, 400))
    is_wide = before["half_width"] > before["half_width"].median()
    mixed = pd.concat([before[~is_wide], after[is_wide]])
    return [
        subject.name,
        f"{(after['error'] ** 2).mean() / (at_once['error'] ** 2).mean():.2f}",
        f"{after['half_width'].mean() / at_once['half_width'].mean():.2f}",
        *(f"{some['covers'].mean():.3f}" for some in (after, mixed, after[is_wide])),
        f"{bias_share(mixed):z.2f}",
    ]


def by_method(subject: Subject, replications: int) -> None:
    methods = ["guided", "ts_neyman", "proportional", "random"]
    runs = subject.runs([CAP], replications, half_width=0.02, methods=methods)
    _print_stops(f"{subject.name}.", "Method", {m: runs[runs["method"] == m] for m in methods})


def rare_errors(replications: int) -> None:
    def runs(rate: float) -> pd.DataFrame:
        population = {"kind": "binary", "sizes": [10**5], "rates": [rate]}
        return Subject(f"{rate:g}", population, 10**5, {}).runs(
            [CAP], replications, half_width=0.02
        )

    _print_stops("No score.", "Rate", {f"{rate:g}": runs(rate) for rate in RARE_RATES})


def _print_stops(caption: str, first: str, named: dict[str, pd.DataFrame]) -> None:
    rows = [
        [name, f"{runs['cost'].mean():.0f}", f"{runs['rounds'].mean():.1f}"]
        + [
            f"{runs['rounds'].max():.0f}",
            f"{runs['covers'].mean():.3f}",
            f"{bias_share(runs):z.2f}",
        ]
        for name, runs in named.items()
    ]
    header = [first, "Labels", "Rounds", "Most rounds", "Coverage", "Bias / RMSE"]
    print_table(f"To a half-width of 0.02. {caption}", header, rows)


def main(folder: Folder, replications: int = 20_000) -> None:
    for subject in itertools.islice(subjects(folder), 1):
        by_method(subject, replications)
    rare_errors(replications)
    stops, plans, extensions = zip(
        *((*at_targets(s, replications), extended(s, replications)) for s in subjects(folder)),
        strict=True,
    )
    header = ["Pool", "Half-width", "Labels", "Over a fixed budget", "Rounds", "Most rounds"]
    print_table("At the stop.", [*header, "Coverage", "Bias / RMSE"], list(stops))
    header = ["Pool", "MSE ratio", "Width ratio", "Coverage", "If only the wide", "Among those"]
    print_table("200 labels extended to 400.", [*header, "Its bias / RMSE"], list(extensions))
    print_table("tsn plan.", ["Pool", "Labels taken", "No guess", "True guess"], list(plans))


if __name__ == "__main__":
    typer.run(main)
