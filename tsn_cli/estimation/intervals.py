"""From stratum estimates to the overall mean and its interval. See docs/methods/intervals.md."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from tsn_cli.estimation.score_interval import Evidence, upper_margin
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.sampling.arrays import Flags, Floats, ratio, row_sums
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.ends import share_at_ends


@dataclass(frozen=True)
class Intervals:
    """One entry for each run."""

    estimate: Floats
    se: Floats
    low: Floats
    high: Floats

    def take(self, chosen: Any) -> "Intervals":
        return Intervals(*(part[chosen] for part in vars(self).values()))

    def where(self, keep: Flags, other: "Intervals") -> "Intervals":
        """These where `keep` is true, and elsewhere the others."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Intervals(*(np.where(keep, ours, theirs) for ours, theirs in pairs))

    def reaching(self, other: "Intervals") -> "Intervals":
        """Widened to hold the other's limits, wherever this one is defined."""
        low, high = np.fmin(self.low, other.low), np.fmax(self.high, other.high)
        return replace(self, low=low + 0 * self.low, high=high + 0 * self.high)

    def as_census(self) -> "Intervals":
        """The same estimates, as if every item were labelled."""
        return Intervals(self.estimate, 0 * self.estimate, self.estimate, self.estimate)

    @property
    def half_width(self) -> Floats:
        return (self.high - self.low) / 2

    def complement(self) -> "Intervals":
        """Of one minus the statistic."""
        return Intervals(1 - self.estimate, self.se, 1 - self.high, 1 - self.low)


def combine(shares: Floats, strata: StratumEstimates, design: Design, level: float) -> Intervals:
    """The mean over strata weighted by `shares`, with its interval."""
    origin = strata.means[:, :1]  # keeps the digits of outcomes far from zero
    estimate = origin[:, 0] + (shares * (strata.means - origin)).sum(axis=1)
    se = np.sqrt((shares**2 * strata.variances).sum(axis=1))
    if strata.simple_random and design.binary:
        low, high = wilson(estimate, strata.variance_factors[:, 0], level)
    elif strata.simple_random or design.bounds is None:
        margin = _student_quantile(shares, strata, level) * se
        low, high = estimate - margin, estimate + margin
    else:
        below, above = _score_margins(shares, strata, design, level)
        centre = np.clip(estimate, *design.bounds)
        low, high = np.clip(centre - below, *design.bounds), np.clip(centre + above, *design.bounds)
    return Intervals(estimate, se, low, high)


def wilson(rate: Floats, variance_factor: Floats | float, level: float) -> tuple[Floats, Floats]:
    """Wilson's limits, with 1/n - 1/N as the `variance_factor` in place of 1/n.

    >>> np.round(wilson(np.array([81 / 263]), 1 / 263, 0.95), 4).ravel()
    array([0.2553, 0.3662])
    """
    spread = normal_quantile(level) ** 2 * variance_factor
    centre = (rate + spread / 2) / (1 + spread)
    margin = np.sqrt(spread * np.maximum(rate * (1 - rate), 0) + spread**2 / 4) / (1 + spread)
    return np.clip(centre - margin, 0, rate), np.clip(centre + margin, rate, 1)


def normal_quantile(level: float) -> float:
    return -NormalDist().inv_cdf((1 - level) / 2)


def _student_quantile(shares: Floats, strata: StratumEstimates, level: float) -> Floats:
    """Student's t with Satterthwaite's degrees of freedom."""
    from scipy.special import stdtrit

    contributions = shares**2 * strata.variances
    parts = ratio(contributions, row_sums(contributions))
    pooled = ratio(1.0, (parts**2 / np.maximum(strata.degrees_of_freedom, 1)).sum(axis=1), 1.0)
    return np.asarray(-stdtrit(pooled, (1 - level) / 2))


def _score_margins(
    shares: Floats, strata: StratumEstimates, design: Design, level: float
) -> tuple[Floats, Floats]:
    """How far the limits lie below and above the estimate."""
    upward = _evidence(shares, strata, design, level)
    downward = replace(upward, means=1 - upward.means)
    # The mean of 0/1 outcomes moves in steps of one item, which matters near a census.
    is_census = ~upward.weights.any(axis=1)
    steps = shares * strata.item_shares / strata.inferred
    step = (shares * steps).sum(axis=1) if design.weights else steps[:, 0]
    half_step = step / 2 * upward.reach[:, 0] * ~is_census

    def margin(evidence: Evidence) -> Floats:
        bias = _bias_allowance(evidence, strata) if strata.chased_errors else 0
        return design.span * (upper_margin(evidence) + bias + half_step)

    return margin(downward), margin(upward)


def _evidence(shares: Floats, strata: StratumEstimates, design: Design, level: float) -> Evidence:
    means, variances = design.on_unit_scale(strata.label_means, strata.label_variances)
    z = normal_quantile(level)
    reach, quantile = np.ones((len(means), 1)), np.full((len(means), 1), z)
    if not design.binary:
        reach = share_at_ends(means, variances, strata.degrees_of_freedom)
        # The mean of 0/1 labels settles their variance. Other labels leave it to be estimated.
        quantile += (1 - reach) * (_student_quantile(shares, strata, level)[:, None] - z)
    return Evidence(
        shares=shares * strata.inferred,
        means=means,
        variances=variances,
        weights=shares * strata.variance_factors / strata.inferred,
        skew_weights=shares * (strata.variance_factors - strata.item_shares) / strata.inferred,
        reach=reach,
        estimate_variance=row_sums(shares**2 * strata.variances) / design.span**2,
        quantile=quantile,
        skew_coefficient=(z**2 - 1) / 6,
    )


def _bias_allowance(evidence: Evidence, strata: StratumEstimates) -> Floats:
    """Counts that follow the SD of 0/1 labels cost a stratum's mean (1 - 2p)/2 of one label."""
    one_label = evidence.shares * np.sqrt(strata.variance_factors / (strata.degrees_of_freedom + 1))
    shortfalls = np.maximum(1 - 2 * evidence.means, 0) / 2 * (evidence.variances > 0)
    return np.asarray((one_label * shortfalls).sum(axis=1))
