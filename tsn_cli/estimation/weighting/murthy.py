"""Murthy's (1957) unbiased estimator, for items that were drawn one by one by their weights."""

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats, ratio, segment_sums, spread_over

_HALVINGS = 12
_NODES = np.arange(-9, 4.5, 0.5)  # about the peak, in its widths. The tail below it is the long one
_MOST_EXPONENT = 600.0  # short of overflow


def murthy_weights(shares: Floats, counts: Counts, unlabelled: Floats) -> Floats:
    """The part of its stratum that each label stands for. The labels go as in `Labels`.

    A label stands for its own item's share, and for some of the `unlabelled` share of its stratum.
    That is divided by each label's chance of having been the last one drawn. Of two items with
    shares p and q, the first was last with chance (1 - p) / (2 - p - q):

    >>> murthy_weights(np.array([0.5, 0.1]), np.array([[2]]), np.array([[0.4]])).round(4)
    array([0.6429, 0.3571])
    """
    chances = _chances_of_being_last(shares, counts, unlabelled)
    return np.asarray(shares + spread_over(unlabelled, counts) * chances)


def _chances_of_being_last(shares: Floats, counts: Counts, unlabelled: Floats) -> Floats:
    """An integral over the time t of the last draw, by the trapezoid rule in log t.

    By then each other label must have been drawn, with chance 1 - exp(-t share), and no unlabelled
    item, with chance exp(-t unlabelled).
    """

    def log_chance_of_sample(time: Floats) -> Floats:
        of_labels = np.log(-np.expm1(-spread_over(time, counts) * shares))
        return segment_sums(of_labels, counts) - time * unlabelled

    peak = _likeliest_time(shares, counts, unlabelled)
    width = 1 / np.sqrt(np.maximum(segment_sums(_arrivals(peak, shares, counts), counts), 1))
    at_peak, chances = log_chance_of_sample(peak), np.zeros(len(shares))
    for node in _NODES:
        time = peak * np.exp(node * width)
        density = np.exp(np.minimum(log_chance_of_sample(time) - at_peak, _MOST_EXPONENT))
        chances += spread_over(density, counts) * _arrivals(time, shares, counts)
    return ratio(chances, spread_over(segment_sums(chances, counts), counts))


def _arrivals(time: Floats, shares: Floats, counts: Counts) -> Floats:
    """The density in log t of each label's being drawn at time t, given that it is by then."""
    exposure = np.minimum(spread_over(time, counts) * shares, _MOST_EXPONENT)
    return np.asarray(exposure / np.expm1(exposure))


def _likeliest_time(shares: Floats, counts: Counts, unlabelled: Floats) -> Floats:
    """Where the labels arrive as fast as the unlabelled items and the lightest label would."""
    lightest = ratio(1.0, segment_sums(1 / shares, counts), 1.0)  # or a little less
    rate = unlabelled + lightest
    early = 1 / (rate + segment_sums(shares, counts))
    late = np.maximum(counts, 1) / rate
    for _ in range(_HALVINGS):
        time = np.sqrt(early * late)
        is_early = segment_sums(_arrivals(time, shares, counts), counts) > time * rate
        early, late = np.where(is_early, time, early), np.where(is_early, late, time)
    return np.asarray(np.sqrt(early * late))
