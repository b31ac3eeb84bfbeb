"""Every statistic of a replay's runs, set against its truth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.items import WHOLE_POOL, Domains, Items, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.sampling.arrays import Counts, Flags, Floats

# Summed over the runs in which a statistic is defined. There can be too many to keep each run.
SUMS = ("defined", "error", "squared_error", "covered", "width")

_CHUNK_CELLS = 100_000  # runs x strata x panels, to bound the memory
_ROUNDING = 1e-9  # of a statistic's size


@dataclass(frozen=True)
class StatisticsWork:
    """A pool with more than one statistic. Its rows go stratum by stratum."""

    estimand: Estimand
    items: Items
    answers: Floats
    pool: PoolCounts
    rules: Rules = Rules()

    def weighted(self, estimator: Estimator, rows: Counts, seen: Floats) -> WeightedLabels:
        """Of runs that have labelled `rows`."""
        return WeightedLabels.of(estimator, self.items.take(rows), self.answers[rows], seen)

    def headline(self, labels: WeightedLabels, level: float, cut: bool) -> Intervals:
        """The metric that steers, where it is not the plain mean."""
        return self._of_headline(labels, level, lambda statistics: statistics.headline(cut))

    def floor(self, labels: WeightedLabels, level: float) -> Intervals:
        return self._of_headline(labels, level, Statistics.floor)

    def _of_headline(
        self, labels: WeightedLabels, level: float, find: Callable[[Statistics], Intervals]
    ) -> Intervals:
        panels = (
            1
            if self.estimand.is_of_one_class or self.estimand.ignores_classes
            else len(self.estimand.classes)
        )
        chunk = max(_CHUNK_CELLS // (panels * len(labels.design.sizes)), 1)
        found = [
            list(vars(find(self._of(some, level))).values())
            for _, some in labels.in_chunks(chunk, labels.runs)
        ]
        return Intervals(*np.hstack(found))

    def measure(
        self,
        plain_mean: Intervals,
        labels: WeightedLabels,
        truths: Floats,
        counted: Flags,
        level: float,
    ) -> tuple[Intervals, Floats]:
        """The headline and the `SUMS` of the runs that are `counted`."""
        runs = len(np.trim_zeros(counted, "b"))
        # A class has four statistics, and can be in any stratum. A group is only in its own.
        groups = Domains("group", len(self.estimand.groups)) if self.estimand.groups else WHOLE_POOL
        by_class = len(self.estimand.classes) * len(labels.design.sizes)
        cells = max(len(truths) * self.pool.footprint(groups).width / 4, by_class)
        chunk = max(int(_CHUNK_CELLS / cells), 1)
        headline = np.zeros((4, labels.runs))
        sums = np.zeros((len(SUMS), len(truths)))
        for first, some in labels.in_chunks(chunk, runs):
            chosen = slice(first, first + some.runs)
            statistics = self._of(some, level)
            keys, found = statistics.everything(plain_mean.take(chosen))
            at = np.s_[:, keys.index(self.estimand.headline)]
            headline[:, chosen] = list(vars(found.take(at)).values())
            sums += _sums(found.take(counted[chosen]), truths)
        return Intervals(*headline), sums

    def _of(self, labels: WeightedLabels, level: float) -> Statistics:
        return Statistics(self.estimand, self.pool, labels, level, self.rules)


def _sums(found: Intervals, truths: Floats) -> Floats:
    slack = _ROUNDING * np.maximum(abs(truths), _ROUNDING**0.5)
    errors = found.estimate - truths
    defined = ~np.isnan(errors)
    errors[abs(errors) < slack / 1000] = 0
    covered = (found.low - slack <= truths) & (truths <= found.high + slack)
    parts = (defined, errors, errors**2, covered, found.high - found.low)
    return np.array([np.where(defined, part, 0).sum(axis=0) for part in parts])
