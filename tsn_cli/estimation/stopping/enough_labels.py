"""Whether the labels can bear a decision, whatever their interval says."""

import numpy as np

from tsn_cli.estimation.heavy_tails import few_labels_dominate, is_exposed_to_tails
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.estimation.stopping.rule import Look
from tsn_cli.sampling.arrays import Flags, Floats
from tsn_cli.sampling.design import Design

_VAST = 10**12


def can_decide(
    look: Look, interval: Intervals, claim: Claim, level: float, is_of_a_mean: bool
) -> Flags:
    """For each run. A wrong decision may be as likely as either tail that `level` leaves."""
    estimator, design = look.estimator, look.estimator.design
    labelled, size = estimator.sample.labelled.sum(axis=1), int(design.sizes.sum())
    can = np.ones(len(labelled), dtype=bool)
    if design.bounds and is_of_a_mean:
        low, high = design.bounds
        room = np.where(
            interval.high < claim.threshold, claim.threshold - low, high - claim.threshold
        )
        can &= (
            chance_of_a_clean_sample(labelled, size_to_miss_in(design), room / design.span)
            <= (1 - level) / 2
        )
    if is_exposed_to_tails(estimator):  # Student's interval allows for no value that is unseen
        can &= (interval.high > interval.low) & ~few_labels_dominate(estimator, look.labels)
    return np.asarray(can | ((labelled == size) & (not design.pool_is_sample)))


def size_to_miss_in(design: Design) -> int:
    """The pool's, unless a count of items does not limit what is unlabelled."""
    return _VAST if design.weights or design.pool_is_sample else int(design.sizes.sum())


def chance_of_a_clean_sample(labels: Floats, size: int, error_rate: Floats) -> Floats:
    """An upper bound on the chance that a random sample holds none of a pool's errors.

    Each label must miss every error, and each error must be missed by every label. So it takes 59
    clean labels to show that a large pool has under 5% errors:

    >>> chance_of_a_clean_sample(np.array([58, 59]), 10**6, np.array(0.05)).round(4)
    array([0.051 , 0.0485])
    """
    errors = np.ceil(error_rate * size - 1e-9)
    return np.asarray(np.minimum((1 - errors / size) ** labels, (1 - labels / size) ** errors))
