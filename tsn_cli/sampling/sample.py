"""Running moments of the labels bought so far, for many runs at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsn_cli.sampling.arrays import (
    Counts,
    Flags,
    Floats,
    flat,
    per_run,
    ratio,
    row_sums,
    segment_sums,
    spread_over,
)
from tsn_cli.sampling.design import Design


@dataclass(frozen=True)
class Labels:
    """Outcomes grouped by stratum, then by run, then in the order they were drawn."""

    counts: Counts
    values: Floats
    # If the items count unequally, with a mean weight of 1 in the pool:
    weights: Floats | None = None  # of each label's item
    skipped_squares: Floats | float = 0.0  # the sum of the skipped items' squared weights

    @classmethod
    def joined(cls, batches: Sequence["Labels"]) -> "Labels":
        """The labels of several batches with weights, as those of one."""
        order = cls.order_when_joined(batches)
        return cls(
            counts=np.sum([each.counts for each in batches], axis=0),
            values=np.concatenate([each.values for each in batches])[order],
            weights=np.concatenate([np.asarray(each.weights) for each in batches])[order],
            skipped_squares=sum(each.skipped_squares for each in batches),
        )

    @staticmethod
    def order_when_joined(batches: Sequence["Labels"]) -> Counts:
        """What puts values that go batch by batch into the order of one `Labels`."""
        lengths = [each.counts.ravel(order="F") for each in batches]
        cells = [np.repeat(np.arange(len(each)), each) for each in lengths]
        return np.argsort(np.concatenate(cells), kind="stable")

    def shares(self, design: Design) -> Floats:
        """Of its stratum's weight, that each label's own item has."""
        masses = spread_over(np.broadcast_to(design.masses, self.counts.shape), self.counts)
        return np.asarray((1 if self.weights is None else self.weights) / masses)


class Sample:
    """Counts and moments by run and stratum.

    Means are kept as offsets from each stratum's first label. That keeps outcomes near 1e9
    accurate, and gives identical labels a variance of exactly zero, which ties rely on.
    """

    def __init__(self, runs: int, strata: int) -> None:
        self.skipped: Counts = per_run(np.zeros(strata, dtype=np.int64), runs)
        moments = [per_run(np.zeros(strata), runs) for _ in range(6)]
        self._flat_moments = [flat(moment) for moment in moments]
        self.labelled: Floats = moments[0]
        self._origin: Floats = moments[1]
        self._offset: Floats = moments[2]
        self.squared_deviations: Floats = moments[3]
        self.variances: Floats = moments[4]  # zero with fewer than two labels
        self.degrees_of_freedom: Floats = moments[5]

    @classmethod
    def side_by_side(cls, samples: Sequence["Sample"], kept: Flags) -> "Sample":
        """Of one run each, as one sample of the `kept` ones of all their strata, with no skips."""
        joined = cls(1, int(kept.sum()))
        for place, moment in enumerate(joined._flat_moments):
            moment[:] = np.concatenate([sample._flat_moments[place] for sample in samples])[kept]
        return joined

    def add(self, drawn: Counts, labels: Labels) -> None:
        """Take in a batch, by Chan's update. Fewer labels than draws means some were skipped."""
        counts = labels.counts
        lengths = counts.ravel(order="F")
        first = (flat(self.labelled) == 0) & (lengths > 0)
        flat(self._origin)[first] = labels.values[(np.cumsum(lengths) - lengths)[first]]
        means = self._origin + self._offset
        rounding = means - self._origin - self._offset  # what adding the two has just lost
        deviations = spread_over(means, counts)
        np.subtract(labels.values, deviations, out=deviations)
        sums = segment_sums(deviations, counts)
        squares = segment_sums(np.square(deviations, out=deviations), counts)
        self.labelled += counts
        self.skipped += drawn - counts
        held = np.maximum(self.labelled, 1)
        self._offset += (sums + counts * rounding) / held
        self.squared_deviations += np.maximum(squares - sums * sums / held, 0)
        self.degrees_of_freedom[:] = held - 1
        self.variances[:] = self.squared_deviations / np.maximum(held - 1, 1)

    def add_one(self, cells: Counts, values: Floats) -> None:
        """Take in one label for each run, by Welford's update, in strata that already hold one."""
        labelled, origin, offset, squared_deviations, variances, freedom = self._flat_moments
        before, old_offset = labelled[cells], offset[cells]
        after = before + 1.0
        deviation = values - origin[cells] - old_offset
        move = deviation / after
        squares = squared_deviations[cells] + deviation * move * before
        labelled[cells] = after
        offset[cells] = old_offset + move
        squared_deviations[cells] = squares
        variances[cells] = squares / before
        freedom[cells] = before

    @property
    def drawn(self) -> Counts:
        return self.labelled.astype(np.int64) + self.skipped

    @property
    def means(self) -> Floats:
        """Stratum means. One with no label yet borrows the mean of all labels."""
        own = self._origin + self._offset
        if self.labelled.all():
            return own
        pooled = ratio(row_sums(own * self.labelled), row_sums(self.labelled))
        return np.where(self.labelled > 0, own, pooled)

    @property
    def mean_squares(self) -> Floats:
        """Variances that divide by n, and not by n - 1."""
        return ratio(self.squared_deviations, self.labelled)

    @property
    def overall_variance(self) -> Floats:
        """The variance of all of a run's labels taken together, as a column."""
        means, total = self.means, row_sums(self.labelled)
        offsets = means - means[:, :1]
        offsets -= ratio(row_sums(offsets * self.labelled), total)
        return ratio(row_sums(self.squared_deviations + self.labelled * offsets**2), total - 1)

    @property
    def variances_or_overall(self) -> Floats:
        """Sample variances, with a cautious stand-in where a stratum has too few labels."""
        return np.where(self.labelled > 1, self.variances, self.overall_variance)
