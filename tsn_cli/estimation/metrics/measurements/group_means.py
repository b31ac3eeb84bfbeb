"""Each group's mean of an outcome that is not 0/1."""

from dataclasses import replace

import numpy as np

from tsn_cli.estimation.intervals import Intervals, combine
from tsn_cli.estimation.metrics.items import WHOLE_POOL, Domains, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.tallies.by_domain import (
    domain_spread,
    domain_sums,
    unlabelled_by_domain,
)
from tsn_cli.estimation.proven import Proven
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.sampling.arrays import Floats, ratio

_ROUNDING = 1e-18  # of a variance


def group_means(
    labels: WeightedLabels, pool: PoolCounts, groups: Domains, level: float
) -> Intervals:
    """Runs by groups. Each gets the interval of a single stratum that is as precise."""
    design, at = labels.design, (labels.run, labels.items.group)
    sizes = np.bincount(pool.items.group, pool.counts, groups.count)
    counts = domain_sums(labels, groups, np.ones_like(labels.weights))
    shares = domain_sums(labels, groups, labels.weights)
    origin = labels.answers[0]  # keeps the digits of outcomes far from zero
    offsets = ratio(domain_sums(labels, groups, labels.weights * (labels.answers - origin)), shares)
    influences = ratio(labels.answers - origin - offsets[at], shares[at])

    def factors_with(variance_weights: Floats) -> Floats:
        by_label = labels.chances * variance_weights[labels.run, labels.items.stratum]
        return ratio(domain_sums(labels, groups, by_label), shares**2)

    uncorrected_weights = labels.sampled_shares * labels.moves
    factors = factors_with(uncorrected_weights)
    inferred = ratio(factors, factors_with(design.shares * labels.moves), 1.0)
    # Labels from strata that are labelled whole still leave the group's other items unknown.
    unlabelled = unlabelled_by_domain(labels, pool, groups)
    factors = np.where(factors > 0, factors, ratio(unlabelled / sizes, counts))
    variances = domain_spread(labels, pool, groups, influences).variance
    if design.bounds is None:
        # Labels that are alike within strata show no variance, which does not prove there is none.
        borrowed = factors * _variance_of_all(labels)
        variances = np.where(variances < _ROUNDING * borrowed, borrowed, variances)

    # `variances` has n / (n - 1) for each stratum. That is too little for a group that is a small
    # part of its strata, whose own mean costs the degree of freedom. The larger is applied, once.
    uncorrected = domain_spread(labels, pool, groups, influences, uncorrected_weights).variance
    alone = StratumEstimates(
        means=origin + offsets,
        variances=np.maximum(variances, uncorrected * ratio(counts, counts - 1)),
        variance_factors=factors,
        label_means=origin + offsets,
        label_variances=ratio(uncorrected, factors),
        degrees_of_freedom=np.maximum(counts - 1, 0),
        item_shares=1 / np.maximum(sizes, counts),
        inferred=inferred,
    )
    interval = combine(np.ones(1), alone.each_alone(), design, level)
    interval = replace(interval, se=np.sqrt(variances))
    has_interval = (counts > 1) | (design.bounds is not None)
    undefined = np.where((shares > 0) & has_interval, 0, np.nan)
    found = Intervals(*(part.reshape(counts.shape) + undefined for part in vars(interval).values()))

    own_sums = domain_sums(labels, groups, labels.own_masses * (labels.answers - origin))
    own_means = origin + ratio(own_sums, domain_sums(labels, groups, labels.own_masses))
    return Proven.of_means(own_means, sizes - unlabelled, sizes, design).settle(found)


def _variance_of_all(labels: WeightedLabels) -> Floats:
    """Of each run's labels taken together, as a column."""
    whole, values = WHOLE_POOL, labels.answers - labels.answers[0]
    counts = domain_sums(labels, whole, np.ones_like(values))
    deviations = values - ratio(domain_sums(labels, whole, values), counts)[labels.run, 0]
    return ratio(domain_sums(labels, whole, deviations**2), counts - 1)
