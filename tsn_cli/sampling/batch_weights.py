"""Each batch's weight in each stratum. It follows from the allocations, never from a label."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats, per_run, ratio
from tsn_cli.sampling.batch import Batch, BatchAllocation
from tsn_cli.sampling.design import Design


class BatchWeights:
    """A stratum starts with a weight of 1 to give out, and its last batch takes what is left."""

    def __init__(self, design: Design, runs: int) -> None:
        self._design = design
        self.unassigned: Floats = per_run(np.ones(len(design.sizes)), runs)

    def assign(self, allocation: BatchAllocation, drawn_before: Counts) -> Floats:
        """The weight of the next batch."""
        design, expected, later = self._design, allocation.expected, allocation.later
        fraction = _fraction_taken(expected, later, design.capacity - drawn_before)
        if design.weights:
            by_precision = _part_of_precision(design, drawn_before, expected, later)
            fraction = np.where((fraction > 0) & (fraction < 1), by_precision, fraction)
        weight = self.unassigned * fraction
        self.unassigned = self.unassigned - weight
        return weight


def cut_short(batches: Sequence[Batch]) -> list[Batch]:
    """The first batches of a fixed budget, as if no others had been planned."""
    last = batches[-1].allocation if batches else None
    if last and not last.later_batches.any():  # it can come sooner than planned, and is no cut
        return list(batches)
    revised = []
    for number, batch in enumerate(batches, start=1):
        if allocation := batch.allocation:
            allocation = replace(
                allocation,
                later_batches=np.minimum(allocation.later_batches, len(batches) - number),
            )
        revised.append(Batch(batch.counts, allocation))
    return revised


def _fraction_taken(expected: Floats, later: Floats, remaining: Counts) -> Floats:
    """The part of the unassigned weight that a batch takes.

    If `later` labels do follow, this makes the weighted average equal the plain sample mean.

    >>> _fraction_taken(np.array([10.0]), np.array([30.0]), np.array([10**12])).round(6)
    array([0.25])
    """
    never_drawn = np.maximum(np.round(remaining - expected - later, 6), 0)
    fraction = ratio(expected * never_drawn, (expected + later) * (remaining - expected))
    is_last = (later <= 0) | (expected >= remaining - 1e-9)
    return np.where(is_last, 1.0, fraction)


def _part_of_precision(design: Design, before: Counts, expected: Floats, later: Floats) -> Floats:
    """The batch's part of the precision that is still to come. With equal weights it is the above.

    Where heavy items are drawn first, the later batches have less left to infer, and count more.
    """
    now, after = design.precision(before), design.precision(before + expected)
    at_end = design.precision(before + expected + later)
    return np.clip(ratio(after - now, at_end - now, 1.0), 0, 1)
