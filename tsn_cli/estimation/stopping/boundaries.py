"""Critical values for a one-sided test that is made again and again as labels come in.

This is alpha spending (Lan and DeMets, 1983), by the numerical integration of Armitage, McPherson
and Rowe (1969). A look's information is one over the variance of its estimate, in any unit.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from tsn_cli.sampling.arrays import Floats

_NODES = 96
_FURTHEST = 7.0  # standard errors. A normal statistic is as good as never beyond this
_TOLERANCE = 1e-5


def critical_value(information: Sequence[float], earlier: Sequence[float], alpha: float) -> float:
    """One value for all the looks after the `earlier` ones, whose values are settled already.

    With it, the chance of crossing at any of the looks is `alpha`. With no earlier look this is
    Pocock's boundary, here for five equal steps:

    >>> round(critical_value([1, 2, 3, 4, 5], [], 0.025), 3)
    2.413
    """
    later = len(information) - len(earlier)
    low, high = -_FURTHEST, _FURTHEST
    while high - low > _TOLERANCE:
        middle = (low + high) / 2
        if chance_of_crossing(information, [*earlier, *[middle] * later]) > alpha:
            low = middle
        else:
            high = middle
    return high


def chance_of_crossing(information: Sequence[float], critical_values: Sequence[float]) -> float:
    """That a standardised error is ever over its look's critical value."""
    from scipy.special import ndtr, softmax

    nodes, node_weights = _quadrature()
    # Where the runs that have not yet crossed stand, and the chance of each place.
    places, chances, before = np.zeros(1), np.ones(1), 0.0
    for now, critical in zip(information, critical_values, strict=True):
        means, sd = places * np.sqrt(before / now), np.sqrt(1 - before / now)
        staying = chances * ndtr((critical - means) / sd)
        places = critical - (critical + _FURTHEST) * (1 - nodes) / 2
        log_densities = -(((places - means[:, None]) / sd) ** 2) / 2
        # Each row is scaled to add up to one, so a step finer than the nodes loses no chance.
        chances = staying @ softmax(log_densities + np.log(node_weights), axis=1)
        before = now
    return float(1 - chances.sum())


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Gauss and Legendre's nodes and weights. Only a claim needs them, so no import waits."""
    return np.polynomial.legendre.leggauss(_NODES)
