"""Reused outcomes beside a random sample, and claims on reused labels."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import typer
from joblib import Parallel, delayed

from benchmarks.in_memory import Finished, Starter
from benchmarks.real_pools import Folder, Pool, read_pools
from benchmarks.reuse import PAIRS, Measured, before_and_after, ending, error_rate, model, read_pool
from benchmarks.tables import print_table
from tsn_cli.campaign.results.decision import decision_on
from tsn_cli.estimation.stopping.claim import PASS

POOLS = ["MMLU 13B", "IMDB", "MLQE-PE", "SummEval, one judge", "HANNA", "Schools"]
OLD_LABELS, NEW_LABELS, CAP = 200, 100, 400


def outcome_row(pool: Pool, replications: int) -> list[str]:
    """The first campaign has a useless score. The second has the real one, and new items."""
    warnings.simplefilter("ignore")
    before, _ = before_and_after(pool.shuffled().frame.rename(columns={"outcome": "label"}))
    _, after = before_and_after(pool.frame.rename(columns={"outcome": "label"}))
    question: dict[str, Any] = {pool.role: "score", "bounds": pool.bounds}
    first = Starter(before, budget=OLD_LABELS, **question)
    second = Starter(after, True, budget=NEW_LABELS, **question)
    ends = [second.reusing(first.fresh(2 * seed), 2 * seed + 1) for seed in range(replications)]
    measured = Measured.of([ending(each) for each in ends], after["label"].mean())
    labels = np.mean([len(each.history.basis.labelled) for each in ends])
    of_random_sample = after["label"].std() * np.sqrt(1 / labels - 1 / len(after))
    return [pool.name, *measured.cells(of_random_sample)]


def false_passes(folder: Path, seeds: range) -> list[list[bool]]:
    """The threshold is the true error rate, so every pass is wrong."""
    warnings.simplefilter("ignore")
    pair = PAIRS[-1]
    pool = read_pool(folder, pair)
    claim: dict[str, Any] = model(pair.new) | {"below": error_rate(pool, pair.new)}
    first, gate = Starter(pool, budget=CAP, **model(pair.old)), Starter(pool, budget=CAP, **claim)
    alone, topped_up = Starter(pool, True, **claim), Starter(pool, True, budget=CAP, **claim)
    results = []
    for seed in seeds:
        v1, first_try = first.fresh(2 * seed), gate.fresh(2 * seed)
        results.append(
            [
                _passes(alone.reusing(v1, 0)),
                _passes(topped_up.reusing(v1, 2 * seed + 1)),
                _passes(first_try) or _passes(topped_up.reusing(first_try, 2 * seed + 1)),
            ]
        )
    return results


def _passes(campaign: Finished) -> bool:
    claim = campaign.history.plan.goal.claim
    return claim is not None and decision_on(campaign.history, claim) == PASS


def main(folder: Folder, replications: int = 1000) -> None:
    pools = read_pools(folder, POOLS)
    rows = Parallel(-1)(delayed(outcome_row)(pool, replications) for pool in pools)
    print_table(f"Outcomes, {replications:,} campaigns.", ["Pool", *Measured.HEADER], rows)

    shares = (range(first, replications, 2) for first in range(2))
    jobs = Parallel(-1)(delayed(false_passes)(folder, seeds) for seeds in shares)
    cases = ["No new label", f"Up to {CAP} new labels", "The same claim, tried twice"]
    rates = np.concatenate(jobs).mean(axis=0)
    rows = [[case, f"{rate:.3f}"] for case, rate in zip(cases, rates, strict=True)]
    print_table(f"Claims, {replications:,} campaigns.", ["Case", "Wrong passes"], rows)


if __name__ == "__main__":
    typer.run(main)
