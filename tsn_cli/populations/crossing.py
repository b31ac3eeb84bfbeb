"""Strata that cross what is known: the metric's kinds of item, the groups, and then the score."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.populations.steering import LEAST_STAKE
from tsn_cli.populations.stratify import (
    PAPER_QUANTILES,
    Strata,
    by_spread,
    own_strata_count,
    stratum_mass,
)
from tsn_cli.sampling.arrays import Counts, Floats

_LABELS_A_STRATUM = 8  # on average. Finer strata would gain less than they lose to rounding
_FEW_CELLS = 6  # as many kinds as two models make of one class. They are kept if at all possible
_MOST_CROSSED_STRATA = 100  # unless each group must have its own


@dataclass(frozen=True)
class Crossing:
    """A cell is the items of one kind in one group."""

    kinds: Strata
    groups: Strata
    min_per_group: int
    for_all_methods: bool  # or else only for those that pick their own strata

    def cut(
        self, score: Floats, spread: Floats, stakes: Floats, labels: float, pilot: int, fine: bool
    ) -> tuple[Strata, Counts]:
        """The strata for a budget of `labels`, and their quotas.

        Only a method that picks its own gets `fine` ones. The paper's rules are biased in each.
        """
        group_quotas = np.minimum(self.min_per_group, self.groups.sizes)
        free = max(labels - group_quotas.sum(), 0)
        most = min(free / max(_LABELS_A_STRATUM, 2 * pilot), _MOST_CROSSED_STRATA)
        mass = stratum_mass(spread, stakes)
        cells = self._affordable_cells(mass / mass.sum(), max(most, 1), free / (2 * pilot))

        cell_shares = np.bincount(cells.of_row, mass) / mass.sum()
        uncrossed = own_strata_count(free, pilot)
        uncrossed = uncrossed if fine else min(uncrossed, PAPER_QUANTILES)
        wanted = uncrossed / np.sqrt((cell_shares**2).sum())
        counts = np.maximum(np.round(cell_shares * max(min(wanted, most), uncrossed)), 1)
        of_row, names = np.zeros(len(score), dtype=np.int64), list[str]()
        for name, rows, count in zip(cells.names, cells.rows, counts, strict=True):
            within = by_spread(score[rows], spread[rows], int(count))
            of_row[rows] = len(names) + within.of_row
            names += [f"S{len(names) + i + 1} ({name})" for i in range(len(within.names))]
        strata = Strata(tuple(names), of_row)

        # A rare kind may hardly move the metric's variance, but its own figures need labels.
        kind_quota = int(min(np.sqrt(free), free / (4 * len(self.kinds.names))))
        is_rare = self.kinds.sizes < self.kinds.sizes.max() / 2
        is_rare &= self.kinds.means(stakes) > 2 * LEAST_STAKE
        quotas = _shared_out(strata, self.kinds, kind_quota * is_rare)
        return strata, np.maximum(quotas, _shared_out(strata, self.groups, group_quotas))

    def _affordable_cells(self, shares: Floats, most: float, most_kept: float) -> Strata:
        """Light cells are merged, first across groups and then across kinds, until few are left.

        Groups with a quota are never merged.
        """
        kind, group = self.kinds.of_row.copy(), self.groups.of_row.copy()
        merges = [(kind, most)] if self.min_per_group else [(group, most), (kind, most)]
        for part, limit in merges:
            _, cell = np.unique(kind * (group.max() + 2) + group, return_inverse=True)
            few = min(_FEW_CELLS, most_kept)
            if cell.max() + 1 > max(limit, few):
                part[np.bincount(cell, shares)[cell] < 1 / limit] = -1
        _, first, cell = np.unique(
            (kind + 1) * (group.max() + 2) + group, return_index=True, return_inverse=True
        )
        return Strata(tuple(self._name(kind[row], group[row]) for row in first), cell)

    def _name(self, kind: int, group: int) -> str:
        parts = ((self.groups, group, "other groups"), (self.kinds, kind, "other predictions"))
        named = [of.names[n] if n >= 0 else rest for of, n, rest in parts if len(of.names) > 1]
        return ", ".join(named) or "all"


def _shared_out(strata: Strata, parts: Strata, quota: Counts) -> Counts:
    """Each part's quota, divided by size among the strata that lie wholly inside it."""
    of_stratum = np.array([p[0] if (p == p[0]).all() else -1 for p in strata.split(parts.of_row)])
    quotas = np.zeros(len(strata.names), dtype=np.int64)
    for part in np.unique(of_stratum[of_stratum >= 0]):
        ends = np.cumsum(strata.sizes[of_stratum == part])
        quotas[of_stratum == part] = np.diff(
            ends * min(quota[part], ends[-1]) // ends[-1], prepend=0
        )
    return quotas
