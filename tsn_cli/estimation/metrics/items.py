"""What is known of the pool's items without any label."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from tsn_cli.estimation.metrics.footprint import Footprint
from tsn_cli.sampling.arrays import Counts, Floats

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Items:
    """Each array has one entry for each item. Whatever was not asked for is all zero.

    A campaign stores the fields in this order, so a new one must go last.
    """

    stratum: Counts
    prediction: Counts
    versus: Counts  # the second model's prediction, or else the first's again
    group: Counts
    expected: Counts | None = None  # the class that would be no surprise
    # For a metric of ranks, each model's probability of the positive class:
    score: Floats | None = None
    versus_score: Floats | None = None

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[float]]) -> "Items":
        """From one list for each item, in the order of `columns`."""
        return cls(*map(np.array, zip(*rows, strict=True))) if rows else cls(*np.zeros((5, 0), int))

    @property
    def columns(self) -> list[NDArray[Any]]:
        return [column for column in vars(self).values() if column is not None]

    @property
    def predictions(self) -> tuple[Counts, Counts]:
        return self.prediction, self.versus

    @property
    def scores(self) -> tuple[Floats, Floats]:
        if self.score is None or self.versus_score is None:
            raise ValueError("Scores are kept only for a metric of ranks.")
        return self.score, self.versus_score

    def take(self, chosen: NDArray[Any]) -> "Items":
        return Items(*(column[chosen] for column in self.columns))


@dataclass(frozen=True)
class Domains:
    """Parts of the pool that are measured apart, named by a field of `Items`."""

    field: str | None = None  # or else the whole pool is the one domain
    count: int = 1

    def of(self, items: Items) -> Counts:
        return np.asarray(getattr(items, self.field) if self.field else 0 * items.stratum)


WHOLE_POOL = Domains()
SHARE_ROUNDING = 1e-13  # a share of the pool that is smaller comes of floating point


@dataclass(frozen=True)
class PoolCounts:
    """How many items the pool has for each stratum, pair of predictions and group."""

    items: Items
    # In items of the mean weight. Fractions also come where several campaigns' strata share items.
    counts: Counts | Floats
    # Only in that case: the sum of the squares of the fractions in which its items are counted.
    squares: Floats | None = None

    @classmethod
    def of(cls, items: Items, masses: Floats | None = None) -> "PoolCounts":
        known = Items(items.stratum, items.prediction, items.versus, items.group)
        if masses is None:
            first, counts = distinct_rows(*known.columns)
            return cls(known.take(first), counts)
        (stratum, prediction, versus, group), (sums,) = sums_by_row(known.columns, [masses])
        return cls(Items(stratum, prediction, versus, group), sums)

    def footprint(self, domains: Domains) -> Footprint:
        def work() -> Footprint:
            stratum = self.items.stratum
            return Footprint(domains.of(self.items), stratum, domains.count, stratum.max() + 1)

        return self.worked_out(domains, work)

    def worked_out(self, key: Hashable, work: Callable[[], Kept]) -> Kept:
        """What needs no label is the same for every run, so it is worked out once and kept."""
        if key not in self._kept:
            self._kept[key] = work()
        return cast(Kept, self._kept[key])

    @cached_property
    def _kept(self) -> dict[Hashable, object]:
        return {}


def sums_by_row(
    columns: Sequence[Counts], values: Sequence[Floats]
) -> tuple[list[Counts], list[Floats]]:
    """Each combination of these whole numbers, in order, and its sum of each array of values."""
    shape = [int(column.max(initial=0)) + 1 for column in columns]
    codes, of_value = np.unique(np.ravel_multi_index(tuple(columns), shape), return_inverse=True)
    sums = [np.bincount(of_value, each).astype(float) for each in values]
    return list(np.unravel_index(codes, shape)), sums


def distinct_rows(*columns: NDArray[Any]) -> tuple[Counts, Counts]:
    """One row number for each combination of values, and how often that occurs."""
    order = np.lexsort(columns[::-1])
    changes = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    starts = np.flatnonzero(np.r_[True, changes])
    return order[starts], np.diff(starts, append=len(order))
