"""The confusion matrix from the known counts. Only the model's mistakes need estimating.

This is the difference estimator. A cell off the diagonal is the weight of its labels, and the
diagonal is the rest of what the model is known to predict.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.items import SHARE_ROUNDING, WHOLE_POOL, Domains, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.measurements.ratios import WeightedCounts, covered_totals
from tsn_cli.estimation.metrics.records import Confusion
from tsn_cli.estimation.metrics.tallies.tally import Tally
from tsn_cli.sampling.arrays import Counts, Floats, ratio, sums_by


class Mistakes(NamedTuple):
    """The cells off the diagonal that hold anything."""

    run: Counts
    domain: Counts
    prediction: Counts
    label: Counts
    share: Floats  # of the pool


@dataclass(frozen=True)
class ConfusionMatrix:
    """One model's matrix in each run and domain."""

    estimand: Estimand
    pool: PoolCounts
    labels: WeightedLabels
    model: int  # numbered from 0
    domains: Domains = WHOLE_POOL

    @cached_property
    def predicted(self) -> Floats:
        """Domains by classes: the known share of the pool that has each prediction."""
        items, counts = self.pool.items, self.pool.counts
        cell = (self.domains.of(items), items.predictions[self.model])
        return np.asarray(sums_by(cell, counts, self._shape[1:]) / counts.sum())

    @cached_property
    def mistakes(self) -> Mistakes:
        """A column's mistakes are scaled down if they would not fit in it.

        Strays and blanks are all mistakes, so theirs are scaled to fill their column.
        """
        seen, stray = self._weighted_mistakes(), self.estimand.never_right
        estimated = sums_by(seen[:3], seen.share, self._shape)
        scales = ratio(self._room_for_mistakes(), estimated)
        scales = np.where(np.arange(self._shape[2]) == stray, scales, np.minimum(scales, 1))
        seen = seen._replace(share=seen.share * scales[seen[:3]])
        if stray is None:
            return seen
        unseen = self._unseen_strays(stray, *np.nonzero(estimated[:, :, stray] == 0))
        both: Iterator[Any] = map(np.concatenate, zip(seen, unseen, strict=True))
        return Mistakes(*both)

    @cached_property
    def by_class(self) -> Confusion:
        """Each count is runs by domains by classes."""
        run, domain, prediction, label, share = self.mistakes
        false_alarms = sums_by((run, domain, prediction), share, self._shape)
        misses = sums_by((run, domain, label), share, self._shape)
        others = self.predicted.sum(axis=1, keepdims=True) - self.predicted
        return from_mistakes(self.predicted, others, false_alarms, misses)

    def cells_of_first_run(self) -> list[tuple[int, int, float]]:
        """The prediction, label and share of each that holds anything, in the first domain."""
        run, domain, *mistakes = self.mistakes
        wrong = zip(*(part[(run == 0) & (domain == 0)].tolist() for part in mistakes), strict=True)
        right = (
            (number, number, share)
            for number, share in enumerate(self.by_class.hits[0, 0].tolist())
        )
        return sorted(cell for cell in (*wrong, *right) if cell[2] > 0)

    @property
    def _shape(self) -> tuple[int, int, int]:
        return self.labels.runs, self.domains.count, len(self.estimand.classes)

    @cached_property
    def _cell_of_label(self) -> tuple[Counts, Counts, Counts, Counts]:
        labels = self.labels
        domain, prediction = self.domains.of(labels.items), labels.items.predictions[self.model]
        return labels.run, domain, prediction, labels.answers.astype(np.int64)

    def _weighted_mistakes(self) -> Mistakes:
        """A weight can be negative, and a cell that comes out so is taken as zero."""
        *_, prediction, label = self._cell_of_label
        wrong, shape = np.flatnonzero(prediction != label), (*self._shape, self._shape[2])
        places = np.ravel_multi_index([index[wrong] for index in self._cell_of_label], shape)
        cells, cell_of_label = np.unique(places, return_inverse=True)
        shares = sums_by((cell_of_label,), self.labels.weights[wrong], cells.shape)
        run, domain, prediction, label = np.unravel_index(cells, shape)
        return Mistakes(run, domain, prediction, label, np.maximum(shares, 0))

    def _room_for_mistakes(self) -> Floats:
        """Each column, less the items that their labels have shown to be right."""
        *column, label = self._cell_of_label
        is_settled = (column[2] == label) & (not self.labels.design.replacement)
        settled = is_settled * self.labels.own_masses
        right = sums_by(tuple(column), settled, self._shape) / self.pool.counts.sum()
        return np.asarray(np.maximum(self.predicted - right, 0))

    def _unseen_strays(self, stray: int, run: Counts, domain: Counts) -> Mistakes:
        """Where no stray has a label, they go to the classes as often as those are predicted."""
        real = self.predicted * (np.arange(self._shape[2]) != stray)
        real = np.where(real.any(axis=1, keepdims=True), real, real.sum(axis=0))
        shares = (ratio(self.predicted[:, [stray]] * real, real.sum(axis=1, keepdims=True)))[domain]
        column, label = np.nonzero(shares)
        prediction = np.full(len(label), stray)
        return Mistakes(run[column], domain[column], prediction, label, shares[column, label])


@dataclass(frozen=True)
class KnownCounts(WeightedCounts):
    """One model's counts of each row's class. Only the totals of its mistakes can move them."""

    estimated: Confusion  # as the confusion matrix has them
    totals: Floats  # that gave those

    @classmethod
    def of(cls, tally: Tally, estimand: Estimand, model: int) -> "KnownCounts":
        """`tally` has a panel for every class."""
        matrix = ConfusionMatrix(estimand, tally.pool, tally.labels, model, tally.panels.domains)
        rows = tally.run, tally.domain, tally.panel % len(estimand.classes)
        estimated = Confusion(*(count[rows] for count in matrix.by_class))
        return cls(tally.panels.models[model], estimated, tally.totals)

    @property
    def slopes(self) -> Floats:
        false_alarms, misses = self.covers.false_alarms, self.covers.misses
        return np.array(Confusion(-false_alarms, false_alarms, misses, -misses))

    def at(self, totals: Floats) -> Confusion:
        false_alarms, misses = covered_totals(
            (self.covers.false_alarms, self.covers.misses), totals
        )
        false_alarms += self._corrections[0]
        misses += self._corrections[1]
        return from_mistakes(*self._known, false_alarms, misses)

    @cached_property
    def _known(self) -> tuple[Floats, Floats]:
        return self.estimated.predicted, self.estimated.of_rest.predicted

    @cached_property
    def _corrections(self) -> tuple[Floats, Floats]:
        """What the matrix's scaling did to the false alarms, and to the misses."""
        weighted = super().at(self.totals)
        return (
            self.estimated.false_alarms - weighted.false_alarms,
            self.estimated.misses - weighted.misses,
        )


def from_mistakes(
    predicted: Floats, others: Floats, false_alarms: Floats, misses: Floats
) -> Confusion:
    """`predicted` is known to be predicted to be of the class, and `others` not to be."""
    hits, rejections = _rest(predicted, false_alarms), _rest(others, misses)
    return Confusion(hits, predicted - hits, _rest(others, rejections), rejections)


def _rest(whole: Floats, part: Floats) -> Floats:
    rest: Floats = whole - part
    rest *= rest > SHARE_ROUNDING
    return np.minimum(rest, whole, out=rest)
