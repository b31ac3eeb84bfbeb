"""A metric that is a formula of sums over all the classes, as Cohen's kappa is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.beyond.errors import error_of_domains
from tsn_cli.estimation.metrics.beyond.pool_error import PoolError
from tsn_cli.estimation.metrics.estimand import signs_of
from tsn_cli.estimation.metrics.measurements.base import (
    Measurement,
    RatioMeasurement,
    range_of,
    within_range,
)
from tsn_cli.estimation.metrics.measurements.derivatives import derivatives, quotient_derivatives
from tsn_cli.estimation.metrics.measurements.ratio_intervals import RatioIntervals
from tsn_cli.estimation.metrics.records import Confusion, Number, OfAllClasses
from tsn_cli.estimation.metrics.tallies.by_domain import domain_spread, unlabelled_by_domain
from tsn_cli.estimation.metrics.tallies.tally import Tally
from tsn_cli.estimation.proven import Proven
from tsn_cli.sampling.arrays import Floats, ratio


@dataclass(frozen=True)
class Agreement(Measurement):
    """One statistic for each domain."""

    metric: OfAllClasses
    classes: RatioIntervals  # with a panel for every class
    accuracy: RatioMeasurement  # in the same domains

    def interval(self, model: str | None) -> Intervals:
        tally, level = self._tally, self.classes.level
        has_enough_labels = ~np.isnan(self.accuracy.interval(model).estimate)
        estimate = np.where(has_enough_labels, self._value(model, tally.totals), np.nan)
        spread = domain_spread(
            tally.labels, tally.pool, tally.panels.domains, self.influences(model)
        )
        for_seen = spread.margin(-1, level), spread.margin(1, level)

        sums = {number: self._sums_by_row(number) for number in signs_of(model)}
        each_class = self.classes.unseen_margins(_OneClassMoved(self.metric, tally, model, sums))
        for_unseen = [tally.largest_by_domain(margin) for margin in each_class]
        margins = for_seen, for_unseen, self.accuracy.unseen_margins(model)
        below, above = np.fmax.reduce(np.array(margins))
        return within_range(estimate, spread.variance, below, above, self.metric.range, model)

    def proven(self, model: str | None) -> Proven:
        """Nothing, until a domain is labelled whole."""
        tally = self._tally
        is_whole = unlabelled_by_domain(tally.labels, tally.pool, tally.panels.domains) == 0
        exact = self._value(model, tally.settled / tally.pool.counts.sum())
        return Proven.only_where(is_whole, exact)

    def influences(self, model: str | None) -> Floats:
        return self._tally.influences(self._gradient(model))

    def pool_error(self, model: str | None) -> PoolError:
        ends = range_of(self.metric.range, model)
        return error_of_domains(self._tally, self._gradient(model), ends)

    def _gradient(self, model: str | None) -> Floats:
        tally, gradient = self._tally, np.zeros_like(self._tally.totals)
        for number, sign in signs_of(model).items():
            count = _counts(tally, number, tally.totals)
            by_count = derivatives_by_count(self.metric, count, self._sums_by_row(number))
            gradient += sign * by_count.T @ np.array(tally.panels.models[number])
        return gradient

    @property
    def _tally(self) -> Tally:
        return self.classes.tally

    def _value(self, model: str | None, totals: Floats) -> Floats:
        parts = (
            sign * _formula(self.metric, self._sums(number, totals))
            for number, sign in signs_of(model).items()
        )
        return np.asarray(sum(parts))

    def _sums(self, model: int, totals: Floats) -> list[Floats]:
        """Each of the metric's terms, added up over the classes, as runs by domains."""
        count = _counts(self._tally, model, totals)
        is_present = count.predicted + count.actual > 0
        with np.errstate(all="ignore"):  # a domain may have no label
            terms = self.metric.terms(count)
        return [self._tally.by_domain(np.where(is_present, term, 0)) for term in terms]

    def _sums_by_row(self, model: int) -> list[Floats]:
        tally = self._tally
        return [each[tally.run, tally.domain] for each in self._sums(model, tally.totals)]


@dataclass(frozen=True)
class _OneClassMoved:
    """The metric as a function of one class's totals, for each row of a tally.

    What that class gains, the others lose. They are taken as one class, which is exact for two.
    """

    metric: OfAllClasses
    tally: Tally
    model: str | None
    sums: dict[int, list[Floats]]  # as they stand, for each model

    @property
    def is_difference(self) -> bool:
        return len(self.sums) > 1

    def value(self, totals: Floats) -> Floats:
        parts = (
            sign * _formula(self.metric, self._moved(number, _counts(self.tally, number, totals)))
            for number, sign in signs_of(self.model).items()
        )
        return np.asarray(sum(parts))

    def gradient(self, totals: Floats) -> Floats:
        gradient = np.zeros_like(totals)
        for number, sign in signs_of(self.model).items():
            count, sums = _counts(self.tally, number, totals), self.sums[number]
            own = derivatives_by_count(self.metric, count, sums)
            of_rest = Confusion(*derivatives_by_count(self.metric, count.of_rest, sums)).of_rest
            gradient += sign * (own + of_rest).T @ np.array(self.tally.panels.models[number])
        return gradient

    def _moved(self, model: int, count: Confusion) -> list[Floats]:
        before, terms = _counts(self.tally, model, self.tally.totals), self.metric.terms
        with np.errstate(all="ignore"):
            parts = terms(count), terms(count.of_rest), terms(before), terms(before.of_rest)
        return [
            total + (own + rest) - (own_before + rest_before)
            for total, own, rest, own_before, rest_before in zip(
                self.sums[model], *parts, strict=True
            )
        ]


def derivatives_by_count(metric: OfAllClasses, count: Confusion, sums: Sequence[Number]) -> Floats:
    """Counts by classes, by the chain rule. `sums` are over all the classes, given for each."""
    with np.errstate(all="ignore"):
        by_sum = quotient_derivatives(metric.formula, sums)
        of_terms = derivatives(lambda *counts: metric.terms(Confusion(*counts)), count)
        by_count = (by_sum[:, None] * of_terms).sum(axis=0)
    return np.where(np.isfinite(by_count), by_count, 0)


def _formula(metric: OfAllClasses, sums: Sequence[Floats]) -> Floats:
    with np.errstate(all="ignore"):
        return ratio(*metric.formula(*sums), np.nan)


def _counts(tally: Tally, model: int, totals: Floats) -> Confusion:
    return Confusion(*(totals @ covered for covered in tally.panels.models[model]))
