"""Strata that cross what is known: the metric's kinds of item, the groups, and then the score."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.populations.strata.stratify import (
    PAPER_QUANTILES,
    Strata,
    by_spread,
    own_strata_count,
    stratum_mass,
)
from tsn_cli.sampling.arrays import Counts, Floats

LEAST_STAKE = 1e-3  # of an item that cannot move the metric, so that rules can still rank it

_LABELS_A_STRATUM = 8  # on average. Finer strata would gain less than they lose to rounding
_FEW_CELLS = 6  # as many kinds as two models make of one class. They are kept if at all possible
_MOST_CROSSED_STRATA = 100  # unless each group must have its own
_MERGED = -1


@dataclass(frozen=True)
class Crossing:
    """A cell is the items of one kind in one group."""

    kinds: Strata
    groups: Strata
    min_per_group: int
    for_all_methods: bool  # or else only for those that pick their own strata
    masses: Floats | None = None  # as in `Frame`

    @property
    def group_quotas(self) -> Counts:
        return np.minimum(self.min_per_group, self.groups.sizes)

    def cut(
        self, score: Floats, spread: Floats, stakes: Floats, labels: float, pilot: int, fine: bool
    ) -> tuple[Strata, Counts]:
        """The strata for a budget of `labels`, and their quotas.

        Only a method that picks its own gets `fine` ones. The paper's rules are biased in each.
        """
        free_labels = max(labels - self.group_quotas.sum(), 0)
        affordable = min(free_labels / max(_LABELS_A_STRATUM, 2 * pilot), _MOST_CROSSED_STRATA)
        always_kept = min(_FEW_CELLS, free_labels / (2 * pilot))
        mass = stratum_mass(spread, self.masses, stakes)
        cells = self._merged_cells(mass / mass.sum(), max(affordable, 1), always_kept)

        uncrossed = own_strata_count(free_labels, pilot)
        uncrossed = uncrossed if fine else min(uncrossed, PAPER_QUANTILES)
        cell_shares = np.bincount(cells.of_row, mass) / mass.sum()
        effective_cells = 1 / (cell_shares**2).sum()
        # More cells call for more strata, as far as the labels afford. But crossing must never
        # leave the score cut more coarsely, in all, than it would be without.
        wanted = uncrossed * np.sqrt(effective_cells)
        total = max(min(wanted, affordable), uncrossed)
        counts = np.maximum(np.round(cell_shares * total), 1)
        strata = _cut_each(cells, counts, score, spread, self.masses)

        for_kinds = _shared_out(strata, self.kinds, self._kind_quotas(stakes, free_labels))
        return strata, np.maximum(for_kinds, _shared_out(strata, self.groups, self.group_quotas))

    def _kind_quotas(self, stakes: Floats, labels: float) -> Counts:
        """A rare kind may hardly move the metric's variance, but its own statistics need labels."""
        is_rare = self.kinds.sizes < self.kinds.sizes.max() / 2
        has_stake = self.kinds.means(stakes) > 2 * LEAST_STAKE
        quarter_shared = labels / (4 * len(self.kinds.names))
        return np.where(is_rare & has_stake, int(min(np.sqrt(labels), quarter_shared)), 0)

    def _merged_cells(self, shares: Floats, affordable: float, always_kept: float) -> Strata:
        """Light cells are merged, first across groups and then across kinds, until few are left.

        Groups with a quota are never merged.
        """
        kind, group = self.kinds.of_row.copy(), self.groups.of_row.copy()

        def merge_light(part: Counts) -> None:
            first_rows, cell = _pairs(kind, group)
            if len(first_rows) > max(affordable, always_kept):
                part[np.bincount(cell, shares)[cell] < 1 / affordable] = _MERGED

        if not self.min_per_group:
            merge_light(group)
        if self.min_per_group or len(self.kinds.names) > always_kept:
            merge_light(kind)
        first_rows, cell = _pairs(kind, group)
        return Strata(tuple(self._name(kind[row], group[row]) for row in first_rows), cell)

    def _name(self, kind: int, group: int) -> str:
        parts = ((self.groups, group, "other groups"), (self.kinds, kind, "other predictions"))
        named = [
            of.names[n] if n != _MERGED else rest for of, n, rest in parts if len(of.names) > 1
        ]
        return ", ".join(named) or "all"


def _pairs(kind: Counts, group: Counts) -> tuple[Counts, Counts]:
    """The first row of each distinct pair, and the number of each row's pair."""
    codes = kind * (group.max() + 2) + group
    _, first_rows, of_row = np.unique(codes, return_index=True, return_inverse=True)
    return first_rows, of_row


def _cut_each(
    cells: Strata, counts: Floats, score: Floats, spread: Floats, masses: Floats | None
) -> Strata:
    of_row, names = np.zeros(len(score), dtype=np.int64), list[str]()
    for name, rows, count in zip(cells.names, cells.rows, counts, strict=True):
        own_masses = None if masses is None else masses[rows]
        within = by_spread(score[rows], spread[rows], int(count), own_masses)
        of_row[rows] = len(names) + within.of_row
        names += [f"S{len(names) + i + 1} ({name})" for i in range(len(within.names))]
    return Strata(tuple(names), of_row)


def _shared_out(strata: Strata, parts: Strata, quota: Counts) -> Counts:
    """Each part's quota, divided by size among the strata that lie wholly inside it."""
    of_stratum = np.array([p[0] if (p == p[0]).all() else -1 for p in strata.split(parts.of_row)])
    quotas = np.zeros(len(strata.names), dtype=np.int64)
    for part in np.unique(of_stratum[of_stratum >= 0]):
        ends = np.cumsum(strata.sizes[of_stratum == part])
        so_far = ends * min(quota[part], ends[-1]) // ends[-1]
        quotas[of_stratum == part] = np.diff(so_far, prepend=0)
    return quotas
