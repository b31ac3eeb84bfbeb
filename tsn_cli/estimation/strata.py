"""Estimates of each stratum's mean, and what an interval needs to know about them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tsn_cli.sampling.arrays import Floats, ratio


@dataclass(frozen=True)
class StratumEstimates:
    """Arrays of runs by strata."""

    means: Floats
    variances: Floats  # of the means
    variance_factors: Floats  # a mean's variance over a label's: 1/n - 1/N for a sample mean
    label_means: Floats
    label_variances: Floats  # dividing by n, so p(1 - p) for 0/1 labels
    degrees_of_freedom: Floats
    item_shares: Floats  # 1/N; a single row serves all runs
    chased_errors: bool = False  # the counts followed 0/1 labels, which biases every stratum
    simple_random: bool = False  # one random sample, to be given the usual interval
    inferred: Floats | float = 1.0  # the part of a stratum that is not known for certain

    def each_alone(self) -> "StratumEstimates":
        """Every stratum of every run, as a run of its own with one stratum."""
        turned: dict[str, Any] = {
            name: value.reshape(-1, 1)
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        return replace(self, **turned)

    def with_more_labels(self, times: Floats) -> "StratumEstimates":
        """A single run, had each stratum `times` its labels, all alike: one run for each row."""
        per_label = self.variance_factors + self.item_shares
        factors = np.maximum(per_label / times - self.item_shares, 0)
        means, label_means, label_variances = (
            np.broadcast_to(array, factors.shape)
            for array in (self.means, self.label_means, self.label_variances)
        )
        return replace(
            self,
            means=means,
            variances=self.variances * ratio(factors, self.variance_factors),
            variance_factors=factors,
            label_means=label_means,
            label_variances=label_variances,
            degrees_of_freedom=np.maximum((self.degrees_of_freedom + 1) * times - 1, 0),
        )
