"""Noticing when an interval rests on too few labels to be trusted."""

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.sampling.arrays import Flags, ratio, segment_sums, spread_over
from tsn_cli.sampling.sample import Labels

_FEW_LABELS = 8


def is_exposed_to_tails(estimator: Estimator) -> bool:
    """Whether its interval is Student's, which makes no allowance for values not yet seen."""
    design = estimator.design
    return design.bounds is None or (estimator.has_textbook_interval and not design.binary)


def few_labels_dominate(estimator: Estimator, labels: Labels) -> Flags:
    """Whether each run's variance rests, in effect, on a handful of its labels.

    The effective number is Kish's, over the labels' contributions to the variance. Normal
    outcomes under a good allocation give about a third of the labels.
    """
    sample = estimator.sample
    squares = (labels.values - spread_over(sample.means, labels.counts)) ** 2
    squares *= spread_over(ratio(1.0, sample.squared_deviations), labels.counts)
    contributions = estimator.design.squared_shares * estimator.strata().variances
    concentration = (contributions**2 * segment_sums(squares**2, labels.counts)).sum(axis=1)
    effective = ratio(contributions.sum(axis=1) ** 2, concentration, np.inf)
    return np.asarray(effective < np.minimum(_FEW_LABELS, labels.counts.sum(axis=1) / 8))
