"""Mean squared error on real pools, beside other packages."""

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed

from benchmarks.real_pools import Folder, Pool, read_pools, summary_of
from benchmarks.rivals import RIVALS, replicate_rival
from benchmarks.tables import each, print_table

POOLS = ["CivilComments", "MMLU 70B", "MMLU 13B", "Abt-Buy", "MLQE-PE", "QM9"]
BUDGETS = [100, 400, 1000]
NAMES = ["proportional", "ts_neyman", "guided"]
METHODS = [*NAMES[:2], {"method": "guided", "aim": "estimate"}]
RIVAL_BUDGET = 400
BINARY_BENCHMARK = {
    "kind": "binary",
    "sizes": [50000, 30000, 15000, 4000, 1000],
    "rates": [0.02, 0.05, 0.10, 0.20, 0.35],
}


def against_rivals(pool: Pool, ours: pd.DataFrame, count: int) -> list[str]:
    rows = ours[ours["budget"] == RIVAL_BUDGET].set_index("method").to_dict("index")
    oracle = rows["oracle"]
    cells = [f"{1 / oracle['mse_vs_srs']:.2f}"]
    cells += [f"{rows[name]['re']:.3f} ({rows[name]['coverage']:.3f})" for name in NAMES]
    for estimate, low, high in Parallel(-1)(
        delayed(replicate_rival)(name, pool, RIVAL_BUDGET, count) for name in RIVALS
    ):
        re = np.mean((estimate - oracle["truth"]) ** 2) / oracle["rmse"] ** 2
        cells.append(
            f"{re:.2f} ({np.mean((low <= oracle['truth']) & (oracle['truth'] <= high)):.2f})"
        )
    return [pool.name, *cells]


def validity(summary: pd.DataFrame, method: str) -> list[str]:
    rows = summary[summary["method"] == method]
    figures = [each(rows["re"], 3), each(rows["bias_z"], 1), each(rows["coverage"], 3)]
    return [rows["population"].iloc[0], method, *figures, each(rows["label_gain"], 2)]


def noise_penalty(summary: pd.DataFrame) -> list[str]:
    mse = summary.pivot(index="budget", columns="method", values="rmse") ** 2
    return [summary["population"].iloc[0], each(mse["guided"] / mse["proportional"], 3)]


def main(folder: Folder, replications: int = 20_000, rival_replications: int = 2_000) -> None:
    compared, summaries, shuffled = [], [], []
    for pool in read_pools(folder, POOLS):
        summaries.append(pool.replay(BUDGETS, METHODS, replications))
        shuffled.append(noise_penalty(pool.shuffled().replay(BUDGETS, METHODS, replications)))
        if rival_replications:
            compared.append(against_rivals(pool, summaries[-1], rival_replications))
    populations = {"Binary benchmark": BINARY_BENCHMARK}
    config = {"populations": populations, "budgets": BUDGETS, "methods": METHODS}
    summaries.append(summary_of(config, replications))

    at = f"at {each(BUDGETS, 0)} labels"
    print_table(
        f"RE (coverage) at {RIVAL_BUDGET} labels.", ["Pool", "Random", *NAMES, *RIVALS], compared
    )
    print_table(
        f"Each figure {at}.",
        ["Pool", "Method", "RE", "Bias / SE", "Coverage", "Label gain"],
        [validity(summary, method) for summary in summaries for method in NAMES[1:]],
        text=2,
    )
    print_table(
        f"With the score shuffled, {at}.", ["Pool", "MSE of guided / proportional"], shuffled
    )


if __name__ == "__main__":
    typer.run(main)
