"""How much narrower the default method's interval is than a random sample's, on real pools."""

from dataclasses import replace

import typer

from benchmarks.real_pools import Folder, Pool, read_pools
from benchmarks.tables import each, print_table

POOLS = ["CivilComments", "MMLU 70B", "MMLU 13B", "CIFAR-10", "IMDB", "MNIST", "Abt-Buy"]
POOLS += ["MultiNLI", "Politeness", "TREC", "HANNA", "Schools", "MLQE-PE"]
BUDGETS = [100, 400]


def measured(pool: Pool, replications: int) -> list[str]:
    summary = pool.replay(BUDGETS, ["random", "guided", "ts_neyman"], replications)
    random, guided, ts_neyman = (
        summary[summary["method"] == name].set_index("budget")
        for name in ("random", "guided", "ts_neyman")
    )
    return [
        pool.name,
        each(guided["label_gain"], 2),
        each((random["width"] / guided["width"]) ** 2, 2),
        each(1 / guided["mse_vs_srs"], 2),
        each(guided["bias_z"], 1),
        each(guided["coverage"], 3),
        each(random["coverage"], 3),
        each(ts_neyman["coverage"], 3),
    ]


def main(folder: Folder, replications: int = 20_000) -> None:
    pools = list(read_pools(folder, POOLS))
    pools += [replace(pool.shuffled(), name=f"{pool.name}, score shuffled") for pool in pools[:1]]
    header = ["Pool", "Label gain", "G", "MSE gain", "Bias / SE", "Coverage"]
    header += ["Coverage, random", "Coverage, ts_neyman"]
    rows = [measured(pool, replications) for pool in pools]
    print_table(f"guided, at {each(BUDGETS, 0)} labels.", header, rows)


if __name__ == "__main__":
    typer.run(main)
