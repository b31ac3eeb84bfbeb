"""Neyman allocation for known variances: the real-valued optimum and the marginal-gain rule."""

from functools import lru_cache

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats, per_run, ratio, row_sums
from tsn_cli.sampling.design import Design, with_slack


def marginal_gain(weights: Floats, counts: Counts | Floats) -> Floats:
    """Variance removed by one more unit from each stratum (eq. 2.5), given (N_h S_h)^2.

    >>> marginal_gain(np.array([12.0]), np.array([3]))
    array([1.])
    """
    pairs = counts + 1.0
    pairs *= counts
    return np.divide(weights, pairs, out=pairs)


def neyman_shares(design: Design, variances: Floats) -> Floats:
    """Eq. 2.4, with the costs of Remark 3.1. NaN if no stratum has any variance."""
    weights = design.shares * np.sqrt(variances / design.costs)
    return ratio(weights, row_sums(weights), np.nan)


def highest(priority: Floats) -> Counts:
    """Each run's stratum of highest priority, for positive priorities that never tie.

    Positive floats sort as their bits do. With its stratum's number in each one's last bits, one
    maximum finds it, in half the time that argmax takes over a few strata. Overwrites `priority`.
    """
    last_bits = (1 << priority.shape[1].bit_length()) - 1
    keys = priority.view(np.int64)
    keys &= ~last_bits
    keys |= _stratum_numbers(*priority.shape)
    return np.asarray(keys.max(axis=1) & last_bits)


@lru_cache(maxsize=2)
def _stratum_numbers(runs: int, strata: int) -> Counts:
    return per_run(np.arange(strata), runs)


def best_strata(priority: Floats, rng: np.random.Generator) -> Counts:
    """Each run's stratum of highest priority, with ties broken uniformly at random."""
    best = priority == priority.max(axis=1, keepdims=True)
    chosen: Counts = best.argmax(axis=1)
    if np.count_nonzero(best) > len(best):
        ties = best.sum(axis=1)
        runs = np.flatnonzero(ties > 1)
        pick = (rng.random(len(runs)) * ties[runs]).astype(np.int64)
        _, candidates = np.nonzero(best[runs])
        chosen[runs] = candidates[np.cumsum(ties[runs]) - ties[runs] + pick]
    return chosen


def real_allocation(
    targets: Floats, lower: Counts | Floats, upper: Counts | Floats, costs: Floats, budget: Floats
) -> Floats:
    """Real counts proportional to `targets` between the bounds, that spend each run's budget.

    Spending is piecewise linear in the constant of proportionality, so the constant is found
    exactly, between two of the points where a stratum meets a bound.
    """
    low, high = (np.broadcast_to(bound, targets.shape) for bound in (lower, upper))
    knots = np.concatenate([ratio(low, targets), ratio(high, targets)], axis=1)
    knots.sort(axis=1)
    runs = np.arange(len(targets))

    def spend(knot: Counts) -> Floats:
        return np.asarray((np.clip(targets * knots[runs, knot, None], low, high) * costs).sum(1))

    below, above = np.zeros(len(runs), dtype=np.int64), np.full(len(runs), knots.shape[1] - 1)
    while (above - below > 1).any():
        middle = (below + above) // 2
        fits = spend(middle) <= budget
        below, above = np.where(fits, middle, below), np.where(fits, above, middle)
    spent = spend(below)
    between = np.clip(ratio(budget - spent, spend(above) - spent, 1.0), 0, 1)
    scale = knots[runs, below] + between * (knots[runs, above] - knots[runs, below])
    return np.asfortranarray(np.clip(targets * scale[:, None], low, high))


def greedy_allocation(
    weights: Floats,
    lower: Counts,
    upper: Counts,
    costs: Floats,
    budget: float,
    rng: np.random.Generator,
) -> Counts:
    """Add units by marginal gain per unit cost until no more is affordable (Section 2).

    This is the exact optimum when costs are equal. The rule is sure to pass the rounded-down real
    optimum of a budget one unit a stratum smaller, so it starts there.
    """
    safe_budget = np.full(len(weights), budget - costs.sum())
    start = real_allocation(np.sqrt(weights / costs), lower, upper, costs, safe_budget)
    counts = per_run(np.floor(start).astype(np.int64), len(weights))
    runs = np.arange(len(weights))
    while runs.size:
        held = counts[runs]
        feasible = (held < upper) & (row_sums(held * costs) + costs <= with_slack(budget))
        gain = np.where(feasible, marginal_gain(weights[runs], held) / costs, -np.inf)
        going = feasible.any(axis=1)
        runs, gain = runs[going], gain[going]
        counts[runs, best_strata(gain, rng)] += 1
        if (tied := runs[gain.max(axis=1, initial=0) == 0]).size:
            counts[tied] = _scatter_evenly(counts[tied], upper, costs, budget, rng)
    return counts


def _scatter_evenly(
    counts: Counts, upper: Counts, costs: Floats, budget: float, rng: np.random.Generator
) -> Counts:
    """Many steps at once for runs in which no unit gains anything, so every step is a tie."""
    steps = (with_slack(budget) - row_sums(counts * costs)) // costs.max()
    vacant = counts < upper
    chances = ratio(vacant, row_sums(vacant))
    extra = rng.multinomial(np.maximum(steps[:, 0], 0).astype(np.int64), chances)
    return np.asarray(np.minimum(counts + extra, upper))


def systematic_round(expected: Floats, costs: Floats, rng: np.random.Generator) -> Counts:
    """Round up or down at random, so that each count's mean is `expected`.

    One uniform start is laid along the fractions. A whole total is kept exactly, and with the
    dearest strata first the cost overshoots by less than one of their labels.
    """
    counts = np.floor(expected).astype(np.int64)
    order = np.argsort(-costs, kind="stable")
    marks = np.round((expected - counts)[:, order].cumsum(axis=1), 9)
    passed = np.floor(marks + rng.random((len(expected), 1))).astype(np.int64)
    counts[:, order] += np.diff(passed, axis=1, prepend=0)
    return counts


def round_to_spend(expected: Floats, upper: Counts, costs: Floats, money: Floats) -> Floats:
    """Whole counts near `expected` that leave less than one label's price unspent.

    Every stratum that expects a label gets one. A run that cannot afford that is left as it was.
    """
    counts = np.where(expected > 0, np.maximum(np.floor(expected), 1), 0)
    affordable = row_sums(counts * costs) <= money[:, None]
    while True:
        spare = money[:, None] - row_sums(counts * costs)
        feasible = (counts > 0) & (counts < upper) & (costs <= spare)
        if not feasible.any():
            return np.where(affordable, counts, expected)
        neediest = np.where(feasible, expected / (counts + 0.5), -1).argmax(axis=1, keepdims=True)
        steps = np.maximum(np.floor(ratio(spare, 2 * row_sums(feasible * costs))), 1)
        counts += (feasible & (np.arange(len(costs)) == neediest)) * np.minimum(
            steps, upper - counts
        )
