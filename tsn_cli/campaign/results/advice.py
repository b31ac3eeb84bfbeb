"""What other numbers of labels would do. Both statistics go by the width of the interval."""

import math
from dataclasses import replace

import numpy as np

from tsn_cli.campaign.basis import Basis
from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals, combine, normal_quantile
from tsn_cli.estimation.metrics.random_trials import ROUGH, RandomTrials
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.estimation.random_sample import RandomSample
from tsn_cli.estimation.weighting.more_labels import multiples_in_effect
from tsn_cli.sampling.arrays import ratio, spread_over
from tsn_cli.sampling.sample import Labels

_MULTIPLES_TRIED = 300
_FEWEST_FOR_FORMULA = 10  # labels. It is far off for a smaller sample of a skewed outcome
_COARSER = 5  # for a metric, each multiple costs a pass over the labels


def random_sample_size(
    estimator: Estimator,
    statistics: Statistics | None,
    labels: Labels,
    interval: Intervals,
    level: float,
) -> int | None:
    """Of a simple random sample whose interval is as narrow, on a pool like these labels."""
    design, width = estimator.design, interval.high - interval.low
    if design.weights and estimator.sample.skipped.any():
        return None  # a heavy skip can make most of the width, and the rival would have none
    if statistics and (design.weights or not statistics.headline_is_plain):
        size = RandomTrials(replace(statistics, level=level), effort=ROUGH).labels_for(width)[0]
    elif design.binary:
        rate = np.clip(interval.estimate[0], 0, 1)
        weights = np.array([1 - rate, rate])
        size = RandomSample(design, np.array([0.0, 1.0]), weights, level).labels_for(width)[0]
    else:
        weights = spread_over(ratio(design.sizes, labels.counts), labels.counts)
        size = RandomSample(design, labels.values, weights, level).labels_for(width)[0]
        size = size if size >= _FEWEST_FOR_FORMULA else np.nan
    return None if np.isnan(size) else round(size)


def labels_needed(
    basis: Basis, statistics: Statistics | None, half_width: float, level: float
) -> int | None:
    """In all, if more draws fell in the same proportions and went as those so far.

    None if skips or the floor put the half-width out of reach.
    """
    estimator, sizes = basis.estimator, basis.sizes
    design, sample, strata = estimator.design, estimator.sample, estimator.strata()
    to_census = (strata.variance_factors * sizes + 1).max()
    if design.weights:
        to_census = ratio(sizes, sample.labelled, 1.0).max()
    multiples = np.geomspace(1 / sample.labelled.max(), to_census, _MULTIPLES_TRIED)
    # A stratum with skips runs out of items before all are labelled.
    most = np.where(sample.skipped > 0, sizes / sample.drawn, np.inf)
    times = np.minimum(np.union1d(multiples, [1.0])[::-1, None], most)  # most labels first
    times = np.where(sample.labelled > 0, times, 1)

    if statistics and not statistics.headline_is_plain:
        times = times[::_COARSER]
        imagined = replace(
            statistics,
            labels=statistics.labels.with_more_labels(multiples_in_effect(times, estimator)),
        )
        intervals = imagined.headline(cut=False)
    else:
        imagined_strata = strata.with_more_labels(multiples_in_effect(times, estimator))
        intervals = basis.beyond_pool(combine(design.shares, imagined_strata, design, level), level)
    is_defined = ~np.isnan(intervals.estimate)  # fewer labels can leave a metric undefined
    times, intervals = times[is_defined], intervals.take(is_defined)
    half_widths = np.maximum.accumulate(intervals.half_width)
    if (sample.skipped.any() or basis.beyond) and half_width < half_widths[0]:
        return None
    labels = np.minimum(sample.labelled * times, sizes).sum(axis=1)
    return math.ceil(float(np.interp(half_width, half_widths, labels)) - 1e-6)


def clusters_needed(basis: Basis, half_width: float, level: float) -> int | None:
    """In a pool whose floor is this half-width. None if the floor is under it already.

    With t times the pool, the squared floor's part that the standard error explains goes as 1/t.
    The rest allows for values not seen, and goes as 1/t^2.
    """
    floor = basis.floor(level)
    now, se = float(floor.half_width[0]), float(floor.se[0])
    if basis.beyond is None or not now > half_width:
        return None
    seen = min(normal_quantile(level) * se, now) ** 2
    root = math.sqrt(seen**2 + 4 * half_width**2 * (now**2 - seen))
    return math.ceil(basis.beyond.clusters * (seen + root) / (2 * half_width**2))
