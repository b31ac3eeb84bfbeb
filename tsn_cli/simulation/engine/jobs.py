"""From an experiment to the job that workers run, and the fingerprint of its blocks."""

import json

import numpy as np

from tsn_cli.config.experiment import Experiment, Scenario
from tsn_cli.config.population import Population
from tsn_cli.config.schema import PRESENTATION_KEYS, StudySpec
from tsn_cli.errors import InputError
from tsn_cli.estimation.metrics.items import PoolCounts
from tsn_cli.files.checksums import checksum
from tsn_cli.populations.strata.stratification import Stratification
from tsn_cli.populations.strata.stratify import MOST_OWN_STRATA
from tsn_cli.sampling.arrays import Floats, ratio
from tsn_cli.simulation.engine.blocks import Job, PopulationWork, Task
from tsn_cli.simulation.engine.method_runs import Conditions, Series, StratifiedWork
from tsn_cli.simulation.engine.statistics_work import StatisticsWork
from tsn_cli.simulation.plugins import Plugin
from tsn_cli.simulation.results.provenance import code_identity, library_versions

_BLOCK_SIZES = (2000, 1000, 500, 250, 100, 50, 20, 10, 5, 2, 1)
_BLOCK_BYTES = 500e6
_MOST_BLOCK_BYTES = 2e9  # when a budget is larger than the one that sized the blocks
_BLOCK_CELLS = 20_000  # runs x strata; larger arrays gain nothing and leave the cache


def plan_job(experiment: Experiment, plugins: tuple[Plugin, ...]) -> Job:
    spec = experiment.spec
    populations = [_population_work(each, spec) for each in experiment.scenarios]
    return Job(Conditions(spec.seed, spec.level, plugins, spec.goal, spec.extend_from), populations)


def tasks_of(job: Job, replications: int) -> list[Task]:
    """Blocks are always whole, so replication 7 is the same in a run of any length."""
    tasks = []
    for index, work in enumerate(job.populations):
        block = covered = 0
        while covered < replications:
            summed = min(work.runs_in(block), replications - covered)
            tasks.append(Task(index, block, summed if work.stratifications[0].statistics else 0))
            covered += work.runs_in(block)
            block += 1
    return tasks


def stratum_moments(
    population: Population, stratification: Stratification
) -> tuple[Floats, Floats]:
    """True means and variances: S_h^2, or the variance of one draw if units are replaced."""
    strata, masses = stratification.frame.strata, population.frame.masses
    if masses is not None:
        means = strata.means(population.values, masses)
        squares = strata.means((population.values - means[strata.of_row]) ** 2, masses)
        return means, squares * ratio(strata.sizes, strata.sizes - 1)
    parts = strata.split(population.values)
    lost = 0 if stratification.design.replacement else 1
    plain_means = [part[0] + (part - part[0]).mean() for part in parts]
    variances = [(part - part[0]).var(ddof=lost) if len(part) > 1 else 0.0 for part in parts]
    return np.array(plain_means), np.array(variances)


def fingerprint(experiment: Experiment, job: Job) -> str:
    """Changes whenever a saved block could: config, pool, plugin, library, or tsn's own code."""
    config = {k: v for k, v in experiment.resolved.items() if k not in PRESENTATION_KEYS}
    pools = [scenario.population.pool_sha256 for scenario in experiment.scenarios]
    plugins = [plugin.sha256 for plugin in job.conditions.plugins]
    inputs = [config, pools, plugins, library_versions(), code_identity()]
    return checksum(json.dumps(inputs).encode())[:20]


def _population_work(scenario: Scenario, spec: StudySpec) -> PopulationWork:
    shuffle_budget = spec.shuffled_for
    series: dict[tuple[Stratification, float], dict[tuple[str, str], Series]] = {}
    for index, cell in enumerate(scenario.cells):
        name = (cell.variant.method, cell.variant.label)
        cut_for = spec.extend_from or cell.budget
        budget = cut_for if cell.stratification.cut_for_budget else shuffle_budget
        on_stratification = series.setdefault((cell.stratification, budget), {})
        on_stratification.setdefault(name, Series(cell.variant, {})).cells[cell.budget] = index
    stratifications = [
        stratified_work(
            scenario.population, stratification, budget, list(on_stratification.values())
        )
        for (stratification, budget), on_stratification in series.items()
    ]
    _, truths = scenario.population.truths
    return PopulationWork(
        scenario.name, _block_size(scenario, shuffle_budget), stratifications, truths
    )


def stratified_work(
    population: Population,
    stratification: Stratification,
    shuffle_budget: float,
    series: list[Series],
) -> StratifiedWork:
    order, masses = stratification.frame.strata.order, population.frame.masses
    sample = population.frame.pool_sample
    return StratifiedWork(
        stratification.key,
        population.outcomes[order],
        stratification.design,
        stratum_moments(population, stratification)[1],
        shuffle_budget,
        series,
        _statistic_work(population, stratification),
        None if masses is None else masses[order],
        stratification.is_drawn_by_weight,
        sample and sample.take(order),
    )


def _statistic_work(
    population: Population, stratification: Stratification
) -> StatisticsWork | None:
    frame, order = stratification.frame, stratification.frame.strata.order
    if (items := frame.items) is None:
        return None
    answers, pool = population.answers[order], PoolCounts.of(items, frame.masses)
    return StatisticsWork(frame.estimand, items.take(order), answers, pool)


def _block_size(scenario: Scenario, shuffle_budget: float) -> int:
    """As many runs as fit in memory. It depends on neither the workers nor the methods."""
    strata = len(scenario.stratification.design.sizes)
    fitting = min(_BLOCK_BYTES / _run_bytes(scenario, shuffle_budget), _BLOCK_CELLS / strata)
    runs = next((size for size in _BLOCK_SIZES if size <= fitting), 1)
    largest = max(cell.budget for cell in scenario.cells)
    if runs > 1 and runs * _run_bytes(scenario, largest) > _MOST_BLOCK_BYTES:
        raise InputError(
            f"shuffle_budget: blocks sized for {shuffle_budget:.10g} could need more than "
            f"{_MOST_BLOCK_BYTES / 1e9:g} GB each at a budget of {largest:.10g}. Raise it, or run "
            "the larger budgets as another study."
        )
    return runs


def _run_bytes(scenario: Scenario, budget: float) -> float:
    """A run holds its shuffled units, and a few working copies of its labels."""
    design = scenario.stratification.design
    depth = max(int(design.most_labels(budget).sum()), 1)
    labels = min(budget / design.costs.min(), depth)
    if not scenario.stratification.frame.strata_were_named:
        depth = int(min(max(MOST_OWN_STRATA, len(design.sizes)) * labels, design.capacity.sum()))
    return float(8 * depth + 48 * labels)
