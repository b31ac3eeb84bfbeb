"""How labels whose factors differ estimate a sum of factor x value, without bias.

Scaling the values themselves would make the estimate depend on where zero is. So each value's
distance from a centre is scaled. Any centre will do that does not depend on the label itself, and
here it is a mean of the label's peers.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats, ratio

_LEAST_SAY = 1e-6  # so that peers whose factors are all zero still give a centre


@dataclass(frozen=True)
class Scaling:
    """Arrays go by the labels of one wave."""

    relative_factors: Floats  # over the mean factor of the items of the label's stratum
    weights: Floats  # what each label would stand for if its stratum's factors were equal
    peers: Counts  # labels with the same number are each other's peers

    def of_values(self, values: Floats) -> Floats:
        """The values that the wave's own estimator is to read."""
        centres = ratio(self._of_peers(self._say * values), self._of_peers(self._say))
        return values + self._stretch * (values - centres)

    def of_weights(self) -> Floats:
        """What each weight is multiplied by, to give the same sum from the unscaled values."""
        on_centre = ratio(-self.weights * self._stretch, self._of_peers(self._say))
        return 1 + self._stretch + self._say_by_weight * self._of_peers(on_centre)

    @cached_property
    def _stretch(self) -> Floats:
        """A label with no peer has no centre, so it stands for its stratum as it is."""
        return np.where(self._of_peers(self._say) > 0, self.relative_factors - 1, 0)

    @cached_property
    def _say(self) -> Floats:
        """How much a label counts in the centres: as much as it does in the variance."""
        return self.weights * self._say_by_weight

    @cached_property
    def _say_by_weight(self) -> Floats:
        return self.weights * (self.relative_factors**2 + _LEAST_SAY)

    def _of_peers(self, by_label: Floats) -> Floats:
        """For each label, the sum over its peers."""
        return np.asarray(np.bincount(self.peers, by_label)[self.peers] - by_label)
