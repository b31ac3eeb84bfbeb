"""The score interval for a bounded outcome. docs/methods/intervals.md explains it.

Everything is on a scale from 0 to 1. Only the upper limit is worked out: the lower one is the
upper limit of the scale turned upside down.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsn_cli.sampling.arrays import Floats, ratio, row_sums

_TOLERANCE = 0.003  # of the rise; the interpolation that follows gains about three more digits
_MOST_HALVINGS = 80


@dataclass(frozen=True)
class Evidence:
    """What the labels say. Arrays are runs by strata, or a column with one number for each run."""

    shares: Floats
    means: Floats
    variances: Floats  # of the labels
    weights: Floats  # how far one label moves the estimate
    skew_weights: Floats  # the same, as it enters the third moment
    reach: Floats  # how much of the way to the top an unseen label may lie
    estimate_variance: Floats
    quantile: Floats  # of a symmetric interval
    skew_coefficient: float  # (z^2 - 1) / 6

    @cached_property
    def dispersions(self) -> Floats:
        """Each stratum's variance over that of 0/1 labels with its mean."""
        return np.minimum(ratio(self.variances, self.means * (1 - self.means)), 1)

    @cached_property
    def room(self) -> Floats:
        return self.reach * (1 - self.means)

    @cached_property
    def share_weights(self) -> Floats:
        """A stratum adds this times its labels' variance to the variance of the estimate."""
        return self.shares * self.weights


def upper_margin(evidence: Evidence) -> Floats:
    """How far above the estimate the true mean can be, for each run.

    A stronger pull tilts the strata to a higher mean. The limit is where that mean has risen by
    just the margin that sampling from the tilted strata would allow.
    """
    weak, strong = (_tilt(evidence, pull) for pull in _bracket(evidence))
    for _ in range(_MOST_HALVINGS):
        unsettled = strong.rise - weak.rise > _TOLERANCE * strong.rise
        if not unsettled.any():
            break
        middle = _tilt(evidence, np.sqrt(weak.pull * strong.pull))
        too_far = middle.rise > middle.margin
        strong = strong.where(~(unsettled & too_far), middle)
        weak = weak.where(~(unsettled & ~too_far), middle)
    short, over = weak.margin - weak.rise, strong.rise - strong.margin
    between = np.where(over > 0, np.clip(ratio(short, short + over), 0, 1), 1)
    return np.asarray(weak.margin + between * (strong.margin - weak.margin))[:, 0]


@dataclass(frozen=True)
class _Hypothesis:
    """Columns, with one number for each run."""

    pull: Floats
    rise: Floats  # of the pool's mean
    margin: Floats  # by which the estimate could then fall short of it

    def where(self, keep: np.ndarray, other: "_Hypothesis") -> "_Hypothesis":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return _Hypothesis(*(np.where(keep, ours, theirs) for ours, theirs in pairs))


def _tilt(evidence: Evidence, pull: Floats) -> _Hypothesis:
    """The likeliest strata with a higher mean: each rises by pull x weight x its new variance."""
    stratum_pulls = np.maximum(pull * evidence.weights, 1e-300)
    by_seen = _rise_by_seen_labels(evidence, stratum_pulls)
    by_unseen = evidence.room - 1 / stratum_pulls
    rises = np.maximum(by_seen, by_unseen) * (evidence.weights > 0)  # a census cannot rise
    variances = rises / stratum_pulls

    # A label's third central moment over its variance: 1 - 2p for 0/1 labels.
    skews = np.where(
        by_unseen > by_seen,
        evidence.room - 2 * rises,
        evidence.dispersions * (1 - 2 * (evidence.means + rises)),
    )
    contributions = evidence.share_weights * variances
    skew = ratio(row_sums(contributions * evidence.skew_weights * skews), row_sums(contributions))
    change = row_sums(contributions - evidence.share_weights * evidence.variances)
    symmetric = evidence.quantile * np.sqrt(np.maximum(evidence.estimate_variance + change, 0))
    # Cornish and Fisher's correction turns back on itself past half of the symmetric margin.
    margin = np.maximum(symmetric - evidence.skew_coefficient * skew, symmetric / 2)
    return _Hypothesis(pull, row_sums(evidence.shares * rises), margin)


def _rise_by_seen_labels(evidence: Evidence, stratum_pulls: Floats) -> Floats:
    """The root of rise = pull x dispersion x (mean + rise)(1 - mean - rise)."""
    square = stratum_pulls * evidence.dispersions
    linear = 1 - square * (1 - 2 * evidence.means)
    constant = square * evidence.means * (1 - evidence.means)
    return ratio(2 * constant, linear + np.sqrt(linear**2 + 4 * square * constant))


def _bracket(evidence: Evidence) -> tuple[Floats, Floats]:
    """A pull too weak for any variance, and one far past any that could be needed."""
    greatest_variance = evidence.estimate_variance + row_sums(evidence.share_weights) / 4
    weak = ratio(evidence.quantile / 4, np.sqrt(greatest_variance), 1.0)
    first_unseen = ratio(1.0, (evidence.weights * evidence.room).max(axis=1, keepdims=True))
    at_seen_variance = ratio(evidence.quantile, np.sqrt(evidence.estimate_variance))
    typical = np.where(at_seen_variance > 0, at_seen_variance, first_unseen)
    return weak, 1000 * np.maximum(typical, weak)
