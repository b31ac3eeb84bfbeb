"""The bias of each class's ratio. It is small for one class, but adds up over many."""

import itertools

import numpy as np

from tsn_cli.estimation.metrics.measurements.known_counts import from_mistakes
from tsn_cli.estimation.metrics.measurements.ratios import Ratios
from tsn_cli.estimation.metrics.records import Ratio
from tsn_cli.estimation.metrics.tallies.covariances import Covariances
from tsn_cli.estimation.metrics.tallies.tally import Tally
from tsn_cli.sampling.arrays import Floats, ratio


def bias_from_covariance(statistic: Ratios, tally: Tally, covariances: Covariances) -> Floats:
    """To second order it is minus the ratio's covariance with its bottom, over that bottom."""
    (counts,) = (statistic.models[model] for model in statistic.signs)
    _, with_totals = covariances.of(statistic.gradient(tally.totals))
    with_bottom = with_totals @ (np.array(statistic.metric.divides_by) @ counts.slopes)
    return -ratio(with_bottom, statistic.metric.ratio(counts.at(tally.totals))[1])


def bias_of_typical_class(
    metric: Ratio,
    predicted: Floats,
    others: Floats,
    error_rate: Floats,
    jumps: tuple[Floats, Floats],
) -> Floats:
    """That of the known counts' estimate, if a class of this size had the typical error rate.

    Second order is not enough where one mistake's weight is a good part of the class. So the
    false alarms and the misses are each taken to be a Poisson count of labels, whose weights are
    the `jumps`, and the ratio is averaged over the two counts.
    """

    def value(false_alarms: Floats, misses: Floats) -> Floats:
        count = from_mistakes(predicted, others, false_alarms, misses)
        return ratio(*metric.ratio(count), np.nan)

    mistakes = predicted * error_rate
    ways = list(itertools.product(*(poisson_as_three_points(mistakes, jump) for jump in jumps)))
    values = np.array([value(false_alarms, misses) for (false_alarms, _), (misses, _) in ways])
    chances = np.array([first * second for (_, first), (_, second) in ways]) * ~np.isnan(values)
    mean = ratio(np.nansum(chances * values, axis=0), chances.sum(axis=0))
    return np.nan_to_num(mean - value(mistakes, mistakes))


def poisson_as_three_points(mean: Floats, jump: Floats) -> list[tuple[Floats, Floats]]:
    """Three values with their chances, that have the first four moments of jump x a Poisson count.

    They are the nodes of Gauss and Radau's quadrature, with one held at 0. For a mean of 2:

    >>> np.round(poisson_as_three_points(np.array(2.0), np.array(1.0)), 3)
    array([[0.   , 0.2  ],
           [2.   , 0.667],
           [5.   , 0.133]])
    """
    middle, half_gap = mean + 3 * jump / 2, np.sqrt(jump * mean + jump**2 / 4)
    low, high, tilt = middle - half_gap, middle + half_gap, ratio(jump / 4, half_gap)
    of_low, of_high = ratio(mean, low) * (1 / 2 + tilt), ratio(mean, high) * (1 / 2 - tilt)
    return [(0 * mean, 1 - of_low - of_high), (low, of_low), (high, of_high)]
