"""The estimator that stays unbiased when counts follow the labels.

docs/methods/guided.md derives it under "The estimate" and "Its variance", in the words used here.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.estimation.weighting.batch_shares import BatchShares
from tsn_cli.estimation.weighting.weighted_sample import WeightedSample
from tsn_cli.sampling.arrays import Counts, Floats, ratio, segment_sums, spread_over
from tsn_cli.sampling.batch import Batch, BatchAllocation, Scheme
from tsn_cli.sampling.batch_weights import BatchWeights
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels, Sample


@dataclass(frozen=True)
class _Sums:
    """Of some values, by run and stratum."""

    count: Floats | Counts | float
    total: Floats | float
    squares: Floats | float

    def plus(self, weight: Floats, other: "_Sums") -> "_Sums":
        return _Sums(
            self.count + weight * other.count,
            self.total + weight * other.total,
            self.squares + weight * other.squares,
        )

    def squares_about(self, point: Floats) -> Floats:
        return np.maximum(self.squares - 2 * point * self.total + point**2 * self.count, 0)


class _Weighed(NamedTuple):
    """One batch, by run and stratum."""

    labels: Counts
    label_weight: Floats
    forecast_weight: Floats


class BatchAverage(Estimator):
    """A weighted average of one unbiased estimate from each batch.

    A batch's weight is fixed before it is drawn, and a stratum's weights add up to one. So the
    error is a martingale, and its mean is zero.
    """

    def __init__(self, design: Design, scheme: Scheme, sample: Sample) -> None:
        super().__init__(design, scheme, sample)
        self._batch_weights = BatchWeights(design, len(sample.labelled))
        self._shares = BatchShares(design, len(sample.labelled)) if design.weights else None
        self._weighed: list[_Weighed] = []
        self._earlier_means: Floats | None = None
        # Values are held as distances from this, which keeps the digits of large outcomes.
        self._origin = np.zeros_like(sample.labelled)
        # The three parts of the estimate.
        self._labels = self._forecasts = _Sums(0.0, 0.0, 0.0)
        self._skipped_weight = np.zeros_like(sample.labelled)
        # The parts of its variance.
        self._scatter = self._rounding = _Sums(0.0, 0.0, 0.0)
        self._squared_weights = np.zeros_like(sample.labelled)

    def weigh(self, batch: Batch, labels: Labels) -> None:
        super().weigh(batch, labels)
        design, allocation, shares = self.design, batch.known_allocation, self._shares
        if self._earlier_means is None:
            self._origin = self.sample.means
        drawn_before = self.sample.drawn - batch.counts
        batch_weight = self._batch_weights.assign(allocation, drawn_before)

        # A label stands for R/e items in its own batch's estimate, and for itself in later ones.
        remaining_share = shares.unlabelled if shares else design.unsampled_fraction(drawn_before)
        own_weight = batch_weight * ratio(remaining_share, allocation.expected)
        unassigned = self._batch_weights.unassigned
        label_weight = skip_weight = own_weight + unassigned * design.item_shares
        if shares:  # a skipped item stays in what is left, for later batches to stand for
            label_weight = shares.add(labels, own_weight, batch_weight, unassigned)
            skip_weight = own_weight
        # The forecast stands in for what rounding took from the batch, or cancels what it added.
        forecast_weight = batch_weight * remaining_share - own_weight * batch.counts
        if design.serves_many_statistics and self._earlier_means is not None:
            # With no earlier label there is no forecast, and its weight goes as a skip's does.
            had_none = self.sample.labelled == labels.counts
            self._skipped_weight += forecast_weight * had_none
            forecast_weight = forecast_weight * ~had_none

        values, forecast = self._sums_of(labels), self._forecast_sums(allocation)
        self._labels = self._labels.plus(label_weight, values)
        self._forecasts = self._forecasts.plus(forecast_weight, forecast)
        self._skipped_weight += skip_weight * (batch.counts - labels.counts)
        # In a block of runs, nothing else asks for each label's weight.
        if design.serves_many_statistics or design.pool_is_sample or len(labels.counts) == 1:
            self._weighed.append(_Weighed(labels.counts, label_weight, forecast_weight))
        self._earlier_means = self.sample.means

        chance_of_draw = ratio(allocation.expected, design.capacity - drawn_before)
        squared_weight = own_weight**2 * np.round(1 - chance_of_draw, 9)
        chance_of_rounding_up = np.round(allocation.expected, 9) % 1
        variance_of_count = chance_of_rounding_up * (1 - chance_of_rounding_up)
        self._scatter = self._scatter.plus(squared_weight, values)
        self._rounding = self._rounding.plus(own_weight**2 * variance_of_count, forecast)
        self._squared_weights += squared_weight * allocation.expected

    def _strata_from_moments(self) -> StratumEstimates:
        sample = self.sample
        # Skipped items make the labels a subsample of the draws: a second phase of sampling.
        labelled = np.maximum(sample.labelled, 1)
        skipping = np.where(sample.labelled > 0, 1 / labelled - ratio(1.0, sample.drawn), 1.0)
        rounding = self._rounding.squares_about(sample.means - self._origin)
        return self._estimates(
            means=self._origin + (self._labels.total + self._forecasts.total + self._skips_total()),
            variances=self._drawing_variance() + rounding + skipping * sample.variances_or_overall,
            factors=self._squared_weights + skipping,
        )

    def label_weights(self) -> Floats:
        """They add up to one in each stratum if the design serves many statistics.

        Otherwise they leave out the forecasts and the skips.
        """
        if weighted := self.weighted:
            return weighted.coefficients
        counts, own, in_forecasts = self._weights_by_batch()
        return np.repeat((own + in_forecasts).ravel(), counts.ravel())

    def _weights_by_batch(self) -> tuple[Counts, Floats, Floats | float]:
        """The labels, the weight of each, and its part in later forecasts.

        Each is strata by runs by batches.
        """
        counts, weights, forecasts = (np.array(part).T for part in zip(*self._weighed, strict=True))
        if not self.design.serves_many_statistics:
            return counts, weights, 0.0
        weights *= 1 + ratio(self._skipped_weight, np.asarray(self._labels.count)).T[..., None]
        for_each_earlier = ratio(forecasts, counts.cumsum(axis=2) - counts)
        in_forecasts = for_each_earlier.sum(axis=2, keepdims=True) - for_each_earlier.cumsum(axis=2)
        return counts, weights, in_forecasts

    def _weighted_sample(self, labels: Labels) -> WeightedSample:
        """A batch's labels have the weight that they would otherwise, but share it unequally."""
        assert self._shares
        counts, *by_batch = self._weights_by_batch()
        own, in_forecasts = (np.repeat(np.ravel(part), counts.ravel()) for part in by_batch)
        sizes, scatters = self._shares.by_label(Labels.order_when_joined(self._batches))
        coefficients, scatter = own * sizes + in_forecasts, own**2 * scatters + in_forecasts**2
        return WeightedSample(self.design, self.sample, labels, coefficients, scatter, False)

    def _skips_total(self) -> Floats:
        """A skip counts as the weighted mean of all its stratum's labels, later ones included."""
        weight = np.asarray(self._labels.count)
        borrowed = self.sample.means - self._origin
        stand_in = np.where(weight > 0, ratio(self._labels.total, weight), borrowed)
        return self._skipped_weight * stand_in

    def _drawing_variance(self) -> Floats:
        """The scatter hangs on which batch a rare value fell in, so with bounds it is steadied.

        Without bounds it is left whole, as it alone shows an outlier that drew a large weight.
        """
        if self.design.bounds is None:
            return self._label_scatter()
        steady = self._squared_weights * self.sample.variances_or_overall
        return (self._label_scatter() + steady) / 2

    def _label_scatter(self) -> Floats:
        """A stratum with one label has no scatter of its own, and takes that of all the labels."""
        sample = self.sample
        squares = self._scatter.squares_about(sample.means - self._origin)
        own = squares * ratio(sample.drawn, sample.degrees_of_freedom)
        return np.where(sample.labelled > 1, own, self._squared_weights * sample.overall_variance)

    def _sums_of(self, labels: Labels) -> _Sums:
        values = labels.values - spread_over(self._origin, labels.counts)
        total, squares = (segment_sums(part, labels.counts) for part in (values, values**2))
        return _Sums(labels.counts, total, squares)

    def _forecast_sums(self, allocation: BatchAllocation) -> _Sums:
        if self._earlier_means is None:  # the first batch is not rounded, so its forecast cancels
            return _Sums(1.0, 0.0, 0.0)
        # The earlier labels' mean is the one forecast that every value of an item has.
        centre = self._earlier_means if self.design.serves_many_statistics else allocation.centre
        forecast = centre - self._origin
        return _Sums(1.0, forecast, forecast**2)
