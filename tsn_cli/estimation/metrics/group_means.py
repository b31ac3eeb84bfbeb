"""Each group's mean of an outcome that is not 0/1."""

import numpy as np

from tsn_cli.estimation.intervals import Intervals, combine
from tsn_cli.estimation.metrics.by_group import domain_spread, domain_sums
from tsn_cli.estimation.metrics.labels import Domains, Makeup, WeightedLabels
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.sampling.arrays import ratio


def group_means(labels: WeightedLabels, makeup: Makeup, groups: Domains, level: float) -> Intervals:
    """Runs by groups. Each gets the interval of a single stratum that is as precise."""
    design, at = labels.design, (labels.run, labels.items.group)
    sizes = np.bincount(makeup.items.group, makeup.counts, groups.count)
    counts = domain_sums(labels, groups, np.ones_like(labels.weights))
    shares = domain_sums(labels, groups, labels.weights)
    origin = labels.answers[0]  # keeps the digits of outcomes far from zero
    offsets = ratio(domain_sums(labels, groups, labels.weights * (labels.answers - origin)), shares)
    deviations = labels.answers - origin - offsets[at]
    variances = domain_spread(labels, makeup, groups, ratio(deviations, shares[at])).variance

    variance_weights = design.shares * labels.moves
    by_label = labels.chances * variance_weights[labels.run, labels.items.stratum]
    factors = ratio(domain_sums(labels, groups, by_label), shares**2)
    # The deviations are from the group's own mean, which costs a degree of freedom.
    alone = StratumEstimates(
        means=(origin + offsets).reshape(-1, 1),
        variances=(variances * ratio(counts, counts - 1)).reshape(-1, 1),
        variance_factors=factors.reshape(-1, 1),
        label_means=(origin + offsets).reshape(-1, 1),
        label_variances=ratio(variances, factors).reshape(-1, 1),
        degrees_of_freedom=np.maximum(counts - 1, 0).reshape(-1, 1),
        item_shares=np.tile(1 / sizes, labels.runs).reshape(-1, 1),
    )
    interval = combine(np.ones(1), alone, design, level)
    has_interval = (counts > 1) | (factors == 0) | (design.bounds is not None)
    undefined = np.where((shares > 0) & has_interval, 0, np.nan)
    estimate, low, high = (
        part.reshape(counts.shape) + undefined
        for part in (interval.estimate, interval.low, interval.high)
    )
    return Intervals(estimate, np.sqrt(variances) + undefined, low, high)
