"""Running one method for a block of replications in lockstep."""

from collections.abc import Iterator, Sequence

import numpy as np

from tsn_cli.sampling.design import Design, with_slack
from tsn_cli.sampling.methods.base import Method, MethodOptions
from tsn_cli.sampling.methods.sequential import Sequential
from tsn_cli.simulation.units import Units


def replicate(
    kind: type[Method],
    options: MethodOptions,
    design: Design,
    budgets: Sequence[float],
    units: Units,
    runs: int,
    rng: np.random.Generator,
) -> Iterator[Method]:
    """The method as it stands at the end of each budget, smallest first."""
    method: Method | None = None
    start = rng.bit_generator.state
    for budget in budgets:
        if not (isinstance(method, Sequential) and _steps(method) and method.ignores_budget):
            rng.bit_generator.state = start  # so a budget's result does not hang on the others
            method = kind(options, design, budget, runs, rng)
            _label_batch(method, units)
        if isinstance(method, Sequential) and _steps(method):
            _step_to(method, units, int(with_slack(budget) / design.costs[0]))
        else:
            while _label_batch(method, units):
                pass
        yield method


def _steps(method: Sequential) -> bool:
    """Whether every run takes exactly one label at every step."""
    return method.one_at_a_time and method.design.equal_costs


def _label_batch(method: Method, units: Units) -> bool:
    batch = method.next_batch()
    if not batch.counts.any():
        return False
    method.record(batch, units.next_labels(method.sample.drawn, batch.counts))
    return True


def _step_to(method: Sequential, units: Units, labels: int) -> None:
    """Batches of one label, touching only the chosen strata."""
    sample, capacity, runs = method.sample, method.design.capacity, np.arange(method.runs)
    steps_left = labels - int(sample.drawn[0].sum())
    while steps_left > 0:
        until_exhaustion = int((capacity - sample.drawn.max(axis=0)).min())
        steps = min(steps_left, units.prepare_steps(sample.drawn), until_exhaustion or steps_left)
        for _ in range(steps):
            feasible = None if until_exhaustion else sample.labelled < capacity
            cells = method.choose(sample.labelled, feasible) * method.runs + runs
            sample.add_one(cells, units.next_label(cells))
        sample.drawn[:] = sample.labelled
        steps_left -= steps
