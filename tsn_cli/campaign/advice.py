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


def labels_needed(estimator: Estimator, half_width: float, level: float) -> int:
    """In all, if more labels fell in the same proportions and looked like those so far."""
    design, strata = estimator.design, estimator.strata()
    labelled = np.maximum(estimator.sample.labelled, 1)
    to_census = (strata.variance_factors * design.sizes + 1).max()
    multiples = np.union1d(np.geomspace(1 / labelled.max(), to_census, _MULTIPLES_TRIED), [1.0])

    intervals = combine(design.shares, strata.with_more_labels(multiples), design, level)
    half_widths = np.minimum.accumulate((intervals.high - intervals.low) / 2)
    labels = np.clip(estimator.sample.labelled * multiples[:, None], 0, design.sizes).sum(axis=1)
    return math.ceil(float(np.interp(half_width, half_widths[::-1], labels[::-1])) - 1e-6)
