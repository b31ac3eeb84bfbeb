"""The sampling law of a statistic that is taken to be linear in the labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.intervals import normal_quantile
from tsn_cli.sampling.arrays import Counts, Floats, ratio, sums_by


@dataclass(frozen=True)
class Spread:
    """A jump is how far the statistic moves when one label is other than usual."""

    variance: Floats
    mean_jump: Floats  # the third moment over the variance
    jump_variance: Floats

    @classmethod
    def of(
        cls,
        powers: Sequence[Floats],
        centre: Floats,
        variance_weights: Floats,
        moves: Floats,
        over_strata: Callable[[Floats], Floats] = lambda parts: parts.sum(axis=-1),
    ) -> "Spread":
        """From each stratum's means of the first four `powers` of its labels' influences."""
        mean, square, cube, quartic = powers
        second = square - centre * (2 * mean - centre)
        third = cube - centre * (3 * square - centre * (3 * mean - centre))
        fourth = quartic - centre * (
            4 * cube - centre * (6 * square - centre * (4 * mean - centre))
        )
        weights = variance_weights * (second > 1e-12 * square)  # less is what rounding leaves

        variance = over_strata(weights * second)
        mean_jump = ratio(over_strata(weights * moves * third), variance)
        squared_jump = ratio(over_strata(weights * moves**2 * (fourth - second**2)), variance)
        return cls(variance, mean_jump, np.maximum(squared_jump - mean_jump**2, 0))

    def margin(self, side: int, level: float) -> Floats:
        """How far above (1) or below (-1) the estimate the truth can be.

        It is judged by the variance that the truth would have. That grows by the mean jump for
        each unit of the margin, as a count's does, and faster if the jumps differ. `correction` is
        Cornish and Fisher's. The mid-p limits of a Poisson count of 5 are 1.8 and 11.1:

        >>> count = Spread(np.array(5.0), np.array(1.0), np.array(0.0))
        >>> print(f"{5 - count.margin(-1, 0.95):.1f} to {5 + count.margin(1, 0.95):.1f}")
        1.9 to 11.0
        """
        z, jump = normal_quantile(level), side * self.mean_jump
        correction, half = (z**2 - 1) / 6 * jump, z**2 * jump / 2
        variance = self.variance + z**2 * self.jump_variance / 2 - jump * correction
        return np.maximum(half + np.sqrt(np.maximum(half**2 + z**2 * variance, 0)) - correction, 0)


def mean_powers(
    cell: tuple[Counts, ...], chances: Floats, influences: Floats, shape: tuple[int, ...]
) -> list[Floats]:
    """In each cell, the means of the first four powers of its labels' influences."""
    means, power = [], chances
    for _ in range(4):
        power = power * influences
        means.append(sums_by(cell, power, shape))
    return means
