"""A block of replications: the unit of work that is sent to a worker and saved."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.heavy_tails import few_labels_dominate, is_exposed_to_tails
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.sampling.allocation import neyman_shares
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.methods.base import BATCH_KEYS, Variant
from tsn_cli.sampling.sample import Labels
from tsn_cli.sampling.seeds import stream
from tsn_cli.simulation.figures import SUMS, FigureWork
from tsn_cli.simulation.plugins import Plugin, available_methods
from tsn_cli.simulation.replicate import replicate
from tsn_cli.simulation.units import Units

# What a block holds for each cell and run. It also has `counts` by stratum and `seconds`,
# and `sums` if there are other figures than the mean.
MEASURES = ("estimate", "se", "low", "high", "dominated")

_FIRST_BLOCKS, _FIRST_BLOCK_RUNS = 4, 1000

Block = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Series:
    """One variant's budgets on one layout, with the cell that each fills."""

    variant: Variant
    cells: dict[float, int]


@dataclass(frozen=True)
class LayoutWork:
    key: str
    outcomes: Floats  # stratum by stratum
    design: Design
    true_variances: Floats
    shuffle_budget: float
    series: list[Series]
    figures: FigureWork | None


@dataclass(frozen=True)
class PopulationWork:
    name: str
    most_runs: int  # that fit in one block
    layouts: list[LayoutWork]

    def runs_in(self, block: int) -> int:
        """Wider blocks are faster, but a short run needs several to share among cores."""
        return min(self.most_runs, _FIRST_BLOCK_RUNS) if block < _FIRST_BLOCKS else self.most_runs


@dataclass(frozen=True)
class Job:
    """All that a worker needs. Its modules import neither pandas nor pydantic."""

    seed: int
    level: float
    plugins: tuple[Plugin, ...]
    populations: list[PopulationWork]


@dataclass(frozen=True)
class Task:
    population: int
    block: int
    # Figures are summed over runs, so a block that has them must know how many of its runs count.
    summed_runs: int = 0
    # With more cores than blocks, each of `parts` workers runs some of a block's methods.
    part: int = 0
    parts: int = 1


def run_block(job: Job, task: Task) -> tuple[Task, Block]:
    work = job.populations[task.population]
    all_series = [series for layout in work.layouts for series in layout.series]
    cells = sum(len(series.cells) for series in all_series)
    runs = work.runs_in(task.block)
    most_strata = max(len(layout.design.sizes) for layout in work.layouts)
    block: Block = {name: np.zeros((cells, runs)) for name in MEASURES}
    block["counts"] = np.zeros((cells, runs, most_strata), dtype=np.int32)
    block["seconds"] = np.zeros(cells)
    if figures := work.layouts[0].figures:
        block["sums"] = np.zeros((cells, len(SUMS), len(figures.truths)))
    share = {id(series) for series in all_series[task.part :: task.parts]}
    for layout in work.layouts:
        if wanted := [series for series in layout.series if id(series) in share]:
            _run_layout(job, work, task, layout, wanted, block)
    block["counts"] = block["counts"].astype(np.min_scalar_type(block["counts"].max()))
    return task, block


def _run_layout(
    job: Job,
    work: PopulationWork,
    task: Task,
    layout: LayoutWork,
    wanted: list[Series],
    block: Block,
) -> None:
    key, runs = (work.name, layout.key, task.block), work.runs_in(task.block)
    deepest = max(max(series.cells) for series in layout.series)
    likely = np.nan_to_num(neyman_shares(layout.design, layout.true_variances), nan=1.0)
    shuffles = partial(stream, job.seed, "units", *key)

    def shuffled(values: Floats) -> Units:
        return Units(values, layout.design, deepest, layout.shuffle_budget, runs, likely, shuffles)

    units = shuffled(layout.outcomes)
    rows = shuffled(np.arange(len(layout.outcomes), dtype=float)) if layout.figures else None
    for series in wanted:
        name = series.variant.method
        kind = available_methods(job.plugins)[name]
        own = {k: v for k, v in series.variant.options.items() if k not in BATCH_KEYS}
        # Left out of the key: batching, so that a batch size of 1 gives the unbatched numbers,
        # and guided's aim, so that its two aims are compared on the same roundings.
        seeded = {k: v for k, v in own.items() if (name, k) != ("guided", "aim")}
        rng = stream(job.seed, "method", *key, name, seeded)
        batching_matters = kind.scheme in (Scheme.ADAPTIVE, Scheme.WEIGHTED)
        options = kind.Options(**(series.variant.options if batching_matters else own))
        design = layout.design
        if name == "oracle":
            design = replace(design, true_variances=layout.true_variances)
        started = time.perf_counter()
        finished = replicate(kind, options, design, list(series.cells), units, runs, rng)
        for cell, estimator in zip(series.cells.values(), finished, strict=True):
            if layout.figures and rows:
                labelled = _so_far(rows, estimator).values.astype(np.int64)
                interval, block["sums"][cell] = layout.figures.measure(
                    estimator, labelled, layout.outcomes[labelled], job.level, task.summed_runs
                )
            else:
                interval = estimator.interval(job.level)
            _record(estimator, interval, units, block, cell)
            block["seconds"][cell] = time.perf_counter() - started
            started = time.perf_counter()


def _record(
    estimator: Estimator, interval: Intervals, units: Units, block: Block, cell: int
) -> None:
    for name, values in vars(interval).items():
        block[name][cell] = values
    block["counts"][cell, :, : len(estimator.design.sizes)] = estimator.sample.drawn
    if is_exposed_to_tails(estimator):
        block["dominated"][cell] = few_labels_dominate(estimator, _so_far(units, estimator))


def _so_far(units: Units, estimator: Estimator) -> Labels:
    drawn = estimator.sample.drawn
    return units.next_labels(np.zeros_like(drawn), drawn)
