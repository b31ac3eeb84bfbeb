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
    """A partition of a pool's rows. In a frame, no stratum is empty."""

    names: tuple[str, ...]
    of_row: Counts

    @classmethod
    def of_those_used(cls, names: Sequence[str], codes: Counts) -> "Strata":
        used, of_row = _renumbered(codes)
        return cls(tuple(names[code] for code in used), of_row)

    @cached_property
    def sizes(self) -> Counts:
        return np.bincount(self.of_row, minlength=len(self.names))

    @cached_property
    def order(self) -> Counts:
        """Row numbers, stratum by stratum."""
        narrow = self.of_row.astype(np.min_scalar_type(len(self.names)))  # NumPy sorts these fast
        return np.argsort(narrow, kind="stable")

    @property
    def rows(self) -> list[Counts]:
        return np.split(self.order, np.cumsum(self.sizes))[:-1]

    def split(self, by_row: NDArray[Any]) -> list[NDArray[Any]]:
        return [by_row[rows] for rows in self.rows]

    def means(self, by_row: Floats, masses: Floats | None = None) -> Floats:
        if masses is not None:
            return self.means(by_row * masses) / self.means(masses)
        return np.asarray(np.bincount(self.of_row, weights=by_row) / self.sizes)

    def guide(self, items: Guide | None, masses: Floats | None) -> Guide | None:
        """A score's view of each stratum, from its view of each item."""
        if items is None:
            return None
        spread = np.sqrt(self.means(items.spread**2, masses))
        return Guide(self.means(items.predicted, masses), spread, items.on_scale)


def single_stratum(rows: int) -> Strata:
    return Strata(("all",), np.zeros(rows, dtype=np.int64))


def reading_order(names: Sequence[str]) -> list[int]:
    """Numerical if all are whole numbers, else alphabetical."""
    numeric = all(name.isdecimal() for name in names)
    return sorted(range(len(names)), key=lambda i: (len(names[i]) * numeric, names[i]))


def by_category(names: Sequence[str], codes: Counts) -> Strata:
    order = reading_order(names)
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


def stratum_mass(spread: Floats, masses: Floats | None, stakes: Floats | float = 1.0) -> Floats:
    """Of each item: half head count, and a quarter each its implied SD and variance.

    The last two give narrow strata where the score expects errors. The first keeps the rest of
    the pool divided, in case the score is wrong. An item that has a weight counts by that.
    """
    sd = spread * stakes
    parts = (
        [stakes, sd, sd**2] if masses is None else [stakes * masses, sd * masses, sd**2 * masses]
    )
    head_count, of_sd, of_variance = (part / np.mean(part) for part in parts)
    return np.asarray(2 * head_count + of_sd + of_variance)


def by_spread(scores: Floats, spread: Floats, count: int, masses: Floats | None = None) -> Strata:
    """Up to `count` strata of equal mass."""
    values, positions = np.unique(scores, return_inverse=True)
    mass = np.bincount(positions, stratum_mass(spread, masses))
    middles = (np.cumsum(mass) - mass / 2) / mass.sum()
    slots = (middles * count).astype(np.int64)
    return _cut(scores, values[:-1][np.diff(slots) > 0], "S")


def _cut(scores: Floats, upper_edges: Floats, prefix: str) -> Strata:
    used, of_row = _renumbered(np.searchsorted(upper_edges, scores))
    return Strata(tuple(f"{prefix}{number + 1}" for number in range(len(used))), of_row)


def _renumbered(codes: Counts) -> tuple[Counts, Counts]:
    """The codes that occur, in order, and each row's place among them."""
    occurs = np.bincount(codes) > 0
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[codes]
