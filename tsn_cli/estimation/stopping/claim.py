"""A claim that the metric is below or above a number, and what an interval says of it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.sampling.arrays import Flags

PASS, FAIL, UNDECIDED = "pass", "fail", "undecided"

_ROUNDING = 1e-12  # of the threshold's size, or of 1


@dataclass(frozen=True)
class Claim:
    """It is strict, so a metric that is exactly at the threshold fails it."""

    side: Literal["below", "above"]
    threshold: float

    @classmethod
    def of(cls, below: float | None, above: float | None) -> "Claim | None":
        if below is not None:
            return cls("below", below)
        return None if above is None else cls("above", above)

    def __str__(self) -> str:
        return f"{self.side} {self.threshold:z.12g}"

    def passes(self, interval: Intervals) -> Flags:
        """Whether the claim holds at both limits. An undefined metric neither passes nor fails."""
        return self.holds(interval.low) & self.holds(interval.high)

    def fails(self, interval: Intervals) -> Flags:
        """Whether the claim holds at neither limit."""
        is_defined = ~np.isnan(interval.low + interval.high)
        return is_defined & ~self.holds(interval.low) & ~self.holds(interval.high)

    def holds(self, value: np.ndarray | float) -> Flags:
        """Whether a value is on the claimed side, by more than rounding."""
        lead = value - self.threshold if self.side == "above" else self.threshold - value
        return np.asarray(lead > _ROUNDING * (abs(self.threshold) or 1))
