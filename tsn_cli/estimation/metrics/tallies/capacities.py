"""How much of the pool is of each kind, in each panel and stratum. That needs no label."""

from functools import cached_property

import numpy as np

from tsn_cli.estimation.metrics.items import SHARE_ROUNDING, PoolCounts
from tsn_cli.estimation.metrics.tallies.panels import Panels
from tsn_cli.sampling.arrays import Counts, Flags, Floats, ratio, sums_by


class Capacities:
    def __init__(self, panels: Panels, pool: PoolCounts) -> None:
        items, self._panels = pool.items, panels
        self.footprint = pool.footprint(panels.domains)
        self._domains = panels.domains.of(items)
        self._columns = self.footprint.column(self._domains, items.stratum)
        self._shares = pool.counts / pool.counts.sum()
        self._pool = pool
        # Any answer will do, since it does not alter an item's kind.
        self._entries = panels.entries(items, items.prediction.astype(float))
        self._last: tuple[Counts, Floats] | None = None  # most runs want the same panels

    @cached_property
    def is_predicted(self) -> Flags:
        """For each panel, whether it has an entry for some item whatever the labels are."""
        return np.bincount(self._entries.panel, minlength=self._panels.count) > 0

    def of(self, wanted: Counts) -> Floats:
        """Shares of the pool, as kinds by the `wanted` panels by the strata of their footprints."""
        distinct, place_of_wanted = np.unique(wanted, return_inverse=True)
        if self._last is None or not np.array_equal(self._last[0], distinct):
            self._last = distinct, self._by_kind(self._shares, distinct)
        return self._last[1].take(place_of_wanted, axis=1)

    def relative_weights(self, wanted: Counts) -> Floats | None:
        """The weight of a label of each kind, over that of any label of its stratum.

        It has the shape of `of`. It is None unless the strata of several campaigns share items.
        """
        pool = self._pool
        if pool.squares is None:
            return None
        stratum = pool.items.stratum
        usual = ratio(np.bincount(stratum, pool.squares), np.bincount(stratum, pool.counts))
        weighted_shares = ratio(pool.squares, usual[stratum]) / pool.counts.sum()
        distinct, place_of_wanted = np.unique(wanted, return_inverse=True)
        by_kind = self._by_kind(weighted_shares, distinct).take(place_of_wanted, axis=1)
        return ratio(by_kind, self.of(wanted), 1.0)

    def _by_kind(self, shares: Floats, distinct: Counts) -> Floats:
        panels, width = self._panels, self.footprint.width
        used = np.isin(self._entries.panel, distinct)
        item, panel, category = (part[used] for part in self._entries)

        shape = (panels.kinds.max() + 1, len(distinct), width)
        cell = (panels.kinds[category], np.searchsorted(distinct, panel), self._columns[item])
        by_kind = sums_by(cell, shares[item], shape)
        whole = sums_by((self._domains, self._columns), shares, (panels.domains.count, width))
        rest = whole[panels.domain_of(distinct)] - by_kind[1:].sum(axis=0)
        by_kind[0] = np.where(rest > SHARE_ROUNDING, rest, 0)
        return by_kind
