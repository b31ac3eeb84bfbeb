"""Labels saved, and the time of one replication, beside other packages."""

import json
import statistics
import tempfile
import time
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from benchmarks.process import TSN, measure
from benchmarks.real_pools import Folder, Pool, read_pools
from benchmarks.rivals import RIVALS, replicate_rival, rival_estimates
from benchmarks.tables import print_table
from tsn_cli import estimate_mean
from tsn_cli.simulation.runner import prepare

POOLS = ["CivilComments", "CIFAR-10", "IMDB", "MMLU 70B", "MMLU 13B", "MNIST", "Abt-Buy"]
POOLS += ["TREC", "SummEval, one judge", "MLQE-PE"]
BUDGET, REPLICATIONS, RIVAL_REPLICATIONS = 400, 20_000, 2_000

_TURNS, _TIMED_RUNS = 5, 20


def labels_saved(pool: Pool) -> list[str]:
    """The labels that a random sample needs to match each interval, and its coverage."""
    guided = pool.replay([BUDGET], ["guided"], REPLICATIONS).iloc[-1]
    widths, coverages, truth = [guided["width"]], [guided["coverage"]], guided["truth"]
    runs = (delayed(replicate_rival)(name, pool, BUDGET, RIVAL_REPLICATIONS) for name in RIVALS)
    for _, low, high in Parallel(-1)(runs):
        widths.append(np.mean(high - low))
        coverages.append(np.mean((low <= truth) & (truth <= high)))

    with tempfile.TemporaryDirectory() as scratch:
        config = pool.config(Path(scratch), [BUDGET], ["random"])
        (scenario,) = prepare(config, (), None, None).scenarios
    random_sample = scenario.population.random_sample(scenario.stratification.design, 0.95)
    matches = zip(random_sample.labels_for(np.array(widths)), coverages, strict=True)
    return [pool.name, *(f"{labels:,.0f} ({coverage:.2f})" for labels, coverage in matches)]


def replay_seconds(pool: Pool, method: str) -> tuple[float, float]:
    """Of the whole process on one core, and of the method's own part in it."""
    with tempfile.TemporaryDirectory() as out:
        config = Path(out, "study.yaml")
        config.write_text(json.dumps(pool.config(Path(out), [BUDGET], [method])))
        cost = measure(
            TSN, "run", config, "--out", out, "--jobs", 1, "--replications", REPLICATIONS
        )
        return cost.seconds, pd.read_csv(Path(out, "study", "timing.csv"))["seconds"].iloc[-1]


def print_replay_times(pool: Pool) -> float:
    """A shared machine's speed drifts, so the two take turns. Returns guided's own seconds."""
    turns = [[replay_seconds(pool, m) for m in ("guided", "ts_neyman")] for _ in range(_TURNS)]
    guided, ts_neyman = np.median(turns, axis=0)
    rows = [
        [what, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"]
        for what, ours, theirs in zip(
            ("The whole process", "The method alone"), guided, ts_neyman, strict=True
        )
    ]
    caption = f"{pool.name}: seconds for {REPLICATIONS:,} replications. The ratio's limit is 2.5."
    print_table(caption, ["Time of", "guided", "ts_neyman", "Ratio"], rows)
    return float(guided[1])


def print_one_replication(pool: Pool, guided_seconds: float) -> None:
    campaigns = (
        estimate_mean(
            pool.frame,
            lambda row: row["outcome"],
            BUDGET,
            seed=seed,
            progress=False,
            **pool.question,
        )
        for seed in range(_TIMED_RUNS + 1)
    )
    seconds = {"guided, in a replay": guided_seconds / REPLICATIONS}
    others = {name: rival_estimates(name, pool, BUDGET) for name in RIVALS}
    for name, runs in (others | {"guided, as a whole campaign": campaigns}).items():
        with threadpool_limits(1):
            ends = [time.perf_counter() for _ in islice(runs, _TIMED_RUNS + 1)]
        seconds[name] = statistics.median(np.diff(ends))
    rows = [[name, f"{1000 * each:.2f}"] for name, each in seconds.items()]
    print_table(f"{pool.name}: one replication.", ["Method", "Milliseconds"], rows)


def main(folder: Folder) -> None:
    for pool in read_pools(folder, POOLS[:1]):
        print_one_replication(pool, print_replay_times(pool))
    print_table(
        f"The labels that a random sample needs to match {BUDGET} (and the method's coverage).",
        ["Pool", "guided", *RIVALS],
        [labels_saved(pool) for pool in read_pools(folder, POOLS)],
    )


if __name__ == "__main__":
    typer.run(main)
