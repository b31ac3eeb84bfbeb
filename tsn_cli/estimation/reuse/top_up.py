"""Where new labels add most to earlier ones, and how much weight the earlier ones then keep.

All of it is settled before the first new label is drawn, so no new label can sway its own weight.
"""

from dataclasses import dataclass, replace

import numpy as np

from tsn_cli.sampling.allocation import real_allocation
from tsn_cli.sampling.arrays import Floats, ratio
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.methods.guided.method import Guided

_LEAST_STAKE = 1e-6  # so that the method can still rank a stratum that needs no new label
_SPENDS_TRIED = 200


@dataclass(frozen=True)
class TopUp:
    """Arrays go by the strata of the items that no earlier campaign has drawn."""

    design: Design
    targets: Floats  # the labels that a fresh campaign would buy with each unit of money
    worth: Floats  # the size of a random sample that is as precise as the earlier labels

    def earlier_weights(self, spend: float) -> Floats:
        """The part of each stratum's estimate that stays with the earlier labels.

        The two estimates are weighted by the inverses of their variances, which go as N / n - 1.
        """
        sizes, planned = self.design.sizes, self._planned(np.array([spend]))[0]
        of_earlier, of_new = self.worth * (sizes - planned), planned * (sizes - self.worth)
        return ratio(of_earlier, of_earlier + of_new)

    def design_for(self, spend: float) -> Design:
        """What the method should steer by: a new label bears only on its own part of the estimate.

        The targets have allowed for a `useful_weight` already.
        """
        design = self.design
        stakes = (1 - self.earlier_weights(spend)) * (1 if design.stakes is None else design.stakes)
        stakes = np.maximum(stakes, _LEAST_STAKE)
        return replace(design, stakes=stakes / stakes.max(), useful_weight=None)

    @property
    def head_start(self) -> float:
        """How many new labels would say as much of the undrawn items as the earlier ones do."""
        if not len(self.worth):  # every item has been drawn, so any number would serve
            return 1.0
        if not self.worth.all():
            return 0.0
        return float(self._fresh_spend(self.worth) / self.design.mean_cost)

    def new_labels_for(self, multiple: float, spent: float) -> float:
        """How many in all make the estimate `multiple` times as precise as it is after `spent`."""
        design = self.design
        spends = np.geomspace(design.costs.min(), design.cost_of(design.sizes), _SPENDS_TRIED)
        planned = self._planned(np.union1d(spends, [spent]))
        precisions = self._fresh_spend(self.worth + planned)
        now = self._fresh_spend(self.worth + self._planned(np.array([spent]))[0] * (spent > 0))
        return float(np.interp(multiple * now, precisions, planned.sum(axis=1)))

    def _planned(self, spends: Floats) -> Floats:
        """For each sum of money, the new labels that bring all the labels nearest the targets."""
        design = self.design
        fewest = self.worth + Guided.pilot(Guided.Options(), design)
        targets = np.tile(self.targets, (len(spends), 1))
        money = spends + design.cost_of(self.worth)
        in_all = real_allocation(targets, fewest, self.worth + design.sizes, design.costs, money)
        return np.minimum((in_all - self.worth).round(6), design.sizes)

    def _fresh_spend(self, labels: Floats) -> Floats:
        """What a fresh campaign spends for the variance that these labels by stratum give."""
        return 1 / self.design.cost_of(self.targets**2 / labels)
