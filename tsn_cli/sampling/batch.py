"""What a method hands on: its draws, and all that an estimator must know of how they were made."""

from dataclasses import dataclass
from enum import Enum, auto

from tsn_cli.sampling.arrays import Counts, Floats


class Scheme(Enum):
    """How the counts came about, which settles the estimator."""

    SIMPLE = auto()  # one random sample of the whole pool
    FIXED = auto()  # settled by the end of the pilot
    ADAPTIVE = auto()  # following the labels
    WEIGHTED = auto()  # following the labels, with a `BatchAllocation` for each batch


@dataclass(frozen=True)
class BatchAllocation:
    """What was fixed before a batch was drawn, by run and stratum.

    Campaigns store it under these names, so they are part of the campaign format.
    """

    expected: Floats  # the mean of the count, before it is rounded at random
    centre: Floats  # the forecast of the stratum's mean
    later_batches: Floats  # how many are to follow
    later_labels: Floats  # allowed for in each of them

    @property
    def later(self) -> Floats:
        return self.later_labels * self.later_batches


@dataclass(frozen=True)
class Batch:
    counts: Counts
    allocation: BatchAllocation | None = None

    @property
    def known_allocation(self) -> BatchAllocation:
        if self.allocation is None:
            raise ValueError("A batch cannot be weighted without its allocation.")
        return self.allocation


@dataclass(frozen=True)
class Pace:
    """For each run, in place of the method's own schedule. Both are totals, in money."""

    until: Floats  # where the next batch should end. No more than is spent, if the run is over
    horizon: Floats  # where the run is expected to end
