"""How `guided` draws in a campaign of format 6 or earlier, so that it goes on as it began."""

import numpy as np

from tsn_cli.sampling.arrays import Floats, ratio, row_sums
from tsn_cli.sampling.methods.guided.method import Guided
from tsn_cli.sampling.methods.guided.score_curves import (
    belief_in_powers,
    power_shapes,
    variance_evidence,
)


class TrustingGuided(Guided):
    """It takes the score's spread as it stands, and gives a stratum no least share."""

    _spare_width = 0.0

    def _least_share(self, variances: Floats, floor: float) -> float:
        return 0.0

    def _variance_curve(self) -> Floats:
        """Each power's shape is scaled to the labels before the shapes are averaged."""
        design, sample = self.design, self.sample
        spread = np.ones(len(design.sizes)) if design.guide is None else design.guide.spread
        shapes, evidence = power_shapes(design, spread), variance_evidence(sample)
        totals = np.einsum("rh,kh->rk", evidence * sample.variances, 1 / shapes)
        scales = np.where(totals > 0, ratio(totals, row_sums(evidence)), 1.0)  # runs by powers
        return np.asarray(np.einsum("rk,kh->rh", belief_in_powers(sample, shapes) * scales, shapes))
