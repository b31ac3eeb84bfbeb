"""The plain mean of a ratio over the classes that are predicted or have been seen."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.by_domain import domain_spread, unlabelled_by_domain
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.measurement import Measurement, RatioMeasurement, within_range
from tsn_cli.estimation.metrics.ratio_intervals import RatioIntervals
from tsn_cli.estimation.metrics.ratios import Ratios
from tsn_cli.estimation.metrics.records import Confusion, OfOneClass
from tsn_cli.estimation.metrics.tally import Tally
from tsn_cli.estimation.proven import Proven
from tsn_cli.sampling.arrays import Flags, Floats, ratio

# The share of the classes that may be thin: with the weights alone, and with the known counts.
_MOST_THIN, _MOST_THIN_IF_KNOWN = 0.05, 0.2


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
    estimand: Estimand

    def interval(self, model: str | None) -> Intervals:
        tally, parts, level = self._tally, self._parts(model), self.classes.level
        estimate = np.sum([part.sign * self._mean(part) for part in parts], axis=0)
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
        if self.classes.uses_known_counts:
            for part in parts:
                # A thin class's ratio could be anything from 0 to 1.
                shares = part.shares * self._is_thin(part)
                down, up = (tally.by_domain(shares * x) for x in (part.values, 1 - part.values))
                below, above = (
                    (below + down, above + up) if part.sign > 0 else (below + up, above + down)
                )
        return within_range(estimate, spread.variance, below, above, (0, 1), model)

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

    @property
    def _is_real(self) -> Flags:
        """For each row, whether its class is a real one, and not that of the strays."""
        estimand = self.estimand
        return np.asarray(self._tally.panel % len(estimand.classes) < len(estimand.real_classes))

    def _parts(self, model: str | None) -> list[_Part]:
        tally, whole, parts = self._tally, self.classes.statistic(self.of, model), []
        for (number, sign), alone in zip(whole.signs.items(), whole.each_alone(), strict=True):
            values, count = alone.value(tally.totals), alone.models[number].at(tally.totals)
            is_in_mean = ~np.isnan(values) & (count.predicted + count.actual > 0) & self._is_real
            shares = ratio(is_in_mean, tally.by_domain(is_in_mean)[tally.run, tally.domain])
            parts.append(_Part(number, sign, alone, np.nan_to_num(values), shares))
        return parts

    def _mean(self, part: _Part) -> Floats:
        means = self._tally.by_domain(part.values * part.shares)
        return np.where(self._has_enough_labels(part), means, np.nan)

    def _has_enough_labels(self, part: _Part) -> Flags:
        """Few classes may be thin. With the weights alone, each predicted one needs a label too."""
        tally, predicted = self._tally, self._tally.panels.judged(part.model)
        is_predicted = (tally.known_share(predicted) > 0) & self._is_real
        classes, thin = tally.by_domain(is_predicted), tally.by_domain(self._is_thin(part))
        if self.classes.uses_known_counts:
            has_a_label = tally.by_domain(tally.labelled.sum(axis=1)) > 0
            return np.asarray(has_a_label & (thin <= _MOST_THIN_IF_KNOWN * classes))
        unlabelled = tally.by_domain(is_predicted & (tally.totals @ predicted == 0))
        return np.asarray((unlabelled == 0) & (thin <= _MOST_THIN * classes))

    def _is_thin(self, part: _Part) -> Flags:
        """Whether the labels say too little of the items predicted to be of each class.

        With the known counts, that is so if the label of such an item would on average stand for
        more items than there are of them. One mistake would then wipe out the class.
        """
        tally, predicted = self._tally, self._tally.panels.judged(part.model)
        if not self.classes.uses_known_counts:
            return ~tally.speaks_for(predicted) & self._is_real
        by_stratum = tally.capacities[predicted @ tally.panels.is_of_kind > 0].sum(axis=0)
        stands_for = np.where(tally.strata.counts > 0, tally.strata.moves, tally.strata.shares)
        size = by_stratum.sum(axis=1)
        return np.asarray(
            (ratio((by_stratum * stands_for).sum(axis=1), size) > size) & self._is_real
        )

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
        is_sure = (self.of.ratio(seen)[1] > 0) & (seen.predicted + seen.actual > 0) & self._is_real
        low, high = map(np.nan_to_num, self.classes.proven.of(part.statistic))
        unlabelled = unlabelled_by_domain(tally.labels, tally.pool, tally.panels.domains)

        is_predicted = tally.known_share(covers.predicted) > 0
        raising = tally.by_domain(~is_sure & is_predicted & (high > 0) & self._is_real)
        if self.of.ratio(Confusion(hits=0, false_alarms=0, misses=1, rejections=1))[0]:
            raising += unlabelled  # even a class that is never predicted has a ratio above 0
        sure = tally.by_domain(is_sure)
        lowest = ratio(tally.by_domain(low * is_sure), sure + unlabelled, np.nan)
        highest = ratio(tally.by_domain(high * is_sure) + raising, sure + raising, np.nan)
        is_known = self.of.is_ratio_of_sums | (unlabelled == 0)
        return Proven(np.where(is_known, lowest, np.nan), np.where(is_known, highest, np.nan))
