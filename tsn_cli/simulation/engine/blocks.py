"""A block of replications: the unit of work that is sent to a worker and saved."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsn_cli.estimation.heavy_tails import few_labels_dominate, is_exposed_to_tails
from tsn_cli.sampling.arrays import Floats
from tsn_cli.simulation.engine.method_runs import Conditions, MethodRuns, Series, StratifiedWork
from tsn_cli.simulation.engine.statistics_work import SUMS

_OF_ENDING = ("rounds", "reached", "passed", "failed")
# What a block holds for each cell and run. It also has `counts` by stratum and `seconds`,
# and `sums` if there are other statistics than the mean.
MEASURES = ("estimate", "se", "low", "high", "dominated", *_OF_ENDING)

_FIRST_BLOCKS, _FIRST_BLOCK_RUNS = 4, 1000

Block = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class PopulationWork:
    name: str
    most_runs: int  # that fit in one block
    stratifications: list[StratifiedWork]
    truths: Floats  # of every statistic, if there are others than the mean

    def runs_in(self, block: int) -> int:
        """Wider blocks are faster, but a short run needs several to share among cores."""
        return min(self.most_runs, _FIRST_BLOCK_RUNS) if block < _FIRST_BLOCKS else self.most_runs


@dataclass(frozen=True)
class Job:
    """All that a worker needs. Its modules import neither pandas nor pydantic."""

    conditions: Conditions
    populations: list[PopulationWork]


@dataclass(frozen=True)
class Task:
    population: int
    block: int
    # Statistics are summed over runs, so a block with them must know how many of its runs count.
    summed_runs: int = 0
    # With more cores than blocks, each of `parts` workers runs some of a block's methods.
    part: int = 0
    parts: int = 1


def run_block(job: Job, task: Task) -> tuple[Task, Block]:
    work = job.populations[task.population]
    all_series = [
        series for stratification in work.stratifications for series in stratification.series
    ]
    cells = sum(len(series.cells) for series in all_series)
    runs = work.runs_in(task.block)
    most_strata = max(len(stratification.design.sizes) for stratification in work.stratifications)
    block: Block = {name: np.zeros((cells, runs)) for name in MEASURES}
    block["counts"] = np.zeros((cells, runs, most_strata), dtype=np.int32)
    block["seconds"] = np.zeros(cells)
    if work.stratifications[0].statistics:
        block["sums"] = np.zeros((cells, len(SUMS), len(work.truths)))
    share = {id(series) for series in all_series[task.part :: task.parts]}
    for stratification in work.stratifications:
        if wanted := [series for series in stratification.series if id(series) in share]:
            run = MethodRuns(
                job.conditions, stratification, runs, (work.name, stratification.key, task.block)
            )
            for series in wanted:
                _fill(block, run, series, work.truths, task.summed_runs)
    block["counts"] = block["counts"].astype(np.min_scalar_type(block["counts"].max()))
    return task, block


def _fill(block: Block, run: MethodRuns, series: Series, truths: Floats, summed_runs: int) -> None:
    started = time.perf_counter()
    for cell, ending in zip(series.cells.values(), run.endings(series), strict=True):
        estimator, drawn = ending.estimator, ending.estimator.sample.drawn
        for level in np.unique(ending.levels).tolist():
            own = ending.levels == level
            interval = run.mean(estimator, level)
            if statistics := run.statistics_for(estimator.scheme):
                labels = run.weighted(statistics, estimator)
                counted = own & (np.arange(len(own)) < summed_runs)
                interval, sums = statistics.measure(interval, labels, truths, counted, level)
                block["sums"][cell] += sums
            for name, values in vars(interval).items():
                block[name][cell, own] = values[own]
        for name in _OF_ENDING:
            block[name][cell] = getattr(ending, name)
        block["counts"][cell, :, : drawn.shape[1]] = drawn
        if is_exposed_to_tails(estimator):
            block["dominated"][cell] = few_labels_dominate(estimator, run.units.first(drawn))
        block["seconds"][cell] = time.perf_counter() - started
        started = time.perf_counter()
