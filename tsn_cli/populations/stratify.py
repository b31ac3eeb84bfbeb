"""Cutting a pool into strata."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.design import Guide

PAPER_QUANTILES = 5
MOST_OWN_STRATA = 30


@dataclass(frozen=True)
class Strata:
    """A partition of a pool's rows. No stratum is empty."""

    names: tuple[str, ...]
    of_row: Counts

    @cached_property
    def sizes(self) -> Counts:
        return np.bincount(self.of_row, minlength=len(self.names))

    @cached_property
    def order(self) -> Counts:
        """Row numbers, stratum by stratum."""
        return np.argsort(self.of_row, kind="stable")

    def split(self, by_row: NDArray[Any]) -> list[NDArray[Any]]:
        return np.split(by_row[self.order], np.cumsum(self.sizes)[:-1])

    def means(self, by_row: Floats) -> Floats:
        return np.asarray(np.bincount(self.of_row, weights=by_row) / self.sizes)

    def guide(self, items: Guide | None) -> Guide | None:
        """A score's view of each stratum, from its view of each item."""
        if items is None:
            return None
        spread = np.sqrt(self.means(items.spread**2))
        return Guide(self.means(items.predicted), spread, items.on_scale)


def single_stratum(rows: int) -> Strata:
    return Strata(("all",), np.zeros(rows, dtype=np.int64))


def by_category(names: Sequence[str], codes: Counts) -> Strata:
    """One stratum for each name, in numerical order if all are whole numbers, else alphabetical."""
    numeric = all(name.isdecimal() for name in names)
    order = sorted(range(len(names)), key=lambda i: (len(names[i]) * numeric, names[i]))
    return Strata(tuple(names[i] for i in order), np.argsort(order)[codes])


def by_quantiles(scores: Floats, count: int) -> Strata:
    """Up to `count` strata of about equal size, as `pandas.qcut` cuts them.

    Tied scores stay together, so heavy ties leave fewer strata.
    """
    ordered = np.sort(scores)
    edges = ordered[np.arange(1, count) * (len(scores) - 1) // count]
    if len(edges) and edges[0] == ordered[-1] > ordered[0]:
        # Nearly every score is the highest. The few below it are still worth a stratum.
        edges = ordered[[np.searchsorted(ordered, ordered[-1]) - 1]]
    return _cut(scores, edges, "Q")


def own_strata_count(labels: float, quota: int) -> int:
    """How many strata `guided` cuts: the root of the budget, leaving half of it free of quotas."""
    return max(int(min(round(labels**0.5), MOST_OWN_STRATA, labels / max(2 * quota, 2))), 1)


def by_spread(scores: Floats, spread: Floats, count: int) -> Strata:
    """Up to `count` strata of equal mass: half head count, a quarter each implied SD and variance.

    The last two give narrow strata where the score expects errors. The first keeps the rest of
    the pool divided, in case the score is wrong.
    """
    values, positions = np.unique(scores, return_inverse=True)
    mass = np.bincount(positions, 2 + spread / spread.mean() + spread**2 / (spread**2).mean())
    middles = (np.cumsum(mass) - mass / 2) / mass.sum()
    slots = (middles * count).astype(np.int64)
    return _cut(scores, values[:-1][np.diff(slots) > 0], "S")


def _cut(scores: Floats, upper_edges: Floats, prefix: str) -> Strata:
    used, of_row = np.unique(np.searchsorted(upper_edges, scores), return_inverse=True)
    return Strata(tuple(f"{prefix}{number + 1}" for number in range(len(used))), of_row)
