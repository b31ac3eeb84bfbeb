"""One campaign's own draws, and what they contribute to an estimate from several campaigns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.sampling.arrays import Counts, Floats, ratio
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels
import os
POWER=float(os.environ.get("POWER",2))

_LEAST_SAY = 1e-6  # so that labels whose factors are all zero still give a centre


@dataclass(frozen=True)
class Wave:
    """The draws that one campaign made itself. Arrays by label are in the order of `Labels`.

    A draw with no label here was skipped or has left the pool. The estimator treats both alike.
    """

    kind: type[Estimator]
    design: Design
    scheme: Scheme
    batches: Sequence[Batch]  # as they are to be weighted
    stratum: Counts  # of each label
    batch: Counts  # of each label, as a place in `batches`

    def estimator(self, values: Floats) -> Estimator:
        """The campaign's own estimator, having read any values of its labelled items."""
        labels = []
        for number in range(len(self.batches)):
            is_in_batch = self.batch == number
            counts = np.bincount(self.stratum[is_in_batch], minlength=len(self.design.sizes))
            labels.append(Labels(counts[None, :], values[is_in_batch]))
        return self.kind.of(self.design, self.scheme, self.batches, labels)

    def by_stratum(self, by_label: Floats) -> Floats:
        return np.bincount(self.stratum, by_label, len(self.design.sizes)).astype(float)


@dataclass(frozen=True)
class Contribution:
    """A wave estimates the sum of factor x value over each of its strata.

    An item's factors add up to one over the waves that could have drawn it. Once it is labelled no
    later wave can, and what is left of that one is `certain`: the label then stands for itself.
    """

    wave: Wave
    values: Floats  # by label
    factors: Floats  # by label
    certain: Floats  # by label
    sizes_now: Counts  # by stratum: how many of its items are still in the pool
    masses: Floats  # by stratum: the sum of its items' factors, and of its labels' certain parts

    @cached_property
    def estimator(self) -> Estimator:
        """The wave's own, which knows nothing of the factors."""
        return self.wave.estimator(self.values)

    @cached_property
    def label_weights(self) -> Floats:
        """Each label's coefficient in the mean of its stratum's mass."""
        stratum = self.wave.stratum
        inferred = self._inferred[stratum] * self._scaled_weights
        return inferred + ratio(self.certain, self.masses[stratum])

    @cached_property
    def strata(self) -> StratumEstimates:
        """The mean of each stratum's mass, in a single run."""
        wave, own = self.wave, self.estimator.strata()
        weighted = wave.estimator(self._scaled_values).strata()
        deviations = self.values - weighted.means[0, wave.stratum]
        means = weighted.means + ratio(wave.by_stratum(self.certain * deviations), self.masses)

        # Removed items leave less to infer. Unequal factors leave fewer labels in effect.
        removal = ratio(1.0, self.sizes_now) - wave.design.item_shares
        factors = np.maximum(own.variance_factors - removal, 0)
        squares = wave.by_stratum(self._own_weights**2)
        unequal = wave.by_stratum(self._scaled_weights**2)
        scale = self._inferred**2 * ratio(unequal, squares, 1.0)
        # A variance factor is the sum of the labels' squared weights, less the item share.
        not_random = wave.by_stratum(self.label_weights**2) - scale * squares
        return replace(
            own,
            means=means,
            variances=self._inferred**2 * weighted.variances * ratio(factors, own.variance_factors),
            variance_factors=scale * factors,
            item_shares=(scale * ratio(1.0, self.sizes_now) + not_random)[None, :],
        )

    @cached_property
    def _own_weights(self) -> Floats:
        return self.estimator.label_weights() if len(self.values) else np.zeros(0)

    @cached_property
    def _inferred(self) -> Floats:
        """The part of each stratum's mass that is estimated, and not certain."""
        return np.maximum(1 - ratio(self.wave.by_stratum(self.certain), self.masses), 0)

    @cached_property
    def _relative_factors(self) -> Floats:
        """Each label's factor over the mean factor of its stratum's items.

        A lone label has no other to give it a centre, so it stands for its stratum as it is.
        """
        wave = self.wave
        mean_factors = ratio(self._inferred * self.masses, self.sizes_now)[wave.stratum]
        is_alone = np.bincount(wave.stratum)[wave.stratum] == 1
        return np.where(is_alone, 1.0, ratio(self.factors, mean_factors, 1.0))

    @cached_property
    def _scaled_values(self) -> Floats:
        """Each value's distance from a centre, scaled by its relative factor.

        Any centre that does not depend on the label itself leaves the estimate unbiased. So it is
        a mean of the stratum's other labels.
        """
        own_part = self._say * self.values
        centres = ratio(self._of_others(own_part), self._of_others(self._say))
        return self.values + (self._relative_factors - 1) * (self.values - centres)

    @cached_property
    def _scaled_weights(self) -> Floats:
        """On the values as they are, these give what the wave's own give on the scaled values."""
        scaled = self._own_weights * self._relative_factors
        of_centre = ratio(self._own_weights - scaled, self._of_others(self._say))
        return scaled + self._say * self._of_others(of_centre)

    @cached_property
    def _say(self) -> Floats:
        """How much a label counts in the centres: as much as in the variance that they reduce."""
        return self._relative_factors**POWER + _LEAST_SAY

    def _of_others(self, by_label: Floats) -> Floats:
        """For each label, the sum over the other labels of its stratum."""
        return np.asarray(self.wave.by_stratum(by_label)[self.wave.stratum] - by_label)
