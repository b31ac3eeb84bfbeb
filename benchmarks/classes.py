"""Many classes: what the known counts give, how means over them cover, and the time taken."""

import json
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

from benchmarks.metrics import CIFAR_PAIR, SCORED, Case
from benchmarks.process import TSN, Cost, measure, median
from benchmarks.real_pools import Folder
from benchmarks.tables import print_table
from tsn_cli import run_experiment
from tsn_cli.estimation.metrics.catalogue import (
    BALANCED_ACCURACY,
    F1,
    MACRO_F1,
    MEAN,
    PREVALENCE,
)
from tsn_cli.formatting import fixed

DENSENET, RESNET = (
    {name: f"{name}_{model}" for name in SCORED} for model in ("densenet40", "resnet110")
)
REAL = [
    Case("CIFAR-10", "cifar10", SCORED),
    Case("CIFAR-100, DenseNet", "cifar100_models", DENSENET),
    Case("CIFAR-100, ResNet", "cifar100_models", RESNET),
]
# The number of classes, the model's accuracy on the commonest, and the power by which sizes fall.
GENERATED = {
    "10 classes, 35% right": (10, 0.35, 0),
    "100 classes, 30% right": (100, 0.3, 0),
    "100 classes, 95% right": (100, 0.95, 0),
    "200 classes, 75% right": (200, 0.75, 0),
    "30 classes, sizes as 1/k": (30, 0.85, 1),
    "20 classes, sizes as 1/k²": (20, 0.85, 2),
}

_ROWS = 10_000
_TURNS = 5
_MOST_TIMES_A_PLAIN_MEAN = 6


def generated_pool(classes: int, accuracy: float, power: float) -> pd.DataFrame:
    """The confidence is calibrated, and a rarer class is recognised less often."""
    rng, sizes = np.random.default_rng(1), 1 / np.arange(1, classes + 1) ** power
    label, guess = rng.choice(classes, (2, _ROWS), p=sizes / sizes.sum())
    confidence = rng.beta(1.5 * accuracy / (1 - accuracy), 1.5, _ROWS) * sizes[label] ** 0.08
    prediction = np.where(rng.random(_ROWS) < confidence, label, guess)
    return pd.DataFrame({"label": label, "prediction": prediction, "confidence": confidence})


def statistics_of(population: dict[str, Any], replications: int) -> pd.DataFrame:
    config = {"population": population, "budgets": 400, "methods": "guided"}
    with tempfile.TemporaryDirectory() as out, warnings.catch_warnings(action="ignore"):
        run_experiment(config, out=out, replications=replications)
        return pd.read_csv(f"{out}/config/metrics.csv").query("method == 'guided'")


def of_each_class(name: str, population: dict[str, Any], replications: int) -> list[str]:
    found = statistics_of(population, replications)
    prevalence, f1, macro = (found[found["metric"] == m.name] for m in (PREVALENCE, F1, MACRO_F1))
    judged = found[found["undefined"] < 0.5]
    rmse = (
        prevalence["rmse"].mean(),
        prevalence["rmse"].max(),
        f1[f1["undefined"] < 0.5]["rmse"].mean(),
    )
    return [
        name,
        *(fixed(value, 5) for value in rmse[:2]),
        fixed(rmse[2]),
        *_of_mean(macro),
        fixed(judged["coverage"].min()),
    ]


def of_class_mean(name: str, population: dict[str, Any], replications: int) -> list[str]:
    cells = []
    for metric in (MACRO_F1, BALANCED_ACCURACY):
        found = statistics_of(population | {"metric": metric.name}, replications)
        cells += _of_mean(found[found["metric"] == metric.name])[:-1]
    return [name, *cells]


def _of_mean(rows: pd.DataFrame) -> list[str]:
    row = rows.iloc[0].copy()
    if row["undefined"] > 0.5:  # the other runs are too few to judge by
        row[["bias", "rmse", "coverage"]] = np.nan
    return [*(fixed(row[name]) for name in ("bias", "rmse", "coverage")), f"{row['undefined']:.1%}"]


def time_of_the_pair(folder: Path, scratch: Path) -> None:
    """Beside the error rate of one of its models, given as an outcome. They take turns."""
    pool = pd.read_csv(folder / "cifar100_models.csv")
    pool["loss"] = 1 * (pool["label"] != pool[DENSENET["prediction"]])
    pool.to_csv(scratch / "pair.csv", index=False)
    questions = {
        "A plain mean": {"outcome": "loss", "confidence": DENSENET["confidence"]},
        "The CIFAR-100 pair": {"label": "label", "metric": MEAN.name} | CIFAR_PAIR,
    }
    costs: dict[str, list[Cost]] = {name: [] for name in questions}
    for _ in range(_TURNS):
        for name, question in questions.items():
            population = {"kind": "pool", "path": "pair.csv"} | question
            config = {"population": population, "budgets": 400, "methods": "guided"}
            (scratch / "study.yaml").write_text(json.dumps(config | {"replications": 2000}))
            shutil.rmtree(out := scratch / "results", ignore_errors=True)
            costs[name].append(measure(TSN, "run", scratch / "study.yaml", "--out", out))
    seconds = [median(each).seconds for each in costs.values()]
    times = seconds[1] / seconds[0]
    verdict = f"{times:.1f}" + " (past its limit)" * (times > _MOST_TIMES_A_PLAIN_MEAN)
    print_table("Seconds.", [*costs, "Ratio"], [[*(fixed(each, 2) for each in seconds), verdict]])


def main(folder: Folder, replications: int = 4000) -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        time_of_the_pair(folder, scratch)
        pools = {case.name: case.population(folder) for case in REAL}
        for number, (title, shape) in enumerate(GENERATED.items()):
            generated_pool(*shape).to_csv(scratch / f"{number}.csv", index=False)
            pools[title] = Case(title, str(number), SCORED).population(scratch)

        header = ["Pool", "Prevalence", "Largest", "F1", "Macro F1: bias", "RMSE", "Coverage"]
        rows = [of_each_class(*pool, replications) for pool in pools.items()]
        print_table("Steered by the error rate.", [*header, "Undefined", "Lowest coverage"], rows)
        header = ["Pool", "Macro F1: bias", "RMSE", "Coverage", "Balanced accuracy: bias", "RMSE"]
        rows = [of_class_mean(*pool, replications) for pool in pools.items()]
        print_table("Steered by a mean over the classes.", [*header, "Coverage"], rows)


if __name__ == "__main__":
    typer.run(main)
