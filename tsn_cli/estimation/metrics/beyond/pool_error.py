"""Widening an interval of the pool's own statistic into one of the population's."""

from dataclasses import dataclass, replace

import numpy as np

from tsn_cli.estimation.intervals import Intervals, normal_quantile
from tsn_cli.estimation.metrics.tallies.unseen import most_missed
from tsn_cli.sampling.arrays import Floats, ratio
from tsn_cli.sampling.design import Bounds


@dataclass(frozen=True)
class PoolError:
    """Of some statistics, as runs by statistics. No number of labels removes it."""

    variance: Floats
    clusters: Floats
    # How far down and up one more item could move the statistic, whether or not the pool has such.
    jumps: tuple[Floats, Floats]
    ends: Bounds | None  # that it cannot pass

    def first(self, count: int) -> "PoolError":
        variance, clusters, down, up = (
            part[:, :count] for part in (self.variance, self.clusters, *self.jumps)
        )
        return PoolError(variance, clusters, (down, up), self.ends)

    def added_to(self, found: Intervals, level: float) -> Intervals:
        """The interval that allows for both errors. They are uncorrelated."""
        lowest, highest = self.ends or (-np.inf, np.inf)
        centre, z = np.clip(found.estimate, lowest, highest), normal_quantile(level)
        of_labels = np.maximum(centre - found.low, 0), np.maximum(found.high - centre, 0)
        below, above = (
            _together(own, z * found.se, of_pool, z * np.sqrt(self.variance))
            for own, of_pool in zip(of_labels, self._margins(centre, level), strict=True)
        )
        low, high = np.maximum(centre - below, lowest), np.minimum(centre + above, highest)
        wider = Intervals(found.estimate, np.sqrt(found.se**2 + self.variance), low, high)
        # One cluster says nothing of how clusters vary.
        unknown = replace(wider, low=lowest + 0 * centre, high=highest + 0 * centre)
        if self.ends is None:
            unknown = Intervals(*np.full((4, *centre.shape), np.nan))
        return wider.reaching(found).where(self.clusters > 1, unknown)

    def _margins(self, centre: Floats, level: float) -> tuple[Floats, Floats]:
        """Those of a census: Student's, or within bounds Wilson's at the effective size."""
        from scipy.special import stdtrit

        squared = stdtrit(np.maximum(self.clusters - 1, 1), (1 - level) / 2) ** 2 * self.variance
        if self.ends is None:
            return np.sqrt(squared), np.sqrt(squared)
        rooms = centre - self.ends[0], self.ends[1] - centre
        spread = ratio(squared, rooms[0] * rooms[1])
        shift = spread * (rooms[1] - rooms[0]) / 2
        half = np.sqrt(squared + (spread * (rooms[0] + rooms[1]) / 2) ** 2)
        below, above = (
            np.maximum((half + side * shift) / (1 + spread), most_missed(room, jump, level))
            for side, room, jump in zip((-1, 1), rooms, self.jumps, strict=True)
        )
        return below, above


def _together(first: Floats, its_normal: Floats, second: Floats, their_normal: Floats) -> Floats:
    """The margin for the sum of two errors, given each one's margin and its z x SE.

    A score interval's margin m solves m^2 = (z SE)^2 + jump x m. The squares add up, and so do the
    jumps: with no error seen, margins of 3/n - 3/N and 3/N must make 3/n.

    >>> _together(*np.array([[3.0, 3.0], [3.0, 0.0], [4.0, 4.0], [4.0, 0.0]]))
    array([5., 7.])
    """
    squares, jump = np.zeros_like(first), np.zeros_like(first)
    for margin, normal in ((first, its_normal), (second, their_normal)):
        seen = np.minimum(margin, normal) ** 2
        squares, jump = squares + seen, jump + ratio(margin**2 - seen, margin)
    return np.asarray(jump / 2 + np.sqrt(jump**2 / 4 + squares))
