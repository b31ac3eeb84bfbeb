"""The plain mean of a ratio over the classes that are predicted or have been seen."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.beyond.errors import error_of_domains
from tsn_cli.estimation.metrics.beyond.pool_error import PoolError
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.measurements.base import (
    Measurement,
    RatioMeasurement,
    range_of,
    within_range,
)
from tsn_cli.estimation.metrics.measurements.class_bias import (
    bias_from_covariance,
    bias_of_typical_class,
)
from tsn_cli.estimation.metrics.measurements.ratio_intervals import RatioIntervals
from tsn_cli.estimation.metrics.measurements.ratios import Ratios
from tsn_cli.estimation.metrics.records import Confusion, OfOneClass
from tsn_cli.estimation.metrics.tallies.by_domain import domain_spread, unlabelled_by_domain
from tsn_cli.estimation.metrics.tallies.tally import Tally
from tsn_cli.estimation.metrics.tallies.unseen import most_missed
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
        if np.isnan(estimate).all():  # among many classes, the rest is slow
            return Intervals(estimate, estimate, estimate, estimate)
        spread = domain_spread(
            tally.labels, tally.pool, tally.panels.domains, self.influences(model)
        )
        biases = self.biases(model)
        for_seen = (
            spread.margin(-1, level) + np.maximum(biases.max(axis=0), 0),
            spread.margin(1, level) + np.maximum(-biases.min(axis=0), 0),
        )
        # What has not been seen, if spread over many classes, moves the mean as it moves accuracy.
        margins = for_seen, self._for_least_certain(model), self.accuracy.unseen_margins(model)
        below, above = np.fmax.reduce(np.array(margins))
        if self.classes.uses_known_counts:
            for part in parts:
                if part.sign > 0:
                    below, above = self._widened(part, below, above)
                else:
                    above, below = self._widened(part, above, below)
        return within_range(estimate, spread.variance, below, above, (0, 1), model)

    def biases(self, model: str | None) -> Floats:
        """One estimate of the bias, or with the known counts two, along the first axis."""
        tally, found = self._tally, []
        for part in self._parts(model):
            by_class = [bias_from_covariance(part.statistic, tally, self.classes.covariances)]
            if self.classes.uses_known_counts:
                by_class.append(self._bias_of_typical_class(part))
            found.append([part.sign * tally.by_domain(each * part.shares) for each in by_class])
        return np.asarray(np.sum(found, axis=0))

    def proven(self, model: str | None) -> Proven:
        tally, parts = self._tally, self._parts(model)
        is_whole = unlabelled_by_domain(tally.labels, tally.pool, tally.panels.domains) == 0
        is_defined = np.all([self._has_enough_labels(part) for part in parts], axis=0)
        if not (is_whole | is_defined).any():  # there is then no interval to cut
            return Proven.only_where(is_whole, np.zeros(is_whole.shape))
        first, *others = map(self._proven, parts)
        return first.minus(others[0]) if others else first

    def influences(self, model: str | None) -> Floats:
        return self._tally.influences(self._gradient(model, Ratios.gradient))

    def pool_error(self, model: str | None) -> PoolError:
        gradient = self._gradient(model, Ratios.gradient_beyond_pool)
        return error_of_domains(self._tally, gradient, range_of((0, 1), model))

    def _gradient(self, model: str | None, of_class: Callable[[Ratios, Floats], Floats]) -> Floats:
        gradients = [
            part.sign * part.shares[:, None] * of_class(part.statistic, self._tally.totals)
            for part in self._parts(model)
        ]
        return np.asarray(np.sum(gradients, axis=0))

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
        is_in_mean, by_domain = part.shares > 0, self._tally.by_domain
        means = ratio(by_domain(part.values * is_in_mean), by_domain(is_in_mean), np.nan)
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
        """Whether the labels say too little of the items predicted to be of each class."""
        tally, predicted = self._tally, self._tally.panels.judged(part.model)
        if self.classes.uses_known_counts:
            return tally.is_thin(predicted) & self._is_real
        return ~tally.speaks_for(predicted) & self._is_real

    def _bias_of_typical_class(self, part: _Part) -> Floats:
        tally, covers = self._tally, self._tally.panels.models[part.model]
        kinds = covers.predicted, 1 - covers.predicted
        predicted, others = map(tally.known_share, kinds)
        own_rates = ratio(tally.totals @ covers.false_alarms, predicted) * self._is_real
        rates = ratio(tally.by_domain(own_rates), tally.by_domain((predicted > 0) & self._is_real))
        jumps = tally.mean_weight(kinds[0]), tally.mean_weight(kinds[1])
        rate = np.minimum(rates, 1)[tally.run, tally.domain]
        return bias_of_typical_class(self.of, predicted, others, rate, jumps)

    def _for_least_certain(self, model: str | None) -> tuple[Floats, Floats]:
        """An unseen error costs one class or two, and their own intervals have allowed for it."""
        each = self.classes.interval(self.classes.statistic(self.of, model))
        shares = np.max([part.shares for part in self._parts(model)], axis=0)
        classes_hit = bool(self.of.divides_by.false_alarms) + bool(self.of.divides_by.misses)
        below, above = shares * (each.estimate - each.low), shares * (each.high - each.estimate)
        largest = self._tally.largest_by_domain
        return largest(below, classes_hit), largest(above, classes_hit)

    def _widened(self, part: _Part, down: Floats, up: Floats) -> tuple[Floats, Floats]:
        """One model's margins, allowing for its small classes, and any value for its thin ones."""
        thin, by_domain = part.shares * self._is_thin(part), self._tally.by_domain
        down = np.hypot(down, self._for_small_classes(part)) + by_domain(thin * part.values)
        return down, up + by_domain(thin * (1 - part.values))

    def _for_small_classes(self, part: _Part) -> Floats:
        """The fall in the mean, if unseen misses are shared by the classes too small to show one.

        Those are the classes that are predicted for fewer items than one label stands for.
        """
        tally, covers = self._tally, self._tally.panels.models[part.model]
        predicted = tally.known_share(covers.predicted)
        weight = tally.mean_weight(1 - covers.predicted)
        small = predicted * (predicted < weight) * self._is_real
        unlabelled = tally.unlabelled.sum(axis=1) / tally.pool.counts.sum()
        hidden = most_missed(unlabelled, weight, self.classes.level)
        misses = hidden * ratio(small, tally.by_domain(small)[tally.run, tally.domain])
        a_miss = np.eye(len(covers.misses))[covers.misses.argmax()]
        values = np.nan_to_num(part.statistic.value(tally.totals + misses[:, None] * a_miss))
        return tally.by_domain(part.shares * (part.values - values))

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
        is_open = tally.unlabelled.any(axis=1)
        raising = tally.by_domain(~is_sure & is_predicted & is_open & self._is_real)
        if self.of.ratio(Confusion(hits=0, false_alarms=0, misses=1, rejections=1))[0]:
            raising += unlabelled  # even a class that is never predicted has a ratio above 0
        sure = tally.by_domain(is_sure)
        lowest = ratio(tally.by_domain(low * is_sure), sure + unlabelled, np.nan)
        highest = ratio(tally.by_domain(high * is_sure) + raising, sure + raising, np.nan)
        # Weights do not say how many items are unlabelled, and so how many classes they can bring.
        can_count = self.of.is_ratio_of_sums and tally.labels.masses is None
        is_known = can_count | (unlabelled == 0)
        return Proven(np.where(is_known, lowest, np.nan), np.where(is_known, highest, np.nan))
