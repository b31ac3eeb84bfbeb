"""Estimates of each stratum's mean, and what an interval needs to know about them."""

from dataclasses import dataclass

from tsn_cli.sampling.arrays import Floats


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
