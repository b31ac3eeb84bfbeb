"""Weighted estimates on real pools, and with weights of many shapes, beside a random sample."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

from benchmarks.real_pools import Folder, summary_of
from benchmarks.tables import each, print_table

LEAST_COVERAGE, MOST_BIAS = 0.935, 0.1  # the bias is over the RMSE
MOST_RMSE = {("Swiss", 100): 0.004, ("Swiss", 400): 0.0019, ("CivilComments", 400): 0.012}
# Drawing by weight cannot suit both these and the others. The manual gives it as a limit.
LIGHT_ERRORS = "Errors weigh a tenth"

Case = tuple[str, pd.DataFrame, list[int], dict[str, Any]]


def real_cases(folder: Path) -> Iterator[Case]:
    swiss = pd.read_csv(folder / "survey_swiss.csv")
    yield "Swiss", swiss, [100, 400], {"outcome": "share_65", "weight": "POPTOT", "bounds": [0, 1]}
    comments = pd.read_csv(folder / "civilcomments_wilds_test.csv")
    comments["w"] = np.random.default_rng(1).lognormal(0, 1.5, len(comments))
    question = {"outcome": "loss", "confidence": "confidence", "weight": "w"}
    yield "CivilComments", comments, [400], question
    audit = pd.read_csv(folder / "audit_generated.csv")
    yield "Audit", audit, [150], {"outcome": "taint", "weight": "book", "bounds": [0, 1]}


def audit_without_bounds(folder: Path) -> Case:
    """Its interval cannot allow for rare errors. The manual gives this as a limit."""
    audit = pd.read_csv(folder / "audit_generated.csv")
    return "Audit", audit, [150], {"outcome": "taint", "weight": "book"}


def shaped_cases(folder: Path) -> Iterator[Case]:
    """3,000 comments, of which the largest budget labels half."""
    rng = np.random.default_rng(2)
    pool = pd.read_csv(folder / "civilcomments_wilds_test.csv").sample(3000, random_state=2)
    ranks, skewed = rng.permutation(len(pool)) + 1.0, rng.lognormal(0, 1, len(pool))
    shapes = {
        "Nearly equal": rng.uniform(0.9, 1.1, len(pool)),
        "Zipf, exponent 1": 1 / ranks,
        "Zipf, exponent 1.5": ranks**-1.5,
        "One item has half": np.where(ranks == 1, len(pool), 1),
        "Errors weigh 10 times as much": skewed * (1 + 9 * pool["loss"]),
        "Errors weigh a third": skewed / (1 + 2 * pool["loss"]),
        LIGHT_ERRORS: skewed / (1 + 9 * pool["loss"]),
        "Sure items are heavy": skewed * pool["confidence"].rank() ** 2,
    }
    question = {"outcome": "loss", "confidence": "confidence", "weight": "w"}
    for name, weights in shapes.items():
        yield name, pool.assign(w=weights), [100, 400, 1500], question


def metric_cases(folder: Path) -> Iterator[Case]:
    rng = np.random.default_rng(3)
    comments = pd.read_csv(folder / "civilcomments_models.csv").sample(20_000, random_state=3)
    comments["w"] = rng.lognormal(0, 1.5, len(comments))
    question = {"label": "label", "probability": "p_erm", "weight": "w"}
    for metric in ("f1", "recall", "auc", "kappa"):
        yield f"CivilComments, {metric}", comments, [400], question | {"metric": metric}
    versus = {"metric": "accuracy", "versus_probability": "p_irm"}
    yield "CivilComments, two models", comments, [400], question | versus
    images = pd.read_csv(folder / "cifar10.csv")
    images["w"] = rng.lognormal(0, 1.5, len(images))
    question = {"label": "label", "prediction": "prediction", "confidence": "confidence"}
    yield "CIFAR-10, macro_f1", images, [400], question | {"metric": "macro_f1", "weight": "w"}


def measured(case: Case, replications: int) -> pd.DataFrame:
    name, pool, budgets, question = case
    with tempfile.TemporaryDirectory() as scratch:
        pool.to_parquet(path := Path(scratch) / "pool.parquet", index=False)
        population = {"kind": "pool", "path": str(path)} | question
        config = {"population": population, "budgets": budgets, "methods": ["guided", "random"]}
        return summary_of(config, replications).assign(case=name)


def print_cells(caption: str, cells: pd.DataFrame) -> None:
    rows = []
    for name, own in cells.groupby("case", sort=False):
        guided, random = (own[own["method"] == method] for method in ("guided", "random"))
        rows.append(
            [str(name), each(guided["budget"], 0), each(guided["rmse"], 4), each(random["rmse"], 4)]
            + [each(guided["bias"] / guided["rmse"], 2)]
            + [each(method["coverage"], 3) for method in (guided, random)]
        )
    header = ["Pool", "Labels", "RMSE", "Random's", "Bias / RMSE", "Coverage", "Random's"]
    print_table(caption, header, rows)


def shortfalls(cells: pd.DataFrame, of_means: bool) -> Iterator[str]:
    random_rmse = cells[cells["method"] == "random"].set_index(["case", "budget"])["rmse"]
    for cell in cells[cells["method"] == "guided"].to_dict("records"):
        key = cell["case"], cell["budget"]
        is_biased = of_means and abs(cell["bias"]) > MOST_BIAS * cell["rmse"]
        rival = np.inf if cell["case"] == LIGHT_ERRORS else random_rmse[key]
        most_rmse = min(MOST_RMSE.get(key, np.inf), rival)
        if is_biased or cell["coverage"] < LEAST_COVERAGE or cell["rmse"] > most_rmse:
            yield f"{cell['case']} at {cell['budget']:g}"


def main(folder: Folder, replications: int = 10_000) -> None:
    failures: list[str] = []
    for caption, cases, runs in (
        ("Means.", real_cases, replications),
        ("An error rate, by weights of each shape.", shaped_cases, replications // 2),
        ("Metrics, by lognormal weights.", metric_cases, replications // 4),
    ):
        cells = pd.concat(measured(case, runs) for case in cases(folder))
        print_cells(caption, cells)
        failures += shortfalls(cells, of_means=cases is not metric_cases)
    print_cells("Without bounds.", measured(audit_without_bounds(folder), replications))
    if failures:
        raise SystemExit(f"Error, bias or coverage falls short for: {'; '.join(failures)}.")


if __name__ == "__main__":
    typer.run(main)
