"""How often an interval holds a population's value, when the pool too is drawn at random."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer
from joblib import Parallel, delayed
from sklearn import metrics

from benchmarks.in_memory import Starter
from benchmarks.real_pools import Folder
from benchmarks.tables import each, print_table
from tsn_cli.campaign.beyond_pool import BeyondPool

LEAST_COVERAGE = 0.93
PARTS_LABELLED = (0.2, 1.0)
_POOLS_A_TASK = 100


@dataclass(frozen=True)
class Case:
    name: str
    population: pd.DataFrame  # with the true answers as `label`
    truth: float
    clusters: int  # that a pool draws, with replacement
    options: dict[str, Any]
    cluster: str | None = None  # or else each item is one

    def pool(self, rng: np.random.Generator) -> pd.DataFrame:
        """A cluster that is drawn twice counts as two."""
        population = self.population
        if self.cluster is None:
            rows = rng.integers(len(population), size=(self.clusters, 1)).tolist()
        else:
            members = list(population.groupby(self.cluster).indices.values())
            rows = [members[each] for each in rng.integers(len(members), size=self.clusters)]
        drawn = np.repeat(np.arange(self.clusters), [len(each) for each in rows])
        pool = population.iloc[np.concatenate(rows)].reset_index(drop=True)
        return pool.assign(id=pool.index, drawn=drawn)


def cases(folder: Path) -> Iterator[Case]:
    table = pd.read_csv(folder / "civilcomments_wilds_test.csv")
    errors = table[["confidence"]].assign(label=table["loss"])
    rate, scored = errors["label"].mean(), {"confidence": "confidence"}
    yield Case("CivilComments, 1,000 items", errors, rate, 1000, scored)
    yield Case("The same, 25 items", errors, rate, 25, scored)
    weighted = errors.assign(w=np.random.default_rng(1).lognormal(0, 1, len(errors)))
    truth = float(np.average(weighted["label"], weights=weighted["w"]))
    yield Case("1,000 with weights", weighted, truth, 1000, scored | {"weight": "w"})

    toxic, chance = table["label"], table["p_toxic"]
    for metric, truth in (
        ("f1", metrics.f1_score(toxic, chance >= 0.5)),
        ("auc", metrics.roc_auc_score(toxic, chance)),
    ):
        options = {"probability": "p_toxic", "metric": metric}
        yield Case(f"1,000 for {metric}", table[["label", "p_toxic"]], truth, 1000, options)

    table = pd.read_csv(folder / "judge_summeval.csv")
    ratings = table[["doc", "system", "j_gpt_4o"]].assign(label=table["human"])
    mean, judged = ratings["label"].mean(), {"proxy": "j_gpt_4o", "bounds": (1, 5)}
    yield Case("SummEval, 40 documents", ratings, mean, 40, judged, "doc")
    yield Case("SummEval, 8 systems", ratings, mean, 8, judged, "system")

    table = pd.read_csv(folder / "mmlu_llama13b_subjects.csv")
    answers = table[["confidence"]].assign(label=table["loss"], subject=table["group"])
    yield Case("MMLU 13B, 30 subjects", answers, answers["label"].mean(), 30, scored, "subject")


def covered(case: Case, part: float, seeds: range) -> list[list[bool]]:
    """For each pool, whether the interval beyond it held the truth, and whether its own did."""
    warnings.simplefilter("ignore", UserWarning)
    found = []
    for seed in seeds:
        pool = case.pool(np.random.default_rng(seed))
        batches = 1 if part == 1 else None  # a census is the same in any number
        starter = Starter(pool, budget=round(part * len(pool)), batches=batches, **case.options)
        history = starter.fresh(seed).history
        of_id = dict(zip(map(str, pool["id"]), pool["drawn"], strict=True))
        beyond = BeyondPool(case.clusters, 0, case.cluster, of_id if case.cluster else None)
        intervals = (replace(history.basis, beyond=each).headline(0.95) for each in (beyond, None))
        found.append([bool(each.low[0] <= case.truth <= each.high[0]) for each in intervals])
    return found


def main(folder: Folder, pools: int = 2000) -> None:
    tasks = [range(first, first + _POOLS_A_TASK) for first in range(0, pools, _POOLS_A_TASK)]
    rows, failures = [], []
    for case in cases(folder):
        by_part = [
            np.vstack(Parallel(-1)(delayed(covered)(case, part, seeds) for seeds in tasks))
            for part in PARTS_LABELLED
        ]
        beyond, of_pool = np.mean(by_part, axis=1).T
        rows.append([case.name, each(beyond, 3), each(of_pool, 3)])
        typer.echo(", ".join(rows[-1]), err=True)
        # Where clusters are few, or count as few, tsn warns that coverage can fall short.
        is_warned_of = case.cluster in ("system", "subject")
        if beyond.min() < LEAST_COVERAGE and not is_warned_of:
            failures.append(case.name)
    header = ["Pool", "Beyond the pool", "The pool's own interval"]
    print_table("Coverage, with a fifth / all of the pool labelled.", header, rows)
    if failures:
        raise SystemExit(f"Coverage is too low for: {'; '.join(failures)}.")


if __name__ == "__main__":
    typer.run(main)
