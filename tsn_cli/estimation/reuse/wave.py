"""One campaign's own draws, and what they contribute to an estimate from several campaigns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.reuse.scaling import Scaling
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.sampling.arrays import Counts, Floats, ratio
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels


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
    # For classes the factors go by the predictions. A small stratum can then lack any label of the
    # kind that holds most of its mass, so the centres are taken from the whole wave.
    of_classes: bool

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
        weighted = wave.estimator(self._scaling.of_values(self.values)).strata()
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
    def _scaling(self) -> Scaling:
        stratum, inferred_masses = self.wave.stratum, self._inferred * self.masses
        mean_factors = ratio(inferred_masses, self.sizes_now)[stratum]
        return Scaling(
            relative_factors=ratio(self.factors, mean_factors, 1.0),
            weights=inferred_masses[stratum] * self._own_weights,
            peers=np.zeros_like(stratum) if self.of_classes else stratum,
        )

    @cached_property
    def _scaled_weights(self) -> Floats:
        """The wave's own, with the factors."""
        return self._own_weights * self._scaling.of_weights()
