"""The working model for outcomes other than 0/1. It steers the labels; it cannot bias anything."""

import numpy as np

from tsn_cli.sampling.arrays import Floats, normalised_exp, ratio, row_sums
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Sample

# The SD is taken to follow the score's spread, raised to one of these powers.
_POWERS = np.array([0.0, 0.25, 0.5, 0.75, 1.0])
_POWER_PRIOR = np.array([2.0, 1.0, 2.0, 2.0, 3.0])
# How closely strata follow the curve, as the number of a stratum's own labels that it is worth.
_STRENGTHS = np.array([1.5, 6.0, 24.0])
_STRENGTH_PRIOR = np.array([1.0, 3.0, 12.0])
_MOST_EVIDENCE = 10.0  # with heavy tails, no sample variance is worth more labels than this
_LEAST_SCATTER = 0.5  # of log variances about the curve; a closer fit is luck
_EM_STEPS = 4


def forecast_moments(
    design: Design, sample: Sample, fourth_powers: Floats
) -> tuple[Floats, Floats]:
    """Each stratum's mean and variance: its own, shrunk toward a line and a power of the score."""
    variances = _variances(design, sample, fourth_powers)
    predicted = np.zeros(len(design.sizes)) if design.guide is None else design.guide.predicted
    line = _weighted_line(predicted - predicted[0], sample.means, sample.labelled / variances)

    # A stratum keeps as much of its miss as does not look like sampling noise, and at least 1/5.
    misses = sample.means - line
    noise = ratio(variances, sample.labelled)
    signal = np.maximum((misses**2 - noise).mean(axis=1, keepdims=True), noise / 4)
    noise_is_known = row_sums(sample.squared_deviations) > 0
    return line + misses * np.where(noise_is_known, ratio(signal, signal + noise), 0.5), variances


def _variance_curve(design: Design, sample: Sample, evidence: Floats) -> Floats:
    """In arbitrary units until some stratum has shown any variance."""
    spread = np.ones(len(design.sizes)) if design.guide is None else design.guide.spread
    shapes = spread ** _POWERS[:, None]
    shapes = (shapes / row_sums(shapes * design.shares)) ** 2

    scales = np.einsum("rh,kh->rk", evidence * sample.variances, 1 / shapes)
    scales = np.where(scales > 0, ratio(scales, row_sums(evidence)), 1.0)

    # Powers are judged on the log scale, where one wild label cannot decide.
    varied = sample.variances > 0
    weights = ratio(evidence * varied, row_sums(evidence * varied))[:, None]
    misses = np.log(np.where(varied, sample.variances, 1.0))[:, None] - np.log(shapes)
    misses -= row_sums(weights * misses)
    scatter = (weights * misses**2).sum(axis=2) + _LEAST_SCATTER
    belief = normalised_exp(np.log(_POWER_PRIOR) - 0.5 * row_sums(varied) * np.log(scatter))
    return np.asarray(np.einsum("rk,kh->rh", belief * scales, shapes))


def _variances(design: Design, sample: Sample, fourth_powers: Floats) -> Floats:
    """Inverse-chi-squared shrinkage toward the curve, as strong as the strata bear out."""
    from scipy.special import gammaln

    freedom = sample.degrees_of_freedom
    evidence = freedom / (1 + freedom / _MOST_EVIDENCE)
    curve = _variance_curve(design, sample, evidence)
    relative = (1 + sample.squared_deviations / curve) / (1 + freedom)
    # Identical labels are more often a rare outcome not seen yet than a sign of a small scale.
    varied = sample.squared_deviations > 0
    evidence = evidence * varied
    strength = _STRENGTHS[:, None, None]
    scale = np.ones((len(_STRENGTHS), len(curve), 1))
    for _ in range(_EM_STEPS):
        precisions = (strength + evidence) / (strength * scale + evidence * relative)
        scale = 1 / precisions.mean(axis=2, keepdims=True)
    prior = strength * scale
    fit = gammaln((strength + evidence) / 2) - gammaln(strength / 2) + strength / 2 * np.log(prior)
    fit -= (strength + evidence) / 2 * np.log(prior + evidence * relative)
    belief = normalised_exp(fit.sum(axis=2).T + np.log(_STRENGTH_PRIOR))
    shrunk = (prior + freedom * relative) / (strength + freedom)
    cautious = _STRENGTHS[-1] / (_STRENGTHS[-1] + freedom)
    departure = np.where(varied, np.einsum("rk,krh->rh", belief, shrunk), cautious)
    return np.asarray(curve * departure ** _tail_lightness(sample, fourth_powers, curve))


def _tail_lightness(sample: Sample, fourth_powers: Floats, curve: Floats) -> Floats:
    """Normal kurtosis over that seen, at most 1. With heavy tails a large variance is luck."""
    if_normal = 3 * (sample.squared_deviations / curve) ** 2 / (sample.labelled + 2)
    return np.minimum(ratio(row_sums(if_normal), row_sums(fourth_powers / curve / curve), 1.0), 1)


def _weighted_line(x: Floats, y: Floats, weights: Floats) -> Floats:
    """Each run's weighted least-squares fit of `y` on `x`."""
    weights = ratio(weights, row_sums(weights))
    x = np.round(ratio(x, np.ptp(x, keepdims=True)), 9)
    x = x - row_sums(weights * x)
    level: Floats = y[:, :1] + row_sums(weights * (y - y[:, :1]))
    slope = ratio(row_sums(weights * x * (y - level)), row_sums(weights * x * x))
    return np.asarray(level + x * slope)
