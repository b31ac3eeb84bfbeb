"""`make bench-pools`: accuracy on real pools, beside other packages, as Markdown tables."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed

from benchmarks.rivals import RIVALS, Floats, replicate_rival
from tsn_cli import run_experiment
from tsn_cli.report.markup import Table, markdown

BUDGETS = [100, 400, 1000]
METHODS = ["proportional", "ts_neyman", "guided"]
RIVAL_BUDGET = 400


@dataclass(frozen=True)
class Pool:
    name: str
    file: str
    role: str = "confidence"
    score: str = "confidence"
    bounds: tuple[float, float] | None = None

    def population(self, path: Path) -> dict[str, Any]:
        keys = {"kind": "pool", "path": str(path), "outcome": "loss", "bounds": self.bounds}
        return keys | {self.role: self.score}

    def predicted(self, frame: pd.DataFrame) -> Floats:
        """The score as the predicted loss that the other packages expect."""
        score: Floats = frame[self.score].to_numpy(dtype=float)
        if self.role == "confidence":
            return 1 - score
        return 1 - np.exp(score) if self.bounds else score  # MLQE-PE's is a log-probability


POOLS = [
    Pool("CivilComments", "civilcomments_wilds_test.csv"),
    Pool("MMLU 70B", "mmlu_llama3_70b.csv"),
    Pool("MMLU 13B", "mmlu_llama13b_subjects.csv"),
    Pool("Abt-Buy", "abt_buy_entity_matching.csv"),
    Pool("MLQE-PE", "mlqe_pe_human_da.csv", "proxy", "score", (0, 1)),
    Pool("QM9", "qm9_energy_sqerr.csv", "proxy", "predicted_loss"),
]
BINARY_BENCHMARK = {
    "kind": "binary",
    "sizes": [50000, 30000, 15000, 4000, 1000],
    "rates": [0.02, 0.05, 0.10, 0.20, 0.35],
}


def simulate(name: str, population: dict[str, Any], replications: int) -> pd.DataFrame:
    """With no strata named, all but `guided` use score quintiles: the oracle is RE's yardstick."""
    config = {"populations": {name: population}, "budgets": BUDGETS, "methods": METHODS}
    with warnings.catch_warnings(record=True, action="always") as caught:
        summary = run_experiment(config, replications=replications)
    for warning in caught or []:
        typer.echo(f"Warning: {warning.message}", err=True)
    return summary


def with_shuffled_score(pool: Pool, frame: pd.DataFrame, replications: int) -> pd.DataFrame:
    shuffled = np.random.default_rng(1).permutation(frame[pool.score])
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "shuffled.csv"
        frame.assign(**{pool.score: shuffled}).to_csv(path, index=False)
        return simulate(pool.name, pool.population(path), replications)


def against_rivals(pool: Pool, frame: pd.DataFrame, ours: pd.DataFrame, count: int) -> list[str]:
    rows = ours[ours["budget"] == RIVAL_BUDGET].set_index("method").to_dict("index")
    outcomes, oracle = frame["loss"].to_numpy(dtype=float), rows["oracle"]
    cells = [f"{1 / oracle['mse_vs_srs']:.2f}"]
    cells += [f"{rows[name]['re']:.3f} ({rows[name]['coverage']:.3f})" for name in METHODS]
    for estimate, low, high in Parallel(-1)(
        delayed(replicate_rival)(name, outcomes, pool.predicted(frame), RIVAL_BUDGET, count)
        for name in RIVALS
    ):
        re = np.mean((estimate - oracle["truth"]) ** 2) / oracle["rmse"] ** 2
        cells.append(
            f"{re:.2f} ({np.mean((low <= oracle['truth']) & (oracle['truth'] <= high)):.2f})"
        )
    return [pool.name, *cells]


def validity(summary: pd.DataFrame, method: str) -> list[str]:
    rows = summary[summary["method"] == method]
    z = rows["bias"] / rows["sd"] * np.sqrt(rows["replications"])
    return [
        rows["population"].iloc[0],
        method,
        _each(rows["re"], 3),
        _each(z, 1),
        _each(rows["coverage"], 3),
        _each(rows["width"] / (3.92 * rows["rmse"]), 2),
    ]


def noise_penalty(summary: pd.DataFrame) -> list[str]:
    mse = summary.pivot(index="budget", columns="method", values="rmse") ** 2
    return [summary["population"].iloc[0], _each(mse["guided"] / mse["proportional"], 3)]


def _each(values: "pd.Series[float]", decimals: int) -> str:
    return " / ".join(f"{value:z.{decimals}f}" for value in values)


def main(
    folder: Annotated[Path, typer.Argument(exists=True, file_okay=False, help="Holds the pools.")],
    replications: int = 20_000,
    rival_replications: int = 2_000,
) -> None:
    compared, summaries, shuffled = [], [], []
    for pool in POOLS:
        if not (path := folder / pool.file).exists():
            typer.echo(f"Skipped {pool.name}: there is no {path}.", err=True)
            continue
        frame = pd.read_csv(path)
        summaries.append(simulate(pool.name, pool.population(path), replications))
        shuffled.append(noise_penalty(with_shuffled_score(pool, frame, replications)))
        if rival_replications:
            compared.append(against_rivals(pool, frame, summaries[-1], rival_replications))
    summaries.append(simulate("Binary benchmark", BINARY_BENCHMARK, replications))

    at = f"at {' / '.join(map(str, BUDGETS))} labels"
    for caption, header, rows, text_columns in (
        (f"RE (coverage) at {RIVAL_BUDGET} labels.", ["Random", *METHODS, *RIVALS], compared, 1),
        (
            f"Each figure {at}.",
            ["Method", "RE", "Bias / SE", "Coverage", "Width / 3.92 RMSE"],
            [validity(summary, method) for summary in summaries for method in METHODS[1:]],
            2,
        ),
        (f"With the score shuffled, {at}.", ["MSE of guided / proportional"], shuffled, 1),
    ):
        print(markdown(Table("", caption, ["Pool", *header], rows, text_columns)))


if __name__ == "__main__":
    typer.run(main)
