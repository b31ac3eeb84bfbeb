"""The labels as the metrics see them: what was known of each item, its answer and its weight."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.metrics.items import Items
from tsn_cli.sampling.arrays import Counts, Floats, per_run, ratio, spread_over, sums_by
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.pool_sample import PoolSample
from tsn_cli.sampling.sample import Labels


@dataclass(frozen=True)
class WeightedLabels:
    """The labels of many runs. A pool mean is estimated by the weighted sum over one run's."""

    design: Design
    items: Items
    answers: Floats  # a class's number, or an outcome
    run: Counts
    weights: Floats
    # By run and stratum:
    counts: Floats
    variance_factors: Floats  # a mean's variance over a label's
    times: Floats | float = 1.0  # how many like it each label is imagined to be
    unchased_weights: Floats | None = None  # if the counts followed 0/1 labels, which biases them
    # Only if the items count unequally. These are as in `WeightedSample`:
    masses: Floats | None = None  # by label, its item's weight over the pool's mean weight
    scatter: Floats | None = None  # by label
    inferred: Floats | None = None  # by run and stratum
    pool_sample: PoolSample | None = None  # by label, if intervals are to reach beyond the pool

    @classmethod
    def of(
        cls, estimator: Estimator, items: Items, answers: Floats, seen: Floats
    ) -> "WeightedLabels":
        """The labels go as in `Labels`, and `seen` is what the method saw of each."""
        design, counts = estimator.design, estimator.sample.labelled.copy()
        runs = np.broadcast_to(np.arange(len(counts))[:, None], counts.shape)
        run = spread_over(runs, counts.astype(np.int64))
        in_stratum = estimator.label_weights()
        squares = sums_by((run, items.stratum), in_stratum**2, counts.shape)
        factors = np.maximum(np.round(squares - design.item_shares, 14), 0)
        weights = in_stratum * design.shares[items.stratum]
        labels = cls(design, items, answers, run, weights, counts, factors)
        if weighted := estimator.weighted:
            labels = replace(
                labels,
                variance_factors=weighted.variance_factors / weighted.inferred,
                masses=weighted.labels.weights,
                scatter=weighted.scatter,
                inferred=weighted.inferred,
            )
        if not estimator.chased_errors:
            return labels
        rates, at = estimator.sample.means, (run, items.stratum)
        # Each stratum's rate is short of the middle by (1 - 2p)/2 of a label, less near a census.
        shortfalls = (1 - 2 * rates) / 2 * np.sqrt(ratio(labels.variance_factors, counts))
        tilts = ratio(shortfalls, rates * (1 - rates))[at] * (seen - rates[at])
        return replace(labels, unchased_weights=weights * (1 + tilts))

    @classmethod
    def of_a_mean(cls, estimator: Estimator, seen: Labels, sample: PoolSample) -> "WeightedLabels":
        """What the method saw, for an interval of its mean that reaches beyond the pool."""
        strata = np.broadcast_to(np.arange(seen.counts.shape[1]), seen.counts.shape)
        stratum = spread_over(strata, seen.counts)
        items = Items(stratum, 0 * stratum, 0 * stratum, 0 * stratum)
        return replace(cls.of(estimator, items, seen.values, seen.values), pool_sample=sample)

    @classmethod
    def census(
        cls, design: Design, items: Items, answers: Floats, masses: Floats | None
    ) -> "WeightedLabels":
        """A single run that has labelled every item."""
        run, weights = np.zeros(len(answers), np.int64), np.full(len(answers), 1 / len(answers))
        weights = weights if masses is None else weights * masses
        counts = per_run(design.sizes.astype(float), 1)
        return cls(design, items, answers, run, weights, counts, 0 * counts, masses=masses)

    @cached_property
    def own_masses(self) -> Floats:
        """How much each label's own item counts, where the mean item counts 1."""
        return np.ones(len(self.answers)) if self.masses is None else self.masses

    @property
    def sampled_shares(self) -> Floats:
        """Of the pool, that each stratum holds in effect and that is not known for certain."""
        return self.design.shares if self.inferred is None else self.design.shares * self.inferred

    @property
    def runs(self) -> int:
        return len(self.counts)

    @cached_property
    def chances(self) -> Floats:
        """Each label's part in its stratum's scatter, which goes by its squared weight."""
        squares = self.weights**2 if self.scatter is None else self.scatter
        totals = sums_by((self.run, self.items.stratum), squares, self.counts.shape)
        return ratio(squares, totals[self.run, self.items.stratum])

    @cached_property
    def moves(self) -> Floats:
        """How far one label moves a pool mean, by run and stratum."""
        return self.design.shares * self.variance_factors

    @cached_property
    def unlabelled(self) -> Floats:
        """The fraction of each stratum that the estimate has to infer, by run and stratum."""
        return np.minimum(self.variance_factors * self.counts * self.times, 1)

    @cached_property
    def variance_weights(self) -> Floats:
        """A stratum adds this times its labels' mean square to the variance of a pool mean."""
        squares = sums_by((self.run, self.items.stratum), self.chances**2, self.counts.shape)
        # 1 / (1 - this) is n / (n - 1) for labels of equal weight.
        lost = np.where(self.counts > 1, np.minimum(squares / self.times, 0.5), 0)
        return np.asarray(self.sampled_shares * self.moves / (1 - lost))

    def in_chunks(self, size: int, runs: int) -> Iterator[tuple[int, "WeightedLabels"]]:
        """The first `runs` runs, `size` at a time, each with the number of its first."""
        order = np.argsort(self.run, kind="stable")
        starts = np.r_[0, np.cumsum(self.counts.sum(axis=1), dtype=np.int64)]
        for first in range(0, runs, size):
            end = min(first + size, runs)
            some = self._taken(order[starts[first] : starts[end]])
            yield first, replace(some._of_runs(np.arange(first, end)), run=some.run - first)

    def _taken(self, chosen: Counts) -> "WeightedLabels":
        by_label = ("answers", "run", "weights", "unchased_weights", "masses", "scatter")
        items, sample = self.items.take(chosen), self.pool_sample and self.pool_sample.take(chosen)
        return replace(self._indexed(by_label, chosen), items=items, pool_sample=sample)

    def _of_runs(self, chosen: Counts) -> "WeightedLabels":
        return self._indexed(("counts", "variance_factors", "inferred"), chosen)

    def _indexed(self, names: tuple[str, ...], chosen: Counts) -> "WeightedLabels":
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{name: a[chosen] for name, a in arrays.items() if a is not None})

    def with_more_labels(self, times: Floats) -> "WeightedLabels":
        """A single run, had each stratum `times` its labels, all alike: one run for each row."""
        design, size, factors = self.design, len(self.answers), self.variance_factors
        item_shares = design.item_shares
        if design.weights:  # such that a census leaves no variance
            item_shares = ratio(factors * self.counts, design.sizes - self.counts)
        return replace(
            self._taken(np.tile(np.arange(size), len(times)))._of_runs(np.zeros(len(times), int)),
            run=np.arange(len(times)).repeat(size),
            times=times,
            variance_factors=np.maximum((factors + item_shares) / times - item_shares, 0),
        )
