"""The working model for 0/1 outcomes. It steers the labels; it cannot bias the estimate."""

from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from tsn_cli.sampling.arrays import Floats, normalised_exp, per_run
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.methods.guided.rising import log_rising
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
_CHUNK_RUNS = 100  # weighed at a time, so that their grid stays in the cache


class RateModel:
    """Each stratum's rate is its own, shrunk toward the recalibrated score."""

    def __init__(self, design: Design) -> None:
        curves, log_prior = _candidate_curves(design)
        # A curve's log posterior is this, times the ones, the zeros and a final 1.
        self._log_terms = np.vstack([np.log(curves), np.log1p(-curves), log_prior])
        # Strata of one score share a row, so that no rounding can break a tie between them.
        scores = np.zeros(len(curves)) if design.guide is None else design.guide.predicted
        _, distinct, self._row_of_stratum = np.unique(scores, True, True)
        self._distinct_curves = curves[distinct]

    def forecast(self, sample: Sample) -> tuple[Floats, Floats]:
        """Each stratum's mean and variance."""
        runs = len(sample.labelled)
        differing = slice(runs if sample.labelled.any() else 1)  # with no label, all are alike
        ones = np.round(sample.means * sample.labelled)[differing]
        zeros = sample.labelled[differing] - ones
        rates = per_run(_shrunk_rates(self._mean_curve(ones, zeros), ones, zeros), runs)
        # Until both outcomes have been seen, the estimate should be the one that has.
        means = np.where(sample.overall_variance > 0, rates, sample.means)
        return means, rates * (1 - rates)

    def _mean_curve(self, ones: Floats, zeros: Floats) -> Floats:
        """Over each run's posterior on the grid."""
        counts = np.hstack([ones, zeros, np.ones((len(ones), 1))])
        parts = []
        # One thread gives the same bits on any number of cores, which the workers fill anyway.
        with _thread_pools().limit(limits=1, user_api="blas"):
            for first in range(0, len(counts), _CHUNK_RUNS):
                weights = counts[first : first + _CHUNK_RUNS] @ self._log_terms
                weights -= weights.max(axis=1, keepdims=True)
                np.exp(weights, out=weights)
                parts.append(self._distinct_curves @ weights.T / weights.sum(axis=1))
        return np.hstack(parts)[self._row_of_stratum].T


def _shrunk_rates(curve: Floats, ones: Floats, zeros: Floats) -> Floats:
    """The mean of each rate's Beta posterior, over how closely the strata follow the curve."""
    evidence = np.array([_log_evidence(precision, curve, ones, zeros) for precision in _PRECISIONS])
    beliefs = normalised_exp(evidence.T + np.log(_PRECISION_PRIOR))
    rates = np.zeros_like(curve)
    for precision, belief in zip(_PRECISIONS, beliefs.T, strict=True):
        strength = precision / (curve * (1 - curve))
        rates += belief[:, None] * (strength * curve + ones) / (strength + ones + zeros)
    return rates


def _log_evidence(precision: float, curve: Floats, ones: Floats, zeros: Floats) -> Floats:
    """Each run's beta-binomial likelihood."""
    prior_ones, prior_zeros = precision / (1 - curve), precision / curve
    by_stratum = log_rising(prior_ones, ones) + log_rising(prior_zeros, zeros)
    by_stratum -= log_rising(prior_ones + prior_zeros, ones + zeros)
    return np.asarray(by_stratum.sum(axis=1))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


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
