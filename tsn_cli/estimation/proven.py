"""What the labels prove, with no appeal to chance, since each one settles its own item."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.sampling.arrays import Counts, Flags, Floats
from tsn_cli.sampling.design import Design


class Proven(NamedTuple):
    """The least and the most that a statistic can be, whatever the unlabelled items are."""

    low: Floats
    high: Floats

    @classmethod
    def of_means(
        cls, label_means: Floats, labelled: Floats, sizes: Counts | Floats, design: Design
    ) -> "Proven":
        """Of the mean of each part of a pool, such as a stratum or a group."""
        unlabelled = np.ones_like(labelled) if design.replacement else 1 - labelled / sizes
        ends = [
            np.where(unlabelled > 0, bound, label_means)
            for bound in design.bounds or (-np.inf, np.inf)
        ]
        # Measured back from the bound, so that a part with no other label ends exactly on it.
        low, high = (
            end + (1 - unlabelled) * np.nan_to_num(label_means - end, posinf=0, neginf=0)
            for end in ends
        )
        return cls(low, high)

    @classmethod
    def only_where(cls, is_settled: Flags, exact: Floats) -> "Proven":
        """The `exact` value where it is settled, and elsewhere NaN, which proves nothing."""
        value = np.where(is_settled, exact, np.nan)
        return cls(value, value)

    def minus(self, other: "Proven") -> "Proven":
        """What the two ranges prove of this statistic minus the other."""
        return Proven(self.low - other.high, self.high - other.low)

    def cut(self, found: Intervals) -> Intervals:
        """The same estimates, with no limit outside this range. Coverage cannot fall by it.

        An interval that lies wholly outside has been refuted, and is moved to the nearer end.
        One of no width is of a census, and is left with its own rounding.

        >>> found = Intervals(*np.array([[0.5, 0.1], [0.1, 0.1], [0.3, 0.0], [0.7, 0.2]]))
        >>> cut = Proven(np.array([0.4, 0.4]), np.array([0.9, 0.9])).cut(found)
        >>> cut.low, cut.high.round(9)
        (array([0.4, 0.4]), array([0.7, 0.6]))
        """
        width = found.high - found.low
        low = np.where(found.low > self.high, self.high - width, found.low)
        high = np.where(found.high < self.low, self.low + width, found.high)
        low, high = (np.fmin(np.fmax(limit, self.low), self.high) for limit in (low, high))
        return replace(found, low=low, high=high).where(width > 0, found)

    def settle(self, found: Intervals) -> Intervals:
        """As `cut`, but where the range is a single number, that is the estimate too."""
        exact = Intervals(self.low, np.zeros_like(self.low), self.low, self.low)
        return exact.where(self.low == self.high, self.cut(found))
