"""Running moments of the labels bought so far, for many runs at once."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.sampling.arrays import (
    Counts,
    Floats,
    flat,
    per_run,
    ratio,
    row_sums,
    segment_sums,
    spread_over,
)


@dataclass(frozen=True)
class Labels:
    """Outcomes grouped by stratum, then by run, then in the order they were drawn."""

    counts: Counts
    values: Floats


class Sample:
    """Counts and moments by run and stratum.

    Sums are taken about each stratum's first label. That keeps outcomes near 1e9 accurate, and
    gives identical labels a variance of exactly zero, which the plug-in rules' ties rely on.
    """

    def __init__(self, runs: int, strata: int) -> None:
        self.drawn: Counts = per_run(np.zeros(strata, dtype=np.int64), runs)
        self.labelled: Floats = per_run(np.zeros(strata), runs)
        self._origin, self._sums, self._squares = (np.zeros_like(self.labelled) for _ in range(3))

    def add(self, drawn: Counts, labels: Labels) -> None:
        """Take in a batch. Fewer labels than draws means that some items were skipped."""
        counts = labels.counts
        lengths = counts.ravel(order="F")
        first = (flat(self.labelled) == 0) & (lengths > 0)
        flat(self._origin)[first] = labels.values[(np.cumsum(lengths) - lengths)[first]]
        deviations = labels.values - spread_over(self._origin, counts)
        self._sums += segment_sums(deviations, counts)
        self._squares += segment_sums(deviations * deviations, counts)
        self.labelled += counts
        self.drawn += drawn

    def add_one(self, cells: Counts, values: Floats) -> None:
        """Take in one label for each run, in strata that already hold one."""
        deviations = values - flat(self._origin)[cells]
        flat(self._sums)[cells] += deviations
        flat(self._squares)[cells] += deviations * deviations
        flat(self.labelled)[cells] += 1
        flat(self.drawn)[cells] += 1

    @property
    def means(self) -> Floats:
        """Stratum means. One with no label yet borrows the mean of all labels."""
        own = self._origin + self._sums / np.maximum(self.labelled, 1)
        if self.labelled.all():
            return own
        pooled = ratio(row_sums(own * self.labelled), row_sums(self.labelled))
        return np.where(self.labelled > 0, own, pooled)

    @property
    def squared_deviations(self) -> Floats:
        centred = self._squares - self._sums * self._sums / np.maximum(self.labelled, 1.0)
        return np.maximum(centred, 0.0, out=centred)

    @property
    def degrees_of_freedom(self) -> Floats:
        return np.maximum(self.labelled - 1.0, 0.0)

    @property
    def variances(self) -> Floats:
        """Sample variances; zero with fewer than two labels."""
        return self.squared_deviations / np.maximum(self.labelled - 1.0, 1.0)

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
