"""The paper's estimator."""

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.estimation.weighting.murthy import murthy_weights
from tsn_cli.estimation.weighting.weighted_sample import WeightedSample
from tsn_cli.sampling.arrays import Floats, segment_sums, spread_over
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.sample import Labels


class StratifiedMean(Estimator):
    """Each stratum's sample mean (eq. 2.1), with eq. 2.2 estimated from the sample."""

    def _strata_from_moments(self) -> StratumEstimates:
        design, sample = self.design, self.sample
        counts = np.maximum(sample.labelled, 1)
        unsampled = design.unsampled_fraction(sample.labelled.astype(np.int64))
        variances = unsampled * sample.variances_or_overall / counts
        return self._estimates(sample.means, variances, unsampled / counts)

    def label_weights(self) -> Floats:
        if weighted := self.weighted:
            return weighted.coefficients
        counts = self.sample.labelled
        return spread_over(1 / np.maximum(counts, 1), counts.astype(np.int64))

    def _weighted_sample(self, labels: Labels) -> WeightedSample:
        """Murthy's estimate, or for a simple random sample the usual ratio of two sums."""
        design, counts, is_ratio = self.design, labels.counts, self.scheme is Scheme.SIMPLE
        shares = labels.shares(design)
        labelled = segment_sums(shares, counts)
        if is_ratio:
            coefficients = shares / spread_over(labelled, counts)
            scatter = coefficients**2 * spread_over(design.unsampled_fraction(counts), counts)
        else:
            unlabelled = np.maximum(1 - labelled, 0) * (counts < design.sizes)
            coefficients = murthy_weights(shares, counts, unlabelled)
            scatter = coefficients * (coefficients - shares)
        return WeightedSample(design, self.sample, labels, coefficients, scatter, is_ratio)
