"""The composite estimator: a weighted average of the estimates of several waves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.proven import Proven
from tsn_cli.estimation.reuse.wave import Contribution
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels, Sample


@dataclass(frozen=True, kw_only=True)
class _SharedDesign(Design):
    """Its strata share the pool's items, so their sizes are masses and need not be whole."""

    shares_of_an_item: Floats

    @cached_property
    def item_shares(self) -> Floats:
        return self.shares_of_an_item


class Composite(Estimator):
    """The waves' errors are uncorrelated, so their strata can stand side by side as those of one
    sample. Every statistic and interval then follows as usual. Strata with no mass are left out.
    """

    def __init__(
        self, contributions: Sequence[Contribution], skipped: Counts, like: Design
    ) -> None:
        """`skipped` goes by the strata that have a mass, and `like` describes the outcome."""
        masses = np.concatenate([each.masses for each in contributions])
        self._contributions, self._kept = contributions, masses > 0
        sample = Sample.side_by_side([each.estimator.sample for each in contributions], self._kept)
        sample.skipped[0] = skipped  # an item that has left the pool is no skip
        design = _SharedDesign(
            sizes=cast(Counts, masses[self._kept]),
            costs=np.ones(self._kept.sum()),
            quotas=np.zeros(self._kept.sum(), dtype=np.int64),
            bounds=like.bounds,
            binary=like.binary,
            serves_many_statistics=like.serves_many_statistics,
            serves_a_claim=like.serves_a_claim,
            pool_is_sample=like.pool_is_sample,
            shares_of_an_item=self._joined("item_shares")[0],
        )
        schemes = [each.wave.scheme for each in contributions if each.masses.any()]
        super().__init__(design, _scheme_of_all(schemes), sample)

    def weigh(self, batch: Batch, labels: Labels) -> None:
        raise TypeError("A composite takes in no batch. Each of its waves has read its own.")

    def _strata_from_moments(self) -> StratumEstimates:
        parts = map(self._joined, ("means", "variances", "variance_factors"))
        return self._estimates(*parts)

    def label_weights(self) -> Floats:
        return np.concatenate(
            [each.label_weights[each.masses[each.wave.stratum] > 0] for each in self._contributions]
        )

    def _proven_of_pool(self) -> Proven:
        """A stratum's mass says nothing of how many of its items are unlabelled."""
        labelled = self.sample.labelled.sum(axis=1)
        mean = np.average(self.sample.means, axis=1, weights=self.sample.labelled)
        return Proven.of_means(mean, labelled, self.design.sizes.sum(), self.design)

    def _joined(self, field: str) -> Floats:
        by_wave = [getattr(each.strata, field) for each in self._contributions]
        return np.hstack(by_wave)[:, self._kept]


def _scheme_of_all(schemes: list[Scheme]) -> Scheme:
    """One wave keeps its own interval. Several allow for any wave whose counts chased errors."""
    if len(schemes) == 1:
        return schemes[0]
    return Scheme.ADAPTIVE if Scheme.ADAPTIVE in schemes else Scheme.WEIGHTED
