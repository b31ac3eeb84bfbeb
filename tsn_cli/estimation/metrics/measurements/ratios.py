"""A ratio metric as a function of a tally's totals."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsn_cli.estimation.metrics.estimand import signs_of
from tsn_cli.estimation.metrics.measurements.derivatives import quotient_derivatives
from tsn_cli.estimation.metrics.records import Confusion, Ratio
from tsn_cli.sampling.arrays import Floats, ratio


def covered_totals(covers: Sequence[Floats], totals: Floats) -> Floats:
    """For each of the `covers`, the sum of the totals of the categories in which it is 1."""
    by_row = np.array(covers) @ totals.reshape(-1, totals.shape[-1]).T
    return np.asarray(by_row.reshape(len(covers), *totals.shape[:-1]))


@dataclass(frozen=True)
class WeightedCounts:
    """One model's counts of a class, each as the plain total of the categories that it covers."""

    covers: Confusion  # as in `Panels.models`

    @property
    def slopes(self) -> Floats:
        """Counts by categories: how each count moves with each total."""
        return np.array(self.covers)

    def at(self, totals: Floats) -> Confusion:
        return Confusion(*covered_totals(self.covers, totals))


@dataclass(frozen=True)
class Ratios:
    """One model's ratio, or one model's minus another's. The last axis of totals is by category."""

    metric: Ratio
    models: Sequence[WeightedCounts]
    signs: dict[int, int]  # as `signs_of` gives them

    @classmethod
    def of(cls, metric: Ratio, models: Sequence[WeightedCounts], model: str | None) -> "Ratios":
        return cls(metric, models, signs_of(model))

    @property
    def is_difference(self) -> bool:
        return len(self.signs) > 1

    @property
    def key(self) -> Hashable:
        """What tells it from the other ratios of its tally."""
        return self.metric.name, *self.signs

    def each_alone(self) -> list["Ratios"]:
        """The ratios that a difference is made of."""
        return [replace(self, signs={model: 1}) for model in self.signs]

    def value(self, totals: Floats) -> Floats:
        """NaN where a ratio has nothing to divide by."""
        return AtTotals(self.models, totals).value(self)

    def gradient(self, totals: Floats) -> Floats:
        """It is zero where a ratio has nothing to divide by."""
        first, *others = (self._gradient(self.models[model], totals) for model in self.signs)
        return first - others[0] if others else first

    def gradient_beyond_pool(self, totals: Floats) -> Floats:
        """No count is known of another pool, so there each total moves the counts it is in."""
        gradient = np.zeros_like(totals)
        for model, sign in self.signs.items():
            counts = self.models[model]
            by_count = ratio_derivatives(self.metric, counts.at(totals))
            gradient += sign * by_count.T @ np.array(counts.covers)
        return gradient

    def _gradient(self, counts: WeightedCounts, totals: Floats) -> Floats:
        count = counts.at(totals)
        if not self.metric.is_ratio_of_sums:
            return np.asarray(ratio_derivatives(self.metric, count).T @ counts.slopes)
        # The top and the bottom then have the same slopes everywhere, which is much quicker.
        top, bottom = self.metric.ratio(count)
        slopes, scale = np.array(self.metric.ratio(Confusion(*counts.slopes))), ratio(1.0, bottom)
        return np.asarray(np.stack([scale, -top * scale**2], axis=-1) @ slopes)


class AtTotals:
    """The values of ratios at some totals. What several of them need is worked out once."""

    def __init__(self, models: Sequence[WeightedCounts], totals: Floats) -> None:
        self._models, self._totals = models, totals
        self._counts: dict[int, Confusion] = {}
        self._values: dict[tuple[str, int], Floats] = {}

    def value(self, statistic: Ratios) -> Floats:
        first, *others = (self._of_model(statistic.metric, model) for model in statistic.signs)
        return first - others[0] if others else first

    def _of_model(self, metric: Ratio, model: int) -> Floats:
        if model not in self._counts:
            self._counts[model] = self._models[model].at(self._totals)
        if (metric.name, model) not in self._values:
            self._values[metric.name, model] = ratio(*metric.ratio(self._counts[model]), np.nan)
        return self._values[metric.name, model]


def ratio_derivatives(metric: Ratio, count: Confusion) -> Floats:
    """By each of the four counts, along the first axis."""
    return quotient_derivatives(lambda *counts: metric.ratio(Confusion(*counts)), count)
