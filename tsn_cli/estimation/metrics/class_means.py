"""The plain mean of a ratio over the classes that are predicted or have been seen."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.by_domain import domain_spread, unlabelled_by_domain
from tsn_cli.estimation.metrics.estimand import DIFFERENCE
from tsn_cli.estimation.metrics.measurement import Measurement, RatioMeasurement
from tsn_cli.estimation.metrics.ratio_intervals import RatioIntervals
from tsn_cli.estimation.metrics.ratios import Ratios
from tsn_cli.estimation.metrics.records import Confusion, OfOneClass
from tsn_cli.estimation.metrics.tally import Tally
from tsn_cli.estimation.proven import Proven
from tsn_cli.sampling.arrays import Flags, Floats, ratio

_MOST_THIN = 0.05  # the share of classes whose own ratio the labels may fail to speak for


class _Part(NamedTuple):
    """One model's part in the statistic. Its arrays have one entry for each class's row."""

    model: int
    sign: int
    statistic: Ratios
    values: Floats
    shares: Floats  # of each class in its mean


@dataclass(frozen=True)
class ClassMeans(Measurement):
    """One statistic for each domain."""

    of: OfOneClass
    classes: RatioIntervals  # with a panel for every class
    accuracy: RatioMeasurement  # in the same domains

    def interval(self, model: str | None) -> Intervals:
        tally, parts, level = self._tally, self._parts(model), self.classes.level
        estimate = sum(part.sign * self._mean(part) for part in parts)
        spread = domain_spread(
            tally.labels, tally.pool, tally.panels.domains, self.influences(model)
        )
        bias = sum(part.sign * self._bias(part) for part in parts)
        for_seen = (
            spread.margin(-1, level) + np.maximum(bias, 0),
            spread.margin(1, level) + np.maximum(-bias, 0),
        )
        # What has not been seen, if spread over many classes, moves the mean as it moves accuracy.
        margins = for_seen, self._for_least_certain(model), self.accuracy.unseen_margins(model)
        below, above = np.fmax.reduce(np.array(margins))
        lowest = -1 if model == DIFFERENCE else 0
        low, high = np.maximum(estimate - below, lowest), np.minimum(estimate + above, 1)
        return Intervals(np.asarray(estimate), np.sqrt(spread.variance) + 0 * estimate, low, high)

    def proven(self, model: str | None) -> Proven:
        first, *others = map(self._proven, self._parts(model))
        return first.minus(others[0]) if others else first

    def influences(self, model: str | None) -> Floats:
        totals = self._tally.totals
        gradients = [
            part.sign * part.shares[:, None] * part.statistic.gradient(totals)
            for part in self._parts(model)
        ]
        return self._tally.influences(np.sum(gradients, axis=0))

    @property
    def _tally(self) -> Tally:
        return self.classes.tally

    def _parts(self, model: str | None) -> list[_Part]:
        tally, whole, parts = self._tally, self.classes.statistic(self.of, model), []
        for (number, sign), alone in zip(whole.signs.items(), whole.each_alone(), strict=True):
            values, count = alone.value(tally.totals), alone.models[number].at(tally.totals)
            is_in_mean = ~np.isnan(values) & (count.predicted + count.actual > 0)
            shares = ratio(is_in_mean, tally.by_domain(is_in_mean)[tally.run, tally.domain])
            parts.append(_Part(number, sign, alone, np.nan_to_num(values), shares))
        return parts

    def _mean(self, part: _Part) -> Floats:
        means = self._tally.by_domain(part.values * part.shares)
        return np.where(self._has_enough_labels(part), means, np.nan)

    def _has_enough_labels(self, part: _Part) -> Flags:
        """Every predicted class needs a label, and nearly all need enough."""
        tally, predicted = self._tally, self._tally.panels.judged(part.model)
        classes = tally.by_domain(tally.known_share(predicted) > 0)
        labelled = tally.by_domain(tally.totals @ predicted > 0)
        thin = tally.by_domain(~tally.speaks_for(predicted))
        return np.asarray((labelled == classes) & (thin <= _MOST_THIN * classes))

    def _bias(self, part: _Part) -> Floats:
        """A ratio's bias is minus its covariance with its bottom, over that bottom.

        It is small for one class. But it adds up over the classes, where their errors cancel.
        """
        totals, counts = self._tally.totals, part.statistic.models[part.model]
        _, covariances = self.classes.covariances.of(part.statistic.gradient(totals))
        with_bottom = covariances @ (np.array(self.of.divides_by) @ counts.slopes)
        each = -ratio(with_bottom, self.of.ratio(counts.at(totals))[1])
        return self._tally.by_domain(each * part.shares)

    def _for_least_certain(self, model: str | None) -> tuple[Floats, Floats]:
        """An unseen error costs one class or two, and their own intervals have allowed for it."""
        each = self.classes.interval(self.classes.statistic(self.of, model))
        shares = np.max([part.shares for part in self._parts(model)], axis=0)
        costs = bool(self.of.divides_by.false_alarms) + bool(self.of.divides_by.misses)
        below, above = shares * (each.estimate - each.low), shares * (each.high - each.estimate)
        return self._tally.largest_by_domain(below, costs), self._tally.largest_by_domain(
            above, costs
        )

    def _proven(self, part: _Part) -> Proven:
        """From what the labels prove of each class that is sure to be in the mean.

        The unlabelled items could bring other classes into it, one each, with their best ratios or
        with 0.
        """
        tally, covers = self._tally, self._tally.panels.models[part.model]
        seen = Confusion(*(tally.labelled @ covered for covered in covers))
        is_sure = (self.of.ratio(seen)[1] > 0) & (seen.predicted + seen.actual > 0)
        low, high = map(np.nan_to_num, self.classes.proven.of(part.statistic))
        unlabelled = unlabelled_by_domain(tally.labels, tally.pool, tally.panels.domains)

        is_predicted = tally.known_share(covers.predicted) > 0
        raising = tally.by_domain(~is_sure & is_predicted & (high > 0))
        if self.of.ratio(Confusion(hits=0, false_alarms=0, misses=1, rejections=1))[0]:
            raising += unlabelled  # even a class that is never predicted has a ratio above 0
        sure = tally.by_domain(is_sure)
        lowest = ratio(tally.by_domain(low * is_sure), sure + unlabelled, np.nan)
        highest = ratio(tally.by_domain(high * is_sure) + raising, sure + raising, np.nan)
        is_known = self.of.is_ratio_of_sums | (unlabelled == 0)
        return Proven(np.where(is_known, lowest, np.nan), np.where(is_known, highest, np.nan))
