"""The sampling frame: all that is known about a pool's items without their labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsn_cli.errors import InputError, listing, suggestion
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.items import Items
from tsn_cli.populations.strata.crossing import Crossing
from tsn_cli.populations.strata.stratify import Strata, by_spread, own_strata_count, single_stratum
from tsn_cli.sampling.arrays import Counts, Flags, Floats
from tsn_cli.sampling.design import Bounds, Design, Guide
from tsn_cli.sampling.item_weights import StratumWeights
from tsn_cli.sampling.pool_sample import PoolSample

PerStratum = float | Sequence[float] | Mapping[str, float]


@dataclass(frozen=True)
class Frame:
    strata: Strata
    bounds: Bounds | None = None
    binary: bool = False
    guide: Guide | None = None
    cut_on: Floats | None = None  # the score that the strata are ranges of, if they are
    strata_were_named: bool = True
    estimand: Estimand = Estimand()
    known: Items | None = None  # if more is asked for than one mean. Its strata are left at 0
    stakes: Floats | None = None  # of each item in the metric, if they differ
    useful_weight: float | None = None  # as in `Design`
    crossing: Crossing | None = None  # what strata cut for a budget keep apart
    quotas: Counts | int = 0  # that the crossing has set for its strata
    proxy_mean: float | None = None  # if there is a proxy, and it is on the outcome's scale
    without_verdict: int = 0  # items that the proxy says nothing of
    masses: Floats | None = None  # each item's weight over the mean weight, if the weights differ
    mean_weight: float = 1.0
    pool_sample: PoolSample | None = None  # if intervals are to reach beyond the pool

    @property
    def items(self) -> Items | None:
        """What is known of each item, with its stratum."""
        return self.known and replace(self.known, stratum=self.strata.of_row)

    @property
    def is_cut_for_all(self) -> bool:
        """Whether every stratified method gets strata that are cut for its budget."""
        return bool(self.crossing and self.crossing.for_all_methods)

    def with_own_strata(self, labels: float, quota: int, fine: bool) -> "Frame":
        """The frame as it is cut for a budget. `fine` is as in `Crossing.cut`."""
        if self.crossing:
            ones = np.ones(len(self.strata.of_row))
            score = ones if self.cut_on is None else self.cut_on
            spread = ones if self.guide is None else self.guide.spread
            stakes = ones if self.stakes is None else self.stakes
            strata, quotas = self.crossing.cut(score, spread, stakes, labels, quota, fine)
            return replace(self, strata=strata, quotas=quotas)
        if self.strata_were_named or self.cut_on is None or self.guide is None:
            return self
        count = own_strata_count(labels, quota)
        return replace(self, strata=by_spread(self.cut_on, self.guide.spread, count, self.masses))

    def of_some(self, rows: Flags, strata: Strata) -> "Frame":
        """The frame of these rows alone, in `strata` of their own and with no quotas."""
        guide = self.guide
        return replace(
            self,
            strata=strata,
            guide=guide and Guide(guide.predicted[rows], guide.spread[rows], guide.on_scale),
            cut_on=None if self.cut_on is None else self.cut_on[rows],
            known=self.known and self.known.take(rows),
            stakes=None if self.stakes is None else self.stakes[rows],
            quotas=0,
        )

    @cached_property
    def unstratified(self) -> "Frame":
        return replace(
            self,
            strata=single_stratum(len(self.strata.of_row)),
            guide=None,
            cut_on=None,
            strata_were_named=True,
            stakes=None,
            useful_weight=None,
            crossing=None,
            quotas=0,
        )

    def design(self, costs: Floats, quotas: Floats, replacement: bool = False) -> Design:
        """`costs` and `quotas` hold one number, or one for each stratum."""
        strata, sizes, masses = self.strata, self.strata.sizes, self.masses
        stakes = None if self.stakes is None else np.sqrt(strata.means(self.stakes**2, masses))
        return Design(
            sizes=sizes,
            costs=np.broadcast_to(costs, sizes.shape).copy(),
            quotas=np.maximum(np.broadcast_to(quotas, sizes.shape), self.quotas).astype(np.int64),
            bounds=self.bounds,
            binary=self.binary,
            guide=strata.guide(self.guide, masses),
            replacement=replacement,
            stakes=stakes,
            useful_weight=self.useful_weight,
            serves_many_statistics=self.known is not None,
            weights=None if masses is None else StratumWeights.of(strata.split(masses)),
            pool_is_sample=self.pool_sample is not None,
        )

    def score_ranges(self) -> list[tuple[float, float]] | None:
        if self.cut_on is None:
            return None
        return [(float(part.min()), float(part.max())) for part in self.strata.split(self.cut_on)]

    def per_stratum(self, given: PerStratum, unnamed: float | None = None) -> Floats:
        """One number, or one for each stratum, from a number, a list or a mapping by name.

        A mapping may leave strata out only if there is a value for the `unnamed`.
        """
        names = self.strata.names
        if not isinstance(given, Sequence | Mapping):
            return np.array([given], dtype=float)
        if self.is_cut_for_all or (not self.strata_were_named and self.cut_on is not None):
            raise InputError("values by stratum need strata that you name. Or give one number.")
        if isinstance(given, Sequence):
            if len(given) != len(names):
                raise InputError(
                    f"{len(given)} values for {len(names)} strata ({listing(names)}). "
                    "Give one for each."
                )
            return np.array(given, dtype=float)
        for name in given:
            if name not in names:
                raise InputError(f"there is no stratum {name!r}. {suggestion(name, names)}")
        missing = [name for name in names if name not in given]
        if missing and unnamed is None:
            raise InputError(f"no value for {listing(missing)}. Give one for each stratum.")
        return np.array([given.get(name, unnamed) for name in names], dtype=float)
