"""The stratified moments of a value that each label has, for each domain by itself."""

import numpy as np

from tsn_cli.estimation.metrics.items import SHARE_ROUNDING, Domains, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.tallies.spread import Spread, mean_powers
from tsn_cli.sampling.arrays import Floats, sums_by


def domain_sums(labels: WeightedLabels, domains: Domains, values: Floats) -> Floats:
    """Runs by domains."""
    return sums_by((labels.run, domains.of(labels.items)), values, (labels.runs, domains.count))


def unlabelled_by_domain(labels: WeightedLabels, pool: PoolCounts, domains: Domains) -> Floats:
    """Runs by domains: how many items have no label, counted by their weights."""
    sizes = np.bincount(domains.of(pool.items), pool.counts, domains.count).astype(float)
    return what_is_left(sizes, domain_sums(labels, domains, labels.own_masses), labels)


def what_is_left(whole: Floats, labelled: Floats, labels: WeightedLabels) -> Floats:
    """Of some items, after their labelled ones. Sums of weights differ in their last digits."""
    left = whole - labelled
    return np.where(left > SHARE_ROUNDING * labels.design.sizes.sum(), left, 0)


def domain_spread(
    labels: WeightedLabels,
    pool: PoolCounts,
    domains: Domains,
    influences: Floats,
    variance_weights: Floats | None = None,
) -> Spread:
    """Of each domain's weighted sum of influences, as runs by domains.

    The `variance_weights` are the labels' own, unless others are given.
    """
    if variance_weights is None:
        variance_weights = labels.variance_weights
    footprint, domain = pool.footprint(domains), domains.of(labels.items)
    shape = (labels.runs, domains.count, footprint.width)
    cell = (labels.run, domain, footprint.column(domain, labels.items.stratum))
    powers = mean_powers(cell, labels.chances, influences, shape)
    counts, weights, moves = (
        footprint.take(by_stratum, np.arange(labels.runs)[:, None], np.arange(domains.count))
        for by_stratum in (labels.counts, variance_weights, labels.moves)
    )
    # A lone label has no mean to go by, and scatters about the domain's own statistic.
    return Spread.of(powers, powers[0] * (counts > 1), weights, moves)
