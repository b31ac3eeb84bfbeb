"""A pool that is itself a sample of something larger."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats

_FEW_CLUSTERS = 30


@dataclass(frozen=True)
class PoolSample:
    """Its clusters were drawn independently. If none are named, each item is one."""

    clusters: int  # in the pool
    cluster_of: Counts | None = None  # each of some items, as a number under `clusters`

    def take(self, chosen: Counts) -> "PoolSample":
        cluster_of = None if self.cluster_of is None else self.cluster_of[chosen]
        return PoolSample(self.clusters, cluster_of)


def clusters_in_effect(cluster_of: Counts, masses: Floats | None = None) -> float:
    """Kish's number: as many clusters of equal size would be as informative."""
    sizes = np.bincount(cluster_of, masses)
    return float(sizes.sum() ** 2 / (sizes**2).sum())


def few_clusters_warning(column: str, clusters: int, in_effect: float) -> str | None:
    if round(in_effect) >= _FEW_CLUSTERS:
        return None
    unequal = f", so unequal that they count as about {in_effect:.0f}" * (clusters >= _FEW_CLUSTERS)
    return (
        f"The pool has only {clusters:,} clusters by {column!r}{unequal}. With fewer than "
        f"{_FEW_CLUSTERS}, an interval beyond the pool can cover less often than stated."
    )
