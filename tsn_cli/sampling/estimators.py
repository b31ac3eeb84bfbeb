"""Estimates of each stratum's mean, and what an interval needs to know about them."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.sampling.arrays import Floats, ratio, segment_sums, spread_over
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels, Sample

_FEW_LABELS = 8


@dataclass(frozen=True)
class StratumEstimates:
    """Arrays of runs by strata."""

    means: Floats
    variances: Floats  # of the means
    degrees_of_freedom: Floats
    label_weights: Floats  # how far one label can move the mean; 0 after a census
    chased_errors: bool = False  # the counts followed 0/1 labels, which biases every stratum

    def each_alone(self) -> "StratumEstimates":
        """A single run's strata, each as a run of its own with one stratum."""
        arrays = (self.means, self.variances, self.degrees_of_freedom, self.label_weights)
        means, variances, freedom, weights = (array.T for array in arrays)
        return StratumEstimates(means, variances, freedom, weights)


def horvitz_thompson(design: Design, sample: Sample, adaptive: bool) -> StratumEstimates:
    """The stratified estimator (eq. 2.1), with eq. 2.2 estimated from the sample."""
    counts = np.maximum(sample.labelled, 1)
    unsampled = design.unsampled_fraction(sample.labelled.astype(np.int64))
    return StratumEstimates(
        means=sample.means,
        variances=unsampled * sample.variances_or_overall / counts,
        degrees_of_freedom=sample.degrees_of_freedom,
        label_weights=np.sqrt(unsampled) / counts,
        chased_errors=adaptive and design.binary,
    )


def few_labels_dominate(
    shares: Floats, strata: StratumEstimates, sample: Sample, labels: Labels
) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    """Whether each run's variance rests, in effect, on a handful of its labels.

    The effective number is Kish's, over the labels' contributions to the variance. Normal
    outcomes under a good allocation give about a third of the labels.
    """
    squares = (labels.values - spread_over(sample.means, labels.counts)) ** 2
    squares *= spread_over(ratio(1.0, sample.squared_deviations), labels.counts)
    contributions = shares**2 * strata.variances
    concentration = (contributions**2 * segment_sums(squares**2, labels.counts)).sum(axis=1)
    effective = ratio(contributions.sum(axis=1) ** 2, concentration, np.inf)
    return np.asarray(effective < np.minimum(_FEW_LABELS, labels.counts.sum(axis=1) / 8))
