"""What other numbers of labels would do. Both figures go by the width of the interval."""

import math

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals, combine
from tsn_cli.estimation.random_sample import RandomSample
from tsn_cli.sampling.arrays import ratio, spread_over
from tsn_cli.sampling.sample import Labels

_MULTIPLES_TRIED = 300


def random_sample_size(
    estimator: Estimator, labels: Labels, interval: Intervals, level: float
) -> int | None:
    """Of a simple random sample whose interval is as narrow, on a pool like these labels."""
    design = estimator.design
    if design.binary:
        rate = np.clip(interval.estimate[0], 0, 1)
        values, weights = np.array([0.0, 1.0]), np.array([1 - rate, rate])
    else:
        items_each = ratio(design.sizes, labels.counts)
        values, weights = labels.values, spread_over(items_each, labels.counts)
    size = RandomSample(design, values, weights, level).labels_for(interval.high - interval.low)[0]
    return None if np.isnan(size) else round(size)


def labels_needed(estimator: Estimator, half_width: float, level: float) -> int | None:
    """In all, if more draws fell in the same proportions and went as those so far.

    None if skips put the half-width out of reach.
    """
    design, sample, strata = estimator.design, estimator.sample, estimator.strata()
    to_census = (strata.variance_factors * design.sizes + 1).max()
    multiples = np.geomspace(1 / sample.labelled.max(), to_census, _MULTIPLES_TRIED)
    # A stratum with skips runs out of items before all are labelled.
    most = np.where(sample.skipped > 0, design.sizes / sample.drawn, np.inf)
    times = np.minimum(np.union1d(multiples, [1.0])[::-1, None], most)  # most labels first
    times = np.where(sample.labelled > 0, times, 1)

    intervals = combine(design.shares, strata.with_more_labels(times), design, level)
    half_widths = np.maximum.accumulate((intervals.high - intervals.low) / 2)
    if sample.skipped.any() and half_width < half_widths[0]:
        return None
    labels = np.minimum(sample.labelled * times, design.sizes).sum(axis=1)
    return math.ceil(float(np.interp(half_width, half_widths, labels)) - 1e-6)
