"""The unbiased estimator: one estimate of each stratum per batch, averaged by stick-breaking."""

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats, ratio, segment_sums, spread_over
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.estimators import StratumEstimates
from tsn_cli.sampling.methods.base import Batch
from tsn_cli.sampling.sample import Labels, Sample


class _WeightedSquares:
    """Running sums that give sum(weight * (value - point)^2) for a point chosen later."""

    def __init__(self, like: Floats) -> None:
        self.weight, self._first, self._second = (np.zeros_like(like) for _ in range(3))

    def add(self, weight: Floats, count: Counts | int, total: Floats, squares: Floats) -> None:
        self.weight += weight * count
        self._first += weight * total
        self._second += weight * squares

    def about(self, point: Floats) -> Floats:
        return np.maximum(self._second - 2 * point * self._first + point**2 * self.weight, 0)


class BatchAverage:
    """Accumulates the estimate that uses the first `stop_after` batches.

    A batch's weight in a stratum depends only on its plan, which was fixed before it was drawn,
    and a stratum's weights add up to one. So the error is a martingale, and its mean is zero.
    """

    def __init__(self, design: Design, sample: Sample, stop_after: float) -> None:
        self._design, self._sample, self._batches_left = design, sample, stop_after
        self.unassigned = np.ones_like(sample.labelled)
        self.first_run_weights: list[Floats] = []
        self._origin, self._means, self._squared_weights = (
            np.zeros_like(sample.labelled) for _ in range(3)
        )
        self._scatter = _WeightedSquares(sample.labelled)
        self._rounding = _WeightedSquares(sample.labelled)

    def add(self, batch: Batch, labels: Labels) -> None:
        """Take in the batch that the sample has just been given."""
        design, sample, plan = self._design, self._sample, batch.plan
        first = not self.first_run_weights
        if first:
            self._origin = sample.means  # sums about it keep the digits of large outcomes
        before = sample.drawn - batch.counts
        left, expected = design.capacity - before, plan["expected"]
        self._batches_left -= 1
        later = plan["later_labels"] * np.minimum(plan["later_batches"], self._batches_left)
        weight = self.unassigned * _stick_fraction(expected, later, left)
        self.unassigned = self.unassigned - weight

        values = labels.values - spread_over(self._origin, labels.counts)
        total, squares = segment_sums(values, labels.counts), segment_sums(values**2, labels.counts)
        mean = sample.means - self._origin
        filled = total + (batch.counts - labels.counts) * mean  # skipped items count as typical
        # The first batch is not rounded at random, so its control variate cancels.
        centre = mean if first else plan["centre"] - self._origin
        unseen = design.unsampled_fraction(before)
        per_item = 1 - design.unsampled_fraction(np.ones_like(before))
        per_label = weight * ratio(unseen, expected)
        self._means += weight * (per_item * (sample.drawn * mean - filled) + unseen * centre)
        self._means += per_label * (filled - batch.counts * centre)
        self.first_run_weights.append((per_label + self.unassigned * per_item)[0])

        noise = per_label**2 * np.round(1 - ratio(expected, left), 9)
        self._scatter.add(noise, labels.counts, total, squares)
        self._squared_weights += noise * expected
        fraction = np.round(expected, 9) % 1
        self._rounding.add(per_label**2 * fraction * (1 - fraction), 1, centre, centre**2)

    def estimates(self) -> StratumEstimates:
        sample = self._sample
        mean, labelled = sample.means - self._origin, np.maximum(sample.labelled, 1)
        scatter = np.where(
            labelled > 1,
            self._scatter.about(mean) * ratio(sample.drawn, labelled - 1),
            self._squared_weights * sample.overall_variance,
        )
        # Skipped items make the labels a subsample of the draws: a second phase of sampling.
        skipping = np.where(sample.labelled > 0, 1 / labelled - ratio(1.0, sample.drawn), 1.0)
        return StratumEstimates(
            means=self._origin + self._means,
            variances=scatter + self._rounding.about(mean) + skipping * sample.variances_or_overall,
            degrees_of_freedom=sample.degrees_of_freedom,
            label_weights=np.sqrt((self._squared_weights + skipping) / labelled),
        )


def _stick_fraction(now: Floats, later: Floats, left: Counts) -> Floats:
    """The part of a stratum's unassigned weight that a batch takes.

    If `later` labels do follow, this makes the weighted average equal the plain sample mean.
    """
    untouched = np.maximum(np.round(left - now - later, 6), 0)
    fraction = ratio(now * untouched, (now + later) * (left - now))
    return np.where((later <= 0) | (now >= left - 1e-9), 1.0, fraction)
