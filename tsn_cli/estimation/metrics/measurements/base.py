"""One metric, measured in each domain from the labels of some runs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.beyond.errors import error_of_panels
from tsn_cli.estimation.metrics.beyond.pool_error import PoolError
from tsn_cli.estimation.metrics.estimand import DIFFERENCE
from tsn_cli.estimation.metrics.measurements.ratio_intervals import RatioIntervals
from tsn_cli.estimation.metrics.records import Ratio
from tsn_cli.estimation.proven import Proven
from tsn_cli.sampling.arrays import Floats


class Measurement(ABC):
    """There is one subclass for each kind of record. `model` is as in `StatisticKey`."""

    @abstractmethod
    def interval(self, model: str | None) -> Intervals:
        """As runs by statistics, with NaN where one is undefined."""

    @abstractmethod
    def proven(self, model: str | None) -> Proven:
        """What the labels prove of the same statistics."""

    @abstractmethod
    def influences(self, model: str | None) -> Floats:
        """To first order, a statistic's error is that of the weighted sum of these, by label."""

    @abstractmethod
    def pool_error(self, model: str | None) -> PoolError:
        """How far the pool's own statistics may be from those of what it is a sample of."""


@dataclass(frozen=True)
class RatioMeasurement(Measurement):
    """A ratio has one statistic for each of a tally's panels."""

    metric: Ratio
    ratios: RatioIntervals

    def interval(self, model: str | None) -> Intervals:
        found = self.ratios.interval(self.ratios.statistic(self.metric, model))
        return Intervals(*map(self.ratios.tally.by_panel, vars(found).values()))

    def proven(self, model: str | None) -> Proven:
        found = self.ratios.proven.of(self.ratios.statistic(self.metric, model))
        return Proven(*map(self.ratios.tally.by_panel, found))

    def influences(self, model: str | None) -> Floats:
        tally = self.ratios.tally
        return tally.influences(self.ratios.statistic(self.metric, model).gradient(tally.totals))

    def pool_error(self, model: str | None) -> PoolError:
        tally = self.ratios.tally
        gradient = self.ratios.statistic(self.metric, model).gradient_beyond_pool(tally.totals)
        return error_of_panels(tally, gradient, range_of((0, 1), model))

    def unseen_margins(self, model: str | None) -> list[Floats]:
        margins = self.ratios.unseen_margins(self.ratios.statistic(self.metric, model))
        return [self.ratios.tally.by_panel(margin) for margin in margins]


def range_of(ends: tuple[float, float], model: str | None) -> tuple[float, float]:
    """Of a statistic, if one model's metric cannot pass these `ends`."""
    span = ends[1] - ends[0]
    return (-span, span) if model == DIFFERENCE else ends


def within_range(
    estimate: Floats,
    variance: Floats,
    below: Floats,
    above: Floats,
    ends: tuple[float, float],
    model: str | None,
) -> Intervals:
    """The interval with these margins, for a metric that cannot pass its `ends`."""
    lowest, highest = range_of(ends, model)
    low, high = np.maximum(estimate - below, lowest), np.minimum(estimate + above, highest)
    return Intervals(estimate, np.sqrt(variance) + 0 * estimate, low, high)
