"""The strata that hold each domain's items.

No other stratum adds to the variance of a domain's statistic. Groups with quotas have strata of
their own, so going by these alone keeps the work from growing as the square of the groups.
"""

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats


class Footprint:
    """A domain's strata are its columns. One that has fewer than `width` has empty ones after."""

    def __init__(self, domain: Counts, stratum: Counts, domains: int, strata: int) -> None:
        """From the domain and the stratum of every kind of item in the pool."""
        self._all_strata = strata
        self._pairs = np.unique(domain * strata + stratum)
        owner = self._pairs // strata
        self._columns = np.arange(len(owner)) - np.searchsorted(owner, owner)
        self.width = int(self._columns.max()) + 1
        self._strata = np.full((domains, self.width), strata)  # one past the last marks a gap
        self._strata[owner, self._columns] = self._pairs % strata

    def column(self, domain: Counts, stratum: Counts) -> Counts:
        """Of items in these domains and strata."""
        return self._columns[np.searchsorted(self._pairs, domain * self._all_strata + stratum)]

    def take(self, by_stratum: Floats, run: Counts, domain: Counts) -> Floats:
        """From runs by strata, the columns of each pair of a run and a domain. A gap gets zero."""
        padded = np.zeros((len(by_stratum), self._all_strata + 1))
        padded[:, :-1] = by_stratum
        return np.asarray(padded.take(run[..., None] * padded.shape[1] + self._strata[domain]))
