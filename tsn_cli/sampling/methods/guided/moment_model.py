"""The working model for outcomes other than 0/1. It steers the labels; it cannot bias anything.

docs/methods/guided.md explains each step under "Forecasts".
"""

import numpy as np

from tsn_cli.sampling.arrays import Floats, normalised_exp, ratio, row_sums
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.methods.guided.score_curves import mean_line, variance_evidence
from tsn_cli.sampling.sample import Sample

# How closely strata follow the curve, as the number of a stratum's own labels that it is worth.
_STRENGTHS = np.array([1.5, 6.0, 24.0])
_STRENGTH_PRIOR = np.array([1.0, 3.0, 12.0])
_EM_STEPS = 4


def forecast_moments(
    design: Design, sample: Sample, fourth_powers: Floats, curve: Floats
) -> tuple[Floats, Floats]:
    """Each stratum's mean and variance: its own, shrunk toward a line and the variance `curve`."""
    departures = _departures(sample, curve)
    variances = curve * departures ** _tail_lightness(sample, fourth_powers, curve)
    return _shrunk_means(design, sample, variances), variances


def _departures(sample: Sample, curve: Floats) -> Floats:
    """Each stratum's variance over the curve's, shrunk as strongly as the strata bear out."""
    freedom, varied = sample.degrees_of_freedom, sample.squared_deviations > 0
    seen = (1 + sample.squared_deviations / curve) / (1 + freedom)
    evidence = variance_evidence(sample) * varied
    strengths = _STRENGTHS[:, None, None]  # arrays from here on are strengths by runs by strata
    prior_squares = strengths * _typical_departure(seen, evidence, strengths)
    shrunk = (prior_squares + freedom * seen) / (strengths + freedom)
    belief = _belief_in_strengths(seen, evidence, strengths, prior_squares)

    # Identical labels are more often a rare outcome not seen yet than a sign of a small scale.
    if_identical = _STRENGTHS[-1] / (_STRENGTHS[-1] + freedom)
    return np.asarray(np.where(varied, np.einsum("rk,krh->rh", belief, shrunk), if_identical))


def _typical_departure(seen: Floats, evidence: Floats, strengths: Floats) -> Floats:
    """The scale of the inverse-chi-squared prior that the strata share, fitted by EM."""
    scale = np.ones((len(strengths), len(seen), 1))
    for _ in range(_EM_STEPS):
        precisions = (strengths + evidence) / (strengths * scale + evidence * seen)
        scale = 1 / precisions.mean(axis=2, keepdims=True)
    return np.asarray(scale)


def _belief_in_strengths(
    seen: Floats, evidence: Floats, strengths: Floats, prior_squares: Floats
) -> Floats:
    """Their posterior, from the marginal likelihood of the sample variances."""
    from scipy.special import gammaln

    prior_shape, posterior_shape = strengths / 2, (strengths + evidence) / 2
    fit = gammaln(posterior_shape) - gammaln(prior_shape) + prior_shape * np.log(prior_squares)
    fit -= posterior_shape * np.log(prior_squares + evidence * seen)
    return normalised_exp(fit.sum(axis=2).T + np.log(_STRENGTH_PRIOR))


def _tail_lightness(sample: Sample, fourth_powers: Floats, curve: Floats) -> Floats:
    """Normal kurtosis over that seen, at most 1. With heavy tails a large variance is luck."""
    if_normal = 3 * (sample.squared_deviations / curve) ** 2 / (sample.labelled + 2)
    return np.minimum(ratio(row_sums(if_normal), row_sums(fourth_powers / curve / curve), 1.0), 1)


def _shrunk_means(design: Design, sample: Sample, variances: Floats) -> Floats:
    """A line in the score, plus as much of each miss as does not look like sampling noise."""
    line = mean_line(design, sample, sample.labelled / variances)
    misses = sample.means - line
    noise = ratio(variances, sample.labelled)
    signal = np.maximum((misses**2 - noise).mean(axis=1, keepdims=True), noise / 4)
    noise_is_known = row_sums(sample.squared_deviations) > 0
    return np.asarray(line + misses * np.where(noise_is_known, ratio(signal, signal + noise), 0.5))
