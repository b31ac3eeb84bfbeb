"""Running one method toward a half-width, or on from a smaller budget, as a campaign does."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.registry import ESTIMATORS
from tsn_cli.estimation.stopping import Look, StoppingRule
from tsn_cli.sampling.arrays import Counts, Flags
from tsn_cli.sampling.batch import Batch
from tsn_cli.sampling.methods.base import Method
from tsn_cli.sampling.sample import Labels
from tsn_cli.simulation.engine.units import Units


@dataclass(frozen=True)
class Ending:
    estimator: Estimator
    rounds: Counts | int = 0
    reached: Flags | bool = False  # the half-width


def run_until_stopped(
    method: Method,
    rule: StoppingRule,
    units: Units,
    headline: Callable[[Estimator], Intervals],
    is_extension: bool,
) -> Ending:
    """For an extension, the method first spends its own budget."""
    batches: list[Batch] = []
    labels: list[Labels] = []

    def label(batch: Batch) -> bool:
        if batch.counts.any():
            batches.append(batch)
            labels.append(units.next_labels(method.sample.drawn, batch.counts))
            method.record(batch, labels[-1])
        return bool(batch.counts.any())

    method.may_be_paced = True
    while is_extension and label(method.next_batch()):
        pass
    method.budget, earlier = rule.budget, len(batches)

    @lru_cache(maxsize=1)  # the look that ends the run is also its result
    def look_after(done: int) -> Look:
        weighted = method.as_if_ended(batches, done - earlier, bool(rule.half_width))
        estimator = ESTIMATORS[method.scheme].of(rule.design, method.scheme, weighted, labels)
        return Look(estimator, units.first(method.sample.drawn), headline(estimator))

    def look() -> Look:
        return look_after(len(batches))

    while label(method.next_batch(rule.pace(method.sample.drawn, len(batches) - earlier, look))):
        pass
    rounds = np.sum([batch.counts.any(axis=1) for batch in batches], axis=0)
    return Ending(look().estimator, rounds, rule.is_met(look()))
