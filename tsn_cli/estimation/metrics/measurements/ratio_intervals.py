"""The interval of a ratio: the furthest that it gets on totals that the labels cannot rule out."""

from collections.abc import Hashable
from functools import cached_property
from typing import Protocol

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.measurements.known_counts import KnownCounts
from tsn_cli.estimation.metrics.measurements.proven_ratios import ProvenRatios
from tsn_cli.estimation.metrics.measurements.ratios import AtTotals, Ratios, WeightedCounts
from tsn_cli.estimation.metrics.records import Better, Ratio
from tsn_cli.estimation.metrics.tallies.covariances import Covariances
from tsn_cli.estimation.metrics.tallies.spread import Spread
from tsn_cli.estimation.metrics.tallies.tally import Tally
from tsn_cli.estimation.metrics.tallies.unseen import Unseen
from tsn_cli.sampling.arrays import Flags, Floats, ratio


class OfTotals(Protocol):
    """A statistic as a function of a tally's totals, as `Ratios` is."""

    @property
    def is_difference(self) -> bool: ...

    def value(self, totals: Floats) -> Floats: ...

    def gradient(self, totals: Floats) -> Floats: ...


class RatioIntervals:
    """Any ratio of one tally. Each result has one entry for each of the tally's rows."""

    def __init__(
        self, tally: Tally, level: float, whole_items: bool, known_counts_of: Estimand | None
    ) -> None:
        """The known counts need a panel for every class. Without them, the weights serve alone."""
        self.tally, self.level, self.uses_known_counts = tally, level, known_counts_of is not None
        self._found: dict[Hashable, Intervals] = {}
        self.proven = ProvenRatios(tally)
        self._unseen = Unseen(tally, level, whole_items, self.uses_known_counts)
        self._models = [WeightedCounts(covers) for covers in tally.panels.models]
        if known_counts_of:
            numbers = range(1 + tally.panels.two_models)
            self._models = [KnownCounts.of(tally, known_counts_of, model) for model in numbers]

    @cached_property
    def covariances(self) -> Covariances:
        return Covariances(self.tally)

    def statistic(self, metric: Ratio, model: str | None) -> Ratios:
        return Ratios.of(metric, self._models, model)

    def interval(self, statistic: Ratios) -> Intervals:
        if statistic.key not in self._found:
            self._found[statistic.key] = self._interval(statistic)
        return self._found[statistic.key]

    def _interval(self, statistic: Ratios) -> Intervals:
        totals, covariances_of = self.tally.totals, self.covariances.of
        estimate = np.where(self.has_enough_labels(statistic), statistic.value(totals), np.nan)
        if np.isnan(estimate).all():
            return Intervals(estimate, estimate, estimate, estimate)
        spread, covariances = covariances_of(statistic.gradient(totals))
        with_seen = [self._shifted(spread, covariances, side) for side in (-1, 1)]
        if self._bends(statistic):
            at_limits = [covariances_of(statistic.gradient(limit)) for limit in with_seen]
            with_seen += [self._shifted(*at_limits[0], -1), self._shifted(*at_limits[1], 1)]
        values = np.concatenate(
            [statistic.value(np.array(with_seen)), self._with_unseen(statistic)]
        )
        found = estimate, np.sqrt(spread.variance), np.fmin.reduce(values), np.fmax.reduce(values)
        return Intervals(*(part + 0 * estimate for part in found))

    def has_enough_labels(self, statistic: Ratios) -> Flags:
        """Whether there are enough among the items that each of its models is judged on."""
        panels = self.tally.panels
        judged = [panels.judged(model) for model in statistic.signs]
        if statistic.metric.better is Better.NEITHER:
            # No model is judged, but a group still needs labels.
            judged = [np.full(len(panels.kinds), 1.0 * (panels.domains.field == "group"))]
        is_enough = self.tally.can_correct if self.uses_known_counts else self.tally.speaks_for
        return np.asarray(np.all([is_enough(each) for each in judged], axis=0))

    def unseen_margins(self, statistic: OfTotals) -> tuple[Floats, Floats]:
        """How far down and up what has not been seen could take the statistic."""
        moves = self._with_unseen(statistic) - statistic.value(self.tally.totals)
        return -np.fmin.reduce(moves), np.fmax.reduce(moves)

    def _bends(self, statistic: Ratios) -> bool:
        """Whether its gradient at a limit can be far from that at the estimate.

        Near zero a difference ignores its denominators. With the known counts, a recall that has
        met no miss ignores its false alarms.
        """
        metric = statistic.metric
        if not self.uses_known_counts:
            return statistic.is_difference
        return bool(metric.divides_by.misses) and not metric.is_share_of_items

    def _with_unseen(self, statistic: OfTotals) -> Floats:
        if isinstance(statistic, Ratios):
            values = self._at_unseen.value(statistic)
        else:
            values = statistic.value(self._unseen.alternatives)
        if not statistic.is_difference:
            return values
        gradient = statistic.gradient(self.tally.totals)
        together = [self._unseen.of_all_kinds(side * gradient) for side in (-1, 1)]
        return np.concatenate([values, statistic.value(np.array(together))])

    @cached_property
    def _at_unseen(self) -> AtTotals:
        return AtTotals(self._models, self._unseen.alternatives)

    def _shifted(self, spread: Spread, covariances: Floats, side: int) -> Floats:
        """The totals move together along a line, on which the statistic rises one for each unit."""
        steps = ratio(side * spread.margin(side, self.level), spread.variance)
        return np.maximum(self.tally.totals + steps[:, None] * covariances, 0)
