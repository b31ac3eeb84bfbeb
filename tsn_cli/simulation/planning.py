"""From an experiment to the job that workers run, and the fingerprint of its blocks."""

import json

import numpy as np

from tsn_cli.config.experiment import Experiment, Scenario
from tsn_cli.config.population import Population
from tsn_cli.config.schema import PRESENTATION_KEYS, StudySpec
from tsn_cli.errors import InputError
from tsn_cli.estimation.metrics.labels import Makeup
from tsn_cli.files.checksums import checksum
from tsn_cli.populations.layout import Layout
from tsn_cli.populations.stratify import MOST_OWN_STRATA
from tsn_cli.sampling.arrays import Floats
from tsn_cli.simulation.blocks import Job, PopulationWork, Task
from tsn_cli.simulation.figures import FigureWork
from tsn_cli.simulation.layout_run import Conditions, LayoutWork, Series
from tsn_cli.simulation.plugins import Plugin
from tsn_cli.simulation.provenance import code_identity, library_versions

_BLOCK_SIZES = (2000, 1000, 500, 250, 100, 50, 20, 10, 5, 2, 1)
_BLOCK_BYTES = 500e6
_MOST_BLOCK_BYTES = 2e9  # when a budget is larger than the one that sized the blocks
_BLOCK_CELLS = 20_000  # runs x strata; larger arrays gain nothing and leave the cache


def plan_job(experiment: Experiment, plugins: tuple[Plugin, ...]) -> Job:
    spec = experiment.spec
    populations = [_population_work(each, spec) for each in experiment.scenarios]
    return Job(
        Conditions(spec.seed, spec.level, plugins, spec.half_width, spec.extend_from), populations
    )


def tasks_of(job: Job, replications: int) -> list[Task]:
    """Blocks are always whole, so replication 7 is the same in a run of any length."""
    tasks = []
    for index, work in enumerate(job.populations):
        block = covered = 0
        while covered < replications:
            summed = min(work.runs_in(block), replications - covered)
            tasks.append(Task(index, block, summed if work.layouts[0].figures else 0))
            covered += work.runs_in(block)
            block += 1
    return tasks


def stratum_moments(population: Population, layout: Layout) -> tuple[Floats, Floats]:
    """True means and variances: S_h^2, or the variance of one draw if units are replaced."""
    parts = layout.frame.strata.split(population.values)
    lost = 0 if layout.design.replacement else 1
    means = [part[0] + (part - part[0]).mean() for part in parts]
    variances = [(part - part[0]).var(ddof=lost) if len(part) > 1 else 0.0 for part in parts]
    return np.array(means), np.array(variances)


def fingerprint(experiment: Experiment, job: Job) -> str:
    """Changes whenever a saved block could: config, pool, plugin, library, or tsn's own code."""
    config = {k: v for k, v in experiment.resolved.items() if k not in PRESENTATION_KEYS}
    pools = [scenario.population.pool_sha256 for scenario in experiment.scenarios]
    plugins = [plugin.sha256 for plugin in job.conditions.plugins]
    inputs = [config, pools, plugins, library_versions(), code_identity()]
    return checksum(json.dumps(inputs).encode())[:20]


def _population_work(scenario: Scenario, spec: StudySpec) -> PopulationWork:
    shuffle_budget = spec.shuffled_for
    series: dict[tuple[Layout, float], dict[tuple[str, str], Series]] = {}
    for index, cell in enumerate(scenario.cells):
        name = (cell.variant.method, cell.variant.label)
        cut_for = spec.extend_from or cell.budget
        budget = cut_for if cell.layout.cut_for_budget else shuffle_budget
        on_layout = series.setdefault((cell.layout, budget), {})
        on_layout.setdefault(name, Series(cell.variant, {})).cells[cell.budget] = index
    layouts = [
        layout_work(scenario.population, layout, budget, list(on_layout.values()))
        for (layout, budget), on_layout in series.items()
    ]
    _, truths = scenario.population.truths
    return PopulationWork(scenario.name, _block_size(scenario, shuffle_budget), layouts, truths)


def layout_work(
    population: Population, layout: Layout, shuffle_budget: float, series: list[Series]
) -> LayoutWork:
    return LayoutWork(
        layout.key,
        population.outcomes[layout.frame.strata.order],
        layout.design,
        stratum_moments(population, layout)[1],
        shuffle_budget,
        series,
        _figure_work(population, layout),
    )


def _figure_work(population: Population, layout: Layout) -> FigureWork | None:
    evaluation, strata = layout.frame.evaluation, layout.frame.strata
    if evaluation is None:
        return None
    items = evaluation.items(strata).take(strata.order)
    return FigureWork(evaluation.subject, items, population.answers[strata.order], Makeup.of(items))


def _block_size(scenario: Scenario, shuffle_budget: float) -> int:
    """As many runs as fit in memory. It depends on neither the workers nor the methods."""
    strata = len(scenario.layout.design.sizes)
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
    design = scenario.layout.design
    depth = max(int(design.most_labels(budget).sum()), 1)
    labels = min(budget / design.costs.min(), depth)
    if not scenario.layout.frame.strata_were_named:
        depth = int(min(max(MOST_OWN_STRATA, len(design.sizes)) * labels, design.capacity.sum()))
    return float(8 * depth + 48 * labels)
