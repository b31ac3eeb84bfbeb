"""The working model for 0/1 outcomes. It steers the labels; it cannot bias the estimate."""

import numpy as np

from tsn_cli.sampling.arrays import Floats, normalised_exp
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Sample

# Recalibrations of the score on the logit scale. A slope of 1 takes it at its word; 0 ignores it.
_SLOPES = np.array([-1.0, -0.5, -0.2, 0.0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.25, 1.6, 2.2])
_SLOPE_PRIOR = np.array([1, 0.5, 0.5, 14, 2, 3, 4, 6, 8, 10, 14, 7, 3, 1])
_SHIFTS = np.concatenate([np.arange(-8, -3.0), np.arange(-3, 3, 0.25), np.arange(3, 8.1, 0.5)])
# Where a two-class model is least sure it is wrong half of the time, not always.
_CEILINGS = np.array([1.0, 0.5])
# How far strata stray from the curve, as precisions on the logit scale.
_PRECISIONS = np.array([0.5, 2.0, 8.0, 32.0])
_PRECISION_PRIOR = np.array([1.0, 2.0, 3.0, 4.0])
_RAREST = 1e-9


def forecast_rates(design: Design, sample: Sample) -> tuple[Floats, Floats]:
    """Each stratum's mean and variance: its own rate, shrunk toward the recalibrated score."""
    from scipy.special import betaln

    ones = np.round(sample.means * sample.labelled)
    zeros = sample.labelled - ones
    curves, log_prior = _candidate_curves(design)
    # einsum, unlike a BLAS product, gives the same bits on any number of threads.
    fit = np.einsum("rh,hg->rg", ones, np.log(curves))
    fit += np.einsum("rh,hg->rg", zeros, np.log1p(-curves))
    curve = np.einsum("rg,hg->rh", normalised_exp(fit + log_prior), curves)

    strength = _PRECISIONS[:, None, None] / (curve * (1 - curve))
    prior_ones, prior_zeros = strength * curve, strength * (1 - curve)
    evidence = betaln(prior_ones + ones, prior_zeros + zeros) - betaln(prior_ones, prior_zeros)
    belief = normalised_exp(evidence.sum(axis=2).T + np.log(_PRECISION_PRIOR))
    rates = np.einsum("rk,krh->rh", belief, (prior_ones + ones) / (strength + sample.labelled))
    # Until both outcomes have been seen, the estimate should be the one that has.
    means = np.where(sample.overall_variance > 0, rates, sample.means)
    return means, rates * (1 - rates)


def _candidate_curves(design: Design) -> tuple[Floats, Floats]:
    """A grid of error curves, as strata by candidates, and the log of their prior weights."""
    from scipy.special import expit, logit

    guide = design.guide
    if guide is None:
        predicted, slopes, slope_prior = np.full(len(design.sizes), 0.5), np.zeros(1), np.ones(1)
    elif guide.on_scale:
        predicted, slopes, slope_prior = guide.predicted, _SLOPES, _SLOPE_PRIOR
    else:
        predicted, slopes = guide.predicted, np.r_[_SLOPES, -_SLOPES]
        slope_prior = np.r_[_SLOPE_PRIOR, _SLOPE_PRIOR]
    predicted = np.clip(predicted, _RAREST, 1 - _RAREST)
    shift_scale = 1 if guide is not None and guide.on_scale else 2
    shift_prior = np.gradient(_SHIFTS) / (1 + (_SHIFTS / shift_scale) ** 2 / 3) ** 2  # t, 3 df

    pivot = logit((design.shares * predicted).sum())
    logits = pivot + _SHIFTS + (logit(predicted) - pivot)[:, None, None] * slopes[:, None]
    stacked = np.stack([top * expit(logits - np.log(top)) for top in _CEILINGS], axis=1)
    curves = np.clip(stacked, _RAREST, 1 - _RAREST).reshape(len(predicted), -1)
    prior = np.tile(np.outer(slope_prior, shift_prior).ravel(), len(_CEILINGS))
    # Efficiency is relative, so curves with large variance must not drown out those with small.
    best_sd = np.einsum("h,hg->g", design.shares, np.sqrt(curves * (1 - curves)))
    return curves, np.log(prior / np.sqrt(best_sd))
