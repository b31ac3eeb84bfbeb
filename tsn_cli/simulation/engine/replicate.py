"""Running one method for a block of replications in lockstep."""

from collections.abc import Iterator, Sequence
from copy import deepcopy

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.registry import ESTIMATORS
from tsn_cli.sampling.batch import Batch
from tsn_cli.sampling.design import Design, with_slack
from tsn_cli.sampling.methods.base import Method, MethodOptions
from tsn_cli.sampling.methods.sequential import Sequential
from tsn_cli.simulation.engine.units import Units


def replicate(
    kind: type[Method],
    options: MethodOptions,
    design: Design,
    budgets: Sequence[float],
    units: Units,
    runs: int,
    rng: np.random.Generator,
) -> Iterator[Estimator]:
    """The estimator as it stands at the end of each budget, smallest first."""
    start = rng.bit_generator.state

    def after_first_batch(budget: float) -> tuple[Method, Estimator]:
        rng.bit_generator.state = start  # so a budget's result does not hang on the others
        method = kind(options, design, budget, runs, rng)
        estimator = ESTIMATORS[kind.scheme](design, kind.scheme, method.sample)
        _label_batch(method.next_batch(), method, estimator, units)
        return method, estimator

    method, estimator = after_first_batch(budgets[0])
    if isinstance(method, Sequential) and method.ignores_budget and _keeps_in_step(method):
        yield from _read_off(method, estimator, units, budgets)
        return
    for budget in budgets:
        if budget != method.budget:
            method, estimator = after_first_batch(budget)
        if isinstance(method, Sequential) and method.one_at_a_time and _keeps_in_step(method):
            _step_to(method, units, budget)
        else:
            while _label_batch(method.next_batch(), method, estimator, units):
                pass
        yield estimator


def _keeps_in_step(method: Sequential) -> bool:
    """Whether every run takes the same number of labels in every batch, whatever the budget."""
    return method.options.batches is None and method.design.equal_costs


def _read_off(
    method: Sequential, estimator: Estimator, units: Units, budgets: Sequence[float]
) -> Iterator[Estimator]:
    """One run to the largest budget passes through all the others."""
    none_begun = begun = np.zeros_like(method.sample.drawn)
    batch_size = method.options.batch_size or 1
    for budget in budgets:
        method.budget = budget
        if method.one_at_a_time:
            _step_to(method, units, budget)
            yield estimator
            continue
        while (batch := method.fill_batch(begun)).counts[0].sum() == batch_size:
            _label_batch(batch, method, estimator, units)
            begun = none_begun
        # The budget cuts this batch short. The method must not see its labels until it is full.
        begun, ended = batch.counts, deepcopy(estimator)
        if begun.any():
            ended.read([(batch, units.next_labels(method.sample.drawn, begun))])
        yield ended


def _label_batch(batch: Batch, method: Method, estimator: Estimator, units: Units) -> bool:
    if not batch.counts.any():
        return False
    labels = units.next_labels(method.sample.drawn, batch.counts)
    method.record(batch, labels)
    estimator.weigh(batch, labels)
    return True


def _step_to(method: Sequential, units: Units, budget: float) -> None:
    """Batches of one label, touching only the chosen strata. Only running moments are kept."""
    sample, capacity, runs = method.sample, method.design.capacity, np.arange(method.runs)
    taken = sample.labelled  # the simulator skips nothing
    labels = int(with_slack(budget) / method.design.costs[0])
    while (steps_left := labels - int(sample.drawn[0].sum())) > 0:
        # Checks are dear, so each is made once for as many steps as it is sure to hold.
        steps = min(steps_left, units.steps_ahead(sample.drawn))
        room = int((capacity - sample.drawn.max(axis=0)).min())
        some_are_exhausted = room == 0
        next_label = units.reader(sample.drawn)
        for _ in range(steps if some_are_exhausted else min(steps, room)):
            strata = method.choose(taken, taken < capacity if some_are_exhausted else None)
            cells = strata * method.runs + runs
            sample.add_one(cells, next_label(cells))
