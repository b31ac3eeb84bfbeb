"""The real pools that accuracy is measured on. docs/measurements/pools.md credits them."""

import tempfile
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from tsn_cli import run_experiment

Folder = Annotated[Path, typer.Argument(exists=True, file_okay=False, help="Holds the pools.")]


@dataclass(frozen=True)
class Pool:
    """A table of `id`, `outcome` and `score`, and what is asked of it."""

    name: str
    frame: pd.DataFrame
    role: str = "confidence"  # of the score
    bounds: tuple[float, float] | None = None

    @property
    def question(self) -> dict[str, Any]:
        return {"id": "id", self.role: "score", "bounds": self.bounds}

    def shuffled(self) -> "Pool":
        scores = np.random.default_rng(1).permutation(self.frame["score"])
        return Pool(self.name, self.frame.assign(score=scores), self.role, self.bounds)

    def population(self, scratch: Path) -> dict[str, Any]:
        """With no strata named, all but `guided` and `random` use the score's quintiles."""
        self.frame.to_parquet(path := scratch / "pool.parquet")
        return {"kind": "pool", "path": str(path), "outcome": "outcome"} | self.question

    def config(self, scratch: Path, budgets: list[int], methods: list[Any]) -> dict[str, Any]:
        populations = {self.name: self.population(scratch)}
        return {"populations": populations, "budgets": budgets, "methods": methods}

    def replay(
        self, budgets: list[int], methods: list[Any], replications: int, **keys: Any
    ) -> pd.DataFrame:
        with tempfile.TemporaryDirectory() as scratch:
            return summary_of(self.config(Path(scratch), budgets, methods) | keys, replications)


@dataclass(frozen=True)
class _File:
    name: str
    outcome: str | None = "loss"  # None for where `prediction` is not `label`
    score: str = "confidence"
    role: str = "confidence"
    bounds: tuple[float, float] | None = None


_FILES = {
    "CivilComments": _File("civilcomments_wilds_test.csv"),
    "MMLU 70B": _File("mmlu_llama3_70b.csv"),
    "MMLU 13B": _File("mmlu_llama13b_subjects.csv"),
    "Abt-Buy": _File("abt_buy_entity_matching.csv"),
    "MLQE-PE": _File("mlqe_pe_human_da.csv", "loss", "score", "proxy", (0, 1)),
    "QM9": _File("qm9_energy_sqerr.csv", "loss", "predicted_loss", "proxy"),
    "CIFAR-10": _File("cifar10.csv", None),
    "IMDB": _File("imdb.csv", None),
    "MNIST": _File("mnist.csv", None),
    "MultiNLI": _File("multinli.csv", None),
    "Politeness": _File("judge_politeness.csv", None),
    "TREC": _File("judge_trec.csv", "label", "judge_mean", "proxy", (0, 3)),
    "HANNA": _File("judge_hanna.csv", "label", "judge", "proxy", (1, 5)),
    "SummEval, one judge": _File("judge_summeval.csv", "human", "j_gpt_4o", "proxy", (1, 5)),
    "Schools": _File("survey_apipop.csv", "api00", "api99", "proxy", (200, 1000)),
}


def read_pools(folder: Path, names: Iterable[str]) -> Iterator[Pool]:
    for name in names:
        file = _FILES[name]
        if not (path := folder / file.name).exists():
            typer.echo(f"Skipped {name}: there is no {path}.", err=True)
            continue
        table = pd.read_csv(path, float_precision="round_trip")
        outcome = table[file.outcome] if file.outcome else table["label"] != table["prediction"]
        frame = pd.DataFrame({"outcome": outcome.astype(float), "score": table[file.score]})
        yield Pool(name, frame.assign(id=frame.index), file.role, file.bounds)


def summary_of(config: dict[str, Any], replications: int) -> pd.DataFrame:
    """With `bias_z`, the bias over its standard error."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        summary = run_experiment(config, replications=replications)
    for warning in caught or []:
        typer.echo(f"Warning: {warning.message}", err=True)
    return summary.assign(bias_z=summary["bias"] / summary["sd"] * np.sqrt(replications))
