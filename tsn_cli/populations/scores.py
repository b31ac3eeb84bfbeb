"""What a model's score says about each item's outcome."""

import numpy as np

from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.design import Bounds, Guide

_LEAST_SPREAD = 1e-4  # relative to the mean: no score is taken to promise a certain outcome


def confidence_guide(confidence: Floats) -> Guide:
    """From the probability that the model is right."""
    return _probability_guide(1 - confidence)


def proxy_guide(proxy: Floats, bounds: Bounds | None) -> Guide:
    """From a prediction of the outcome. One that leaves the bounds can only rank the items."""
    if bounds is None:
        # A positive prediction, such as an expected loss, is usually a scale as well.
        spread = proxy if proxy.min() >= 0 else np.ones_like(proxy)
        return Guide(proxy, _floored(spread), on_scale=True)
    low, high = bounds
    if low <= proxy.min() and proxy.max() <= high:
        return _probability_guide((proxy - low) / (high - low))
    ranks = mid_ranks(proxy)
    return Guide(ranks, np.ones_like(ranks), on_scale=False)


def mid_ranks(scores: Floats) -> Floats:
    """The share of the items that score less than each, and half the share that ties with it."""
    _, positions, counts = np.unique(scores, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[positions] / len(scores))


def _probability_guide(probability: Floats) -> Guide:
    return Guide(probability, _floored(np.sqrt(probability * (1 - probability))), on_scale=True)


def _floored(spread: Floats) -> Floats:
    mean = spread.mean()
    return np.maximum(spread / mean, _LEAST_SPREAD) if mean > 0 else np.ones_like(spread)
