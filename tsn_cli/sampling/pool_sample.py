"""A pool that is itself a sample of something larger."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats


@dataclass(frozen=True)
class PoolSample:
    """Its clusters were drawn independently. If none are named, each item is one."""

    clusters: int  # in the pool
    cluster_of: Counts | None = None  # each of some items, as a number under `clusters`

    def take(self, chosen: Counts) -> "PoolSample":
        cluster_of = None if self.cluster_of is None else self.cluster_of[chosen]
        return PoolSample(self.clusters, cluster_of)


def clusters_in_effect(cluster_of: Counts, masses: Floats | None) -> float:
    """Kish's number: as many clusters of equal size would be as informative."""
    sizes = np.bincount(cluster_of, masses)
    return float(sizes.sum() ** 2 / (sizes**2).sum())
