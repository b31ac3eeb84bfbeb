"""The area under the ROC curve: the chance that a positive item outscores a negative one.

It is Mann and Whitney's statistic with each label weighted, and a tie counts as a half. A label's
influence is its placement among the other class, as in DeLong's method.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.beyond.pool_error import PoolError
from tsn_cli.estimation.metrics.beyond.variance import PoolVariance
from tsn_cli.estimation.metrics.estimand import DIFFERENCE, signs_of
from tsn_cli.estimation.metrics.items import Domains, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.measurements.base import Measurement, range_of, within_range
from tsn_cli.estimation.metrics.tallies.by_domain import (
    domain_spread,
    domain_sums,
    unlabelled_by_domain,
)
from tsn_cli.estimation.metrics.tallies.unseen import most_missed
from tsn_cli.estimation.proven import Proven
from tsn_cli.sampling.arrays import Counts, Flags, Floats, ratio, sums_by

# A difference often hangs on a few items that the two models rank far apart, so there the largest
# moves must count for more.
_POWER, _POWER_FOR_DIFFERENCE = 2, 6
_DECIMALS = 12  # of a placement. Any more are what rounding leaves of a running sum


class _Placed(NamedTuple):
    area: Floats  # runs by domains
    # For each label, its placement less the area, were it of that class:
    as_positive: Floats
    as_negative: Floats


@dataclass(frozen=True)
class AreaUnderCurve(Measurement):
    """One statistic for each domain."""

    positive: int
    pool: PoolCounts
    labels: WeightedLabels
    domains: Domains
    level: float

    def interval(self, model: str | None) -> Intervals:
        placed = self._placed(model, self.labels.weights)
        spread = domain_spread(self.labels, self.pool, self.domains, self._influences(placed))
        least = self._for_few_labels()
        below, above = (
            np.max(
                [spread.margin(side, self.level), self._for_unseen(placed, side, model), least],
                axis=0,
            )
            + self._for_skips()
            for side in (-1, 1)
        )
        return within_range(placed.area, spread.variance, below, above, (0, 1), model)

    def proven(self, model: str | None) -> Proven:
        """Nothing, until a domain is labelled whole."""
        is_whole = unlabelled_by_domain(self.labels, self.pool, self.domains) == 0
        if not is_whole.any():
            return Proven.only_where(is_whole, np.zeros(is_whole.shape))
        return Proven.only_where(is_whole, self._placed(model, self.labels.own_masses).area)

    def influences(self, model: str | None) -> Floats:
        return self._influences(self._placed(model, self.labels.weights))

    def pool_error(self, model: str | None) -> PoolError:
        """An unseen item of the rarer class could rank above all the others, or below them."""
        pool, weights = PoolVariance(self.labels, self.domains), self.labels.weights
        placed, ends = self._placed(model, weights), range_of((0, 1), model)
        one_item = ratio(pool.item_share, np.minimum(*self._class_shares(weights)))
        jumps = one_item * (placed.area - ends[0]), one_item * (ends[1] - placed.area)
        return PoolError(pool.of(self._influences(placed)), pool.clusters, jumps, ends)

    @cached_property
    def _is_positive(self) -> Flags:
        return np.asarray(self.labels.answers == self.positive)

    @cached_property
    def _at(self) -> tuple[Counts, Counts]:
        """Each label's run and domain."""
        return self.labels.run, self.domains.of(self.labels.items)

    def _class_shares(self, weights: Floats) -> tuple[Floats, Floats]:
        """Runs by domains: the weight of the negatives, and that of the positives."""
        of_positives = weights * self._is_positive
        return (
            domain_sums(self.labels, self.domains, weights - of_positives),
            domain_sums(self.labels, self.domains, of_positives),
        )

    def _placed(self, model: str | None, weights: Floats) -> _Placed:
        first, *others = (self._placed_by(number, weights) for number in signs_of(model))
        return _Placed(*map(np.subtract, first, others[0])) if others else first

    def _placed_by(self, model: int, weights: Floats) -> _Placed:
        at, of_positives = self._at, weights * self._is_positive
        negatives, positives = self._class_shares(weights)
        scores, part = self.labels.items.scores[model], at[0] * self.domains.count + at[1]
        below = _weight_below(scores, part, np.array([weights - of_positives, of_positives]))
        outscores = ratio(below[0], negatives[at])
        is_outscored = 1 - ratio(below[1], positives[at])

        area = ratio(domain_sums(self.labels, self.domains, of_positives * outscores), positives)
        defined = np.where((positives > 0) & (negatives > 0), area.clip(0, 1), np.nan)
        gaps = (
            np.round(placement - area[at], _DECIMALS) for placement in (outscores, is_outscored)
        )
        return _Placed(defined, *gaps)

    def _influences(self, placed: _Placed) -> Floats:
        negatives, positives = (each[self._at] for each in self._class_shares(self.labels.weights))
        if_positive = ratio(placed.as_positive, positives)
        return np.where(self._is_positive, if_positive, ratio(placed.as_negative, negatives))

    def _for_unseen(self, placed: _Placed, side: int, model: str | None) -> Floats:
        """How far up (1) or down (-1) the area could go, had the sample missed items of a class.

        It is a power mean of the moves to that side, for the class where that is larger.
        """
        labels, moves = self.labels, np.maximum(side * self._unseen_moves(placed), 0)
        power = _POWER_FOR_DIFFERENCE if model == DIFFERENCE else _POWER
        cell, shape = (*self._at, 1 * self._is_positive), (labels.runs, self.domains.count, 2)
        weights = abs(labels.weights) * (moves > 0)
        means = ratio(sums_by(cell, weights * moves**power, shape), sums_by(cell, weights, shape))
        return np.asarray(means.max(axis=2) ** (1 / power))

    def _unseen_moves(self, placed: _Placed) -> Floats:
        """For each label, how the area moves if items with its scores are of the other class.

        As many of them are as the sample could have missed in that label's stratum.
        """
        labels, is_positive = self.labels, self._is_positive
        stratum = labels.run, labels.items.stratum
        unlabelled = labels.unlabelled * labels.design.shares
        negatives, positives = (each[self._at] for each in self._class_shares(labels.weights))
        own, other = np.where(is_positive, [positives, negatives], [negatives, positives])
        hidden = most_missed(
            np.minimum(unlabelled.sum(axis=1)[labels.run], own), labels.moves[stratum], self.level
        )

        placements = [placed.as_positive, placed.as_negative]
        leaving, joining = np.where(is_positive, placements, placements[::-1])
        return np.asarray(joining * ratio(hidden, other + hidden) - leaving * ratio(hidden, own))

    def _for_few_labels(self) -> Floats:
        """A few labels of a class say little of where its unseen items could rank.

        So the margin is at least a root mean square over the n labels of the rarer class and one
        more, whose unseen items rank as far from the rest as they can.
        """
        labels, shares = self.labels, self._shares_by_stratum
        mean_weight = ratio(labels.moves @ shares, shares.sum(axis=0))
        hidden = most_missed(labels.unlabelled @ shares, mean_weight, self.level)
        furthest = ratio(hidden, hidden + np.minimum(*self._class_shares(labels.weights)))
        count = np.minimum(*self._class_shares(np.ones(len(labels.weights))))
        return np.asarray(furthest / np.sqrt(count + 1))

    def _for_skips(self) -> Floats:
        """The items of a stratum that gave only skips could all be of the rarer class."""
        skipped = (self.labels.counts == 0) @ self._shares_by_stratum
        return ratio(skipped, skipped + np.minimum(*self._class_shares(self.labels.weights)))

    @cached_property
    def _shares_by_stratum(self) -> Floats:
        """Strata by domains: the share of the pool that is in both."""
        items, counts = self.pool.items, self.pool.counts
        shape = (len(self.labels.design.sizes), self.domains.count)
        return sums_by((items.stratum, self.domains.of(items)), counts / counts.sum(), shape)


def _weight_below(scores: Floats, part: Counts, weights: Floats) -> Floats:
    """For each label and row of `weights`: that of the lower scores in its part, and half of ties.

    >>> _weight_below(np.array([0.9, 0.1, 0.9, 0.5]), np.array([0, 0, 0, 1]), np.ones((1, 4)))
    array([[2. , 0.5, 2. , 0.5]])
    """
    order = np.lexsort((scores, part))
    starts_part = np.diff(part[order], prepend=-1) != 0
    starts_tie = starts_part | (np.diff(scores[order], prepend=np.nan) != 0)
    tie_of_label = np.empty(len(order), dtype=np.int64)
    tie_of_label[order] = np.cumsum(starts_tie) - 1

    tied = np.add.reduceat(weights[:, order], np.flatnonzero(starts_tie), axis=1)
    before = np.cumsum(tied, axis=1) - tied
    first_tie_of_part = np.maximum.accumulate(np.arange(tied.shape[1]) * starts_part[starts_tie])
    return np.asarray((before - before[:, first_tie_of_part] + tied / 2)[:, tie_of_label])
