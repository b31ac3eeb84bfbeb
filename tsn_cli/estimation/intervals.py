"""From stratum estimates to the overall mean and its interval. docs/methods.md has the formulas."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.sampling.arrays import Floats, ratio
from tsn_cli.sampling.design import Bounds

PSEUDO_LABEL = 0.5

_NEARLY_NORMAL = 300


@dataclass(frozen=True)
class Intervals:
    """One entry for each run."""

    estimate: Floats
    se: Floats
    low: Floats
    high: Floats


def combine(
    shares: Floats, strata: StratumEstimates, bounds: Bounds | None, level: float
) -> Intervals:
    """The mean over strata weighted by `shares`, with its interval."""
    origin = strata.means[:, :1]  # keeps the digits of outcomes far from zero
    estimate = origin[:, 0] + (shares * (strata.means - origin)).sum(axis=1)
    contributions = shares**2 * strata.variances
    variance = contributions.sum(axis=1)
    tail = (1 - level) / 2
    if bounds is None:
        margin = _student_quantile(contributions, strata.degrees_of_freedom, tail)
        margin *= np.sqrt(variance)
        return Intervals(estimate, np.sqrt(variance), estimate - margin, estimate + margin)

    bottom, span = bounds[0], bounds[1] - bounds[0]
    rate = np.clip((estimate - bottom) / span, 0, 1)
    rates = np.clip((strata.means - bottom) / span, 0, 1)
    weights = shares * strata.label_weights
    # The largest jump allows for one unlucky stratum; the root sum of squares, for all being off.
    norm = 2 if strata.chased_errors else np.inf
    up, down = (np.linalg.norm(weights * room, norm, axis=1) for room in (1 - rates, rates))
    above = _upper_limit(rate, variance / span**2, up, tail)
    below = _upper_limit(1 - rate, variance / span**2, down, tail)
    centre = np.clip(estimate, *bounds)
    low = np.maximum(centre - span * (below - (1 - rate)), bounds[0])
    high = np.minimum(centre + span * (above - rate), bounds[1])
    return Intervals(estimate, np.sqrt(variance), low, high)


def _student_quantile(contributions: Floats, freedom: Floats, tail: float) -> Floats:
    """Student's t with Satterthwaite's degrees of freedom."""
    from scipy.special import stdtrit

    parts = ratio(contributions, contributions.sum(axis=1, keepdims=True))
    pooled = ratio(1.0, (parts**2 / np.maximum(freedom, 1)).sum(axis=1), 1.0)
    return np.asarray(stdtrit(pooled, 1 - tail))


def _upper_limit(rate: Floats, variance: Floats, jump: Floats, tail: float) -> Floats:
    """The quantile of a Beta matched to the estimate, had half a label more been at the top.

    `jump` is the most that one label moved to the top of the scale could add to the estimate.
    """
    mean = np.clip(rate + PSEUDO_LABEL * jump, 1e-15, 1 - 1e-15)
    variance = variance + PSEUDO_LABEL * jump**2
    size = np.maximum(ratio(mean * (1 - mean), variance, np.inf), 1.0)
    limit = beta_quantile(mean, np.minimum(size, 1e300), 1 - tail)
    return np.where(variance > 0, np.clip(limit, rate, 1), rate)


def beta_quantile(mean: Floats, size: Floats, probability: float) -> Floats:
    """Of the Beta whose parameters add up to `size`.

    Once both are large the exact quantile is slow, and Cornish and Fisher's expansion is within
    0.0001 SD of it.
    """
    from scipy.special import betaincinv, ndtri

    z, spread = ndtri(probability), mean * (1 - mean)
    skew = 2 * (1 - 2 * mean) * np.sqrt(size + 1) / (size + 2) / np.sqrt(spread)
    kurtosis = (1.5 * skew**2 * (size + 2) - 6) / (size + 3)
    bend = skew * (z**2 - 1) / 6 + kurtosis * (z**3 - 3 * z) / 24
    bend -= skew**2 * (2 * z**3 - 5 * z) / 36
    quantile: Floats = mean + (z + bend) * np.sqrt(spread / (size + 1))
    small = size * np.minimum(mean, 1 - mean) < _NEARLY_NORMAL
    quantile[small] = betaincinv((mean * size)[small], ((1 - mean) * size)[small], probability)
    return quantile
