"""The paper's estimator."""

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.sampling.arrays import Floats, spread_over
from tsn_cli.sampling.batch import Batch
from tsn_cli.sampling.sample import Labels


class StratifiedMean(Estimator):
    """Each stratum's sample mean (eq. 2.1), with eq. 2.2 estimated from the sample."""

    def weigh(self, batch: Batch, labels: Labels) -> None:
        """A stratum's labels all weigh the same, so the running moments are enough."""

    def strata(self) -> StratumEstimates:
        design, sample = self.design, self.sample
        counts = np.maximum(sample.labelled, 1)
        unsampled = design.unsampled_fraction(sample.labelled.astype(np.int64))
        variances = unsampled * sample.variances_or_overall / counts
        return self._estimates(sample.means, variances, unsampled / counts)

    def label_weights(self) -> Floats:
        counts = self.sample.labelled
        return spread_over(1 / np.maximum(counts, 1), counts.astype(np.int64))
