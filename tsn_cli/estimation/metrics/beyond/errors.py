"""The pool's own error in a mean, in a confusion matrix's cells, and in a tally's statistics."""

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.beyond.pool_error import PoolError
from tsn_cli.estimation.metrics.beyond.variance import PoolVariance
from tsn_cli.estimation.metrics.items import WHOLE_POOL, Domains
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.tallies.by_domain import domain_sums
from tsn_cli.estimation.metrics.tallies.panels import Entries
from tsn_cli.estimation.metrics.tallies.tally import Tally
from tsn_cli.sampling.arrays import Counts, Floats, ratio, sums_by
from tsn_cli.sampling.design import Bounds
from tsn_cli.sampling.ends import share_at_ends


def mean_beyond_pool(found: Intervals, labels: WeightedLabels, level: float) -> Intervals:
    """The interval of the mean of the answers in each run, widened."""
    return error_of_means(labels).added_to(found.take(np.s_[:, None]), level).take(np.s_[:, 0])


def error_of_means(labels: WeightedLabels, domains: Domains = WHOLE_POOL) -> PoolError:
    """Of the mean of the answers in each domain."""
    design, pool = labels.design, PoolVariance(labels, domains)
    at, origin = (labels.run, domains.of(labels.items)), labels.answers[0]
    shares = domain_sums(labels, domains, labels.weights)

    def mean(by_label: Floats) -> Floats:
        return ratio(domain_sums(labels, domains, labels.weights * by_label), shares)

    offsets = mean(labels.answers - origin)  # which keeps the digits of outcomes far from zero
    deviations = labels.answers - origin - offsets[at]
    variance = pool.of(ratio(deviations, shares[at]))
    if design.bounds is None:
        return PoolError(variance, pool.clusters, (0 * variance, 0 * variance), None)
    means, variances = design.on_unit_scale(origin + offsets, mean(deviations**2))
    reach = share_at_ends(means[..., None], variances[..., None], np.ones(1))[..., 0]
    one_item = ratio(pool.item_share, shares) * reach * design.span
    jumps = one_item * means, one_item * (1 - means)
    return PoolError(variance, pool.clusters, jumps, design.bounds)


def error_of_cells(labels: WeightedLabels, cell: Counts, cells: int) -> PoolError:
    """Of the share of the pool that is in each of some cells. `cell` goes by label."""
    pool, shape = PoolVariance(labels, WHOLE_POOL), (labels.runs, cells)
    shares = sums_by((labels.run, cell), labels.weights, shape).clip(0, 1)
    entries = Entries(np.arange(len(cell)), labels.run * cells + cell, cell)
    run_of_row = np.arange(labels.runs).repeat(cells)
    variance = pool.of_rows(entries, run_of_row, -shares.ravel(), np.ones(len(cell)))
    jumps = pool.item_share * shares, pool.item_share * (1 - shares)
    return PoolError(variance.reshape(shape), np.broadcast_to(pool.clusters, shape), jumps, (0, 1))


def error_of_panels(tally: Tally, gradient: Floats, ends: Bounds) -> PoolError:
    """Of one statistic for each of a tally's panels, with this gradient by the totals."""
    pool, row = PoolVariance(tally.labels, tally.panels.domains), tally.row_of_entry
    at, usual = (tally.run, tally.domain), gradient[:, 0]
    others = gradient[row, tally.entries.category] - usual[row]
    place = tally.run * tally.panels.domains.count + tally.domain
    variance = pool.of_rows(tally.entries._replace(panel=row), place, usual, others)
    down, up = (tally.by_panel(jump * pool.item_share[at]) for jump in _steepest(gradient))
    return PoolError(tally.by_panel(variance), tally.by_panel(pool.clusters[at]), (down, up), ends)


def error_of_domains(tally: Tally, gradient: Floats, ends: Bounds) -> PoolError:
    """Of one statistic for each domain, which all of that domain's panels bear on."""
    pool = PoolVariance(tally.labels, tally.panels.domains)
    down, up = (tally.largest_by_domain(jump) * pool.item_share for jump in _steepest(gradient))
    return PoolError(pool.of(tally.influences(gradient)), pool.clusters, (down, up), ends)


def _steepest(gradient: Floats) -> tuple[Floats, Floats]:
    """For each row, the most that an item of any category lowers the statistic, and raises it."""
    return np.maximum(-gradient.min(axis=1), 0), np.maximum(gradient.max(axis=1), 0)
