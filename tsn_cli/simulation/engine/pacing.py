"""Running one method toward a goal, or on from a smaller budget, as a campaign does."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.registry import ESTIMATORS
from tsn_cli.estimation.stopping.rule import Look, StoppingRule
from tsn_cli.sampling.arrays import Counts, Flags, Floats
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.methods.base import Method
from tsn_cli.sampling.sample import Labels
from tsn_cli.simulation.engine.units import Units


@dataclass(frozen=True)
class Ending:
    """How each of many runs ended."""

    estimator: Estimator
    levels: Floats  # at which its intervals are to be worked out
    rounds: Counts | int = 0  # the batches that a labeller would have been handed
    reached: Flags | bool = False  # its goal
    passed: Flags | bool = False
    failed: Flags | bool = False


def run_until_stopped(
    method: Method,
    rule: StoppingRule,
    units: Units,
    look_at: Callable[[Estimator], Look],
    begins_fixed: bool,
) -> Ending:
    """If it `begins_fixed`, the method first spends its own budget by its own schedule."""
    batches: list[Batch] = []
    labels: list[Labels] = []

    def label(batch: Batch) -> bool:
        if batch.counts.any():
            batches.append(batch)
            labels.append(units.next_labels(method.sample.drawn, batch.counts))
            method.record(batch, labels[-1])
        return bool(batch.counts.any())

    method.may_be_paced = True
    while begins_fixed and label(method.next_batch()):
        pass
    method.budget, earlier = rule.budget, len(batches)

    @lru_cache(maxsize=1)  # the look that ends the run is also its result
    def look_after(done: int) -> Look:
        kind, scheme = ESTIMATORS[method.scheme], method.scheme
        if scheme is Scheme.WEIGHTED:
            weighted = method.as_if_ended(batches, done - earlier, rule.follows_forecasts)
            estimator = kind.of(rule.design, scheme, weighted, labels)
        elif rule.design.weights:
            estimator = kind.of(rule.design, scheme, batches, labels)
        else:  # the running moments are all that it needs
            estimator = kind(rule.design, scheme, method.sample)
        return look_at(estimator)

    def look() -> Look:
        return look_after(len(batches))

    while label(method.next_batch(rule.pace(method.sample.drawn, len(batches) - earlier, look))):
        pass
    sizes = np.array([batch.counts.sum(axis=1) for batch in batches])
    handed_out = np.sign(sizes)
    if rule.most_at_once:
        handed_out[earlier:] = np.ceil(sizes[earlier:] / rule.most_at_once)
    levels = rule.working_levels(method.sample.drawn)
    return Ending(
        look().estimator,
        levels,
        handed_out.sum(axis=0),
        rule.is_met(look()),
        *rule.decisions(look()),
    )
