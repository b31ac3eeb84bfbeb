"""The exact integer allocation when costs differ, where the marginal-gain rule can fall short."""

import numpy as np

from tsn_cli.sampling.allocation import greedy_allocation, marginal_gain
from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.design import with_slack

_MOST_CANDIDATES = 4_000_000


def exact_allocation(
    weights: Floats, lower: Counts, upper: Counts, costs: Floats, budget: float
) -> tuple[Counts, bool]:
    """Minimise sum(weights / counts) within the bounds and the budget.

    Returns the counts and whether they are proven optimal. They always are, unless the search
    outgrows its memory, and then they are still no worse than the marginal-gain rule's.
    """
    rng = np.random.default_rng(0)  # tied allocations are equally good; take the same one each time
    greedy = greedy_allocation(weights[None, :], lower, upper, costs, budget, rng)[0]
    price = float(np.where(greedy < upper, marginal_gain(weights, greedy) / costs, 0).max())
    if np.ptp(costs) == 0 or price == 0:
        return greedy, True
    searched, proven = _search(weights / price, lower, upper, costs, with_slack(budget), greedy)
    improves = searched is not None and (weights / searched).sum() < (weights / greedy).sum()
    return (searched if improves and searched is not None else greedy), proven


def _search(
    weights: Floats, lower: Counts, upper: Counts, costs: Floats, budget: float, known: Counts
) -> tuple[Counts | None, bool]:
    """Dynamic programming over strata, on the (cost, variance) pairs that nothing dominates.

    With variance in units of money, each stratum has a best count of its own, and any other count
    has a regret. By Lagrangian duality, an allocation beats `known` only if its regrets add up to
    less than the duality gap, which leaves few counts to try.
    """
    own_best = np.clip(np.ceil(np.sqrt(weights / costs + 0.25) - 0.5), lower, upper)
    least = weights / own_best + costs * own_best
    gap = (weights / known + costs * known - least).sum() + budget - costs @ known
    gap += 1e-9 * budget
    spent, regret = np.zeros(1), np.zeros(1)
    trail: list[tuple[Counts, Counts]] = []
    proven = True
    for stratum, (weight, cost) in enumerate(zip(weights, costs, strict=True)):
        # The counts whose regret is within the gap lie between the roots of a quadratic.
        level = least[stratum] + gap
        root = np.sqrt(max(level**2 - 4 * cost * weight, 0))
        first = max(lower[stratum], int(2 * weight / (level + root)))
        last = min(upper[stratum], int((level + root) / (2 * cost)) + 1) if weight else first
        options = np.arange(first, last + 1)
        room = max(_MOST_CANDIDATES // len(options), 1)
        proven &= len(regret) <= room
        parents = np.argsort(regret, kind="stable")[:room]
        spent = (spent[parents, None] + cost * options).ravel()
        regret = (
            regret[parents, None] + weight / options + cost * options - least[stratum]
        ).ravel()
        alive = np.flatnonzero((regret <= gap) & (spent <= budget))
        if not alive.size:
            return None, proven
        alive = alive[np.lexsort((regret[alive], spent[alive]))]
        variance = regret[alive] - spent[alive]
        alive = alive[np.r_[True, variance[1:] < np.minimum.accumulate(variance)[:-1]]]
        trail.append((parents[alive // len(options)], options[alive % len(options)]))
        spent, regret = spent[alive], regret[alive]

    state, counts = len(spent) - 1, []
    for parents, chosen in reversed(trail):
        counts.append(chosen[state])
        state = parents[state]
    return np.array(counts[::-1]), proven
