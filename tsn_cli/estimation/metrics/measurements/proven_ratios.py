"""What the labels prove of a ratio. A label settles its item, and every item's kind is known."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from tsn_cli.estimation.metrics.measurements.ratios import AtTotals, Ratios, WeightedCounts
from tsn_cli.estimation.metrics.tallies.panels import one_of_each_kind
from tsn_cli.estimation.metrics.tallies.tally import Tally
from tsn_cli.estimation.proven import Proven
from tsn_cli.sampling.arrays import Floats

_ROUNDING = 1e-14  # a difference that is settled can still move in its last bits


class ProvenRatios:
    """A ratio of sums is at its extremes where each kind's unlabelled items are all alike."""

    def __init__(self, tally: Tally) -> None:
        self._tally, self._kinds = tally, tally.panels.kinds
        self._found: dict[Hashable, Proven] = {}

    def of(self, statistic: Ratios) -> Proven:
        """For each of the tally's rows. It is NaN where nothing is proved."""
        key = statistic.key
        if key not in self._found:
            self._found[key] = self._proven(statistic)
        return self._found[key]

    def _proven(self, statistic: Ratios) -> Proven:
        if statistic.is_difference and not self._is_one_ratio(statistic):
            first, second = map(self.of, statistic.each_alone())
            return first.minus(second)
        values = self._at_extremes.value(statistic)
        if not statistic.metric.is_ratio_of_sums:  # its extremes could lie anywhere
            values = np.where(self._tally.unlabelled.any(axis=1), np.nan, values)
        low: Floats = np.fmin.reduce(values)
        high: Floats = np.fmax.reduce(values)
        is_one_value = high - low < _ROUNDING
        # A ratio that may yet have nothing to divide by is not settled.
        low = np.where(is_one_value & np.isnan(values).any(axis=0), np.nan, low)
        return Proven(low, np.where(is_one_value, low, high))

    def _is_one_ratio(self, difference: Ratios) -> bool:
        """It is, if the two divide by the same total, or by totals that need no label."""
        panels = self._tally.panels
        bottoms = np.array([difference.metric.ratio(covers)[1] for covers in panels.models])
        return bool((bottoms[0] == bottoms[1]).all() or (bottoms == bottoms[:, panels.usual]).all())

    @cached_property
    def _at_extremes(self) -> AtTotals:
        return AtTotals(list(map(WeightedCounts, self._tally.panels.models)), self._extremes())

    def _extremes(self) -> Floats:
        """The totals for each such way of filling in the pool, as ways by rows by categories."""
        tally, ways = self._tally, one_of_each_kind(self._kinds)
        counts = np.repeat(tally.settled[None], len(ways), axis=0)
        for way, categories in zip(counts, ways, strict=True):
            way[:, categories] += tally.unlabelled
        return np.asarray(counts / tally.labels.design.sizes.sum())
