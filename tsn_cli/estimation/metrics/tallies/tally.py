"""The labels of many runs, added up by panel, stratum and category."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsn_cli import limits
from tsn_cli.estimation.metrics.items import SHARE_ROUNDING, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.tallies.by_domain import domain_sums, what_is_left
from tsn_cli.estimation.metrics.tallies.capacities import Capacities
from tsn_cli.estimation.metrics.tallies.panels import Panels
from tsn_cli.sampling.arrays import Counts, Flags, Floats, ratio, sums_by

# Among more panels than the cells of a confusion matrix with intervals, strays included, one that
# names no prediction and no label is passed over.
_FEW_PANELS = (limits.CONFUSION_CLASSES + 1) ** 2
_CHANCE_ROUNDING = 1e-12


class StrataView(NamedTuple):
    """What a tally needs to know of some strata, for each of its rows."""

    shares: Floats
    counts: Floats
    moves: Floats
    variance_weights: Floats
    unlabelled: Floats  # the fraction that the estimate has to infer


class Tally:
    """A row is one panel in one run. An array by strata has those of the row's footprint."""

    def __init__(self, panels: Panels, labels: WeightedLabels, pool: PoolCounts) -> None:
        self.panels, self.labels, self.pool = panels, labels, pool
        self._capacities = pool.worked_out(panels, lambda: Capacities(panels, pool))
        self.footprint = self._capacities.footprint
        self.entries = entries = panels.entries(labels.items, labels.answers)

        always_kept = self._capacities.is_predicted | (panels.count <= _FEW_PANELS)
        kept = np.tile(always_kept, labels.runs)
        pair = labels.run[entries.item] * panels.count + entries.panel
        kept[pair] = True
        self.run, self.panel = np.divmod(np.flatnonzero(kept), panels.count)
        self.domain = panels.domain_of(self.panel)
        self.row_of_entry: Counts = (np.cumsum(kept) - 1)[pair]

    @cached_property
    def all_strata(self) -> StrataView:
        """Every stratum of the pool, with a row for each run."""
        labels = self.labels
        shares = np.broadcast_to(labels.design.shares, labels.counts.shape)
        return StrataView(
            shares, labels.counts, labels.moves, labels.variance_weights, labels.unlabelled
        )

    @cached_property
    def strata(self) -> StrataView:
        take = self.footprint.take
        return StrataView(*(take(part, self.run, self.domain) for part in self.all_strata))

    @cached_property
    def column_of_label(self) -> Counts:
        """The place of each label's stratum in the footprint of its domain."""
        items = self.labels.items
        return self.footprint.column(self.panels.domains.of(items), items.stratum)

    @cached_property
    def totals(self) -> Floats:
        """Rows by categories: each one's share of the pool, as the weights alone give it.

        A weight can be negative, and a total that comes out so is taken as zero.
        """
        totals = self._by_category(self.labels.weights)
        return np.where((totals > SHARE_ROUNDING) & (self.labelled > 0), totals, 0)

    @cached_property
    def labelled(self) -> Floats:
        """Rows by categories: how many labels are of each."""
        return self._by_category(np.ones(len(self.labels.answers)))

    @cached_property
    def settled(self) -> Floats:
        """The same, with each label counted by its own item's weight."""
        if self.labels.masses is None:
            return self.labelled
        return np.where(self.labelled > 0, self._by_category(self.labels.masses), 0)

    @cached_property
    def unlabelled(self) -> Floats:
        """Rows by kinds: how many items of each have no label, counted by their weights."""
        in_pool = self.known_by_kind * self.labels.design.sizes.sum()
        in_pool = np.round(in_pool) if self.labels.masses is None else in_pool
        return what_is_left(in_pool, self.settled @ self.panels.is_of_kind, self.labels)

    @cached_property
    def chances(self) -> Floats:
        """Categories by rows by strata: the estimated part of each stratum that is of each."""
        labels, domains, item = self.labels, self.panels.domains, self.entries.item
        columns, width = self.column_of_label, self.footprint.width
        cell = (self.entries.category, self.row_of_entry, columns[item])
        chances = sums_by(
            cell, labels.chances[item], (len(self.panels.kinds), len(self.run), width)
        )

        cell = (labels.run, domains.of(labels.items), columns)
        in_domain = sums_by(cell, labels.chances, (labels.runs, domains.count, width))
        chances[0] = without_rounding(in_domain[self.run, self.domain] - chances[1:].sum(axis=0))
        return chances

    @cached_property
    def capacities(self) -> Floats:
        """Kinds by rows by strata: the share of the pool that is known to be of each."""
        return self._capacities.of(self.panel)

    @cached_property
    def relative_weights(self) -> Floats | None:
        """Kinds by rows by strata, as in `Capacities`."""
        return self._capacities.relative_weights(self.panel)

    def moves_of(self, kind: int) -> Floats:
        """Rows by strata: how far one label of this kind moves a pool mean."""
        moves, relative = self.strata.moves, self.relative_weights
        return moves if relative is None else moves * relative[kind]

    @cached_property
    def known_by_kind(self) -> Floats:
        """Rows by kinds: the share of the pool that is known to be of each."""
        return np.asarray((self.capacities @ np.ones(self.footprint.width)).T)

    def known_share(self, chosen: Floats) -> Floats:
        """The share of the pool in some categories that make up whole kinds, for each row."""
        return np.asarray(self.known_by_kind @ (chosen @ self.panels.is_of_kind > 0))

    @cached_property
    def within_capacity(self) -> Floats:
        """The totals, with each kind scaled down to what the pool is known to hold of it."""
        kinds, estimated = self.panels.kinds, self.totals @ self.panels.is_of_kind
        scales = np.minimum(ratio(self.known_by_kind, estimated), 1)
        return np.asarray(self.totals * np.where(kinds > 0, scales[:, kinds], 1))

    def mean_weight(self, chosen: Floats) -> Floats:
        """The unlabelled share that a label stands for, on average over the items of these."""
        by_kind = self._weight_by_kind @ (chosen @ self.panels.is_of_kind > 0)
        return ratio(by_kind, self.known_share(chosen))

    @cached_property
    def _weight_by_kind(self) -> Floats:
        """Rows by kinds: the sum over the items of a label's weight in their stratum."""
        strata = self.strata
        by_kind = [
            np.einsum(
                "rh,rh->r", held, np.where(strata.counts > 0, self.moves_of(kind), strata.shares)
            )
            for kind, held in enumerate(self.capacities)
        ]
        return np.transpose(by_kind)

    def is_thin(self, judged: Floats) -> Flags:
        """Whether a label in these categories would stand for more items than they hold.

        One mistake would then wipe them out, so the known counts cannot speak for them.
        """
        return np.asarray(self.mean_weight(judged) > self.known_share(judged))

    def can_correct(self, judged: Floats) -> Flags:
        """Whether the labels are enough to correct the known counts of these categories."""
        has_a_label = self.labelled @ judged > 0
        return np.asarray((has_a_label & ~self.is_thin(judged)) | (self.known_share(judged) == 0))

    def speaks_for(self, judged: Floats) -> Flags:
        """Whether the weights of the labels can speak for the items in these categories.

        They must stand for half of them, and leave out no kind that makes up a quarter. If not,
        they have fallen in the lighter strata alone, and would mislead.
        """
        is_of_kind, in_pool = self.panels.is_of_kind, self.known_share(judged)
        is_unseen = (self.totals @ is_of_kind == 0) & (judged @ is_of_kind > 0)
        unseen = (self.known_by_kind * is_unseen).sum(axis=1)
        return np.asarray((self.within_capacity @ judged >= in_pool / 2) & (unseen <= in_pool / 4))

    def influences(self, gradient: Floats) -> Floats:
        """How far each label's weight moves the sum of its domain's rows, given their gradient."""
        rows, labels, item = self.row_of_entry, self.labels, (self.entries.item,)
        with_entry = sums_by(item, gradient[rows, self.entries.category], labels.answers.shape)
        # In every other row of its domain, a label is of category 0.
        in_all = self.by_domain(gradient[:, 0])[labels.run, self.panels.domains.of(labels.items)]
        return with_entry + (in_all - sums_by(item, gradient[rows, 0], labels.answers.shape))

    def by_panel(self, by_row: Floats) -> Floats:
        """Runs by panels, with NaN for those passed over."""
        values = np.full((self.labels.runs, self.panels.count), np.nan)
        values[self.run, self.panel] = by_row
        return values

    def by_domain(self, by_row: Floats | Flags) -> Floats:
        """Runs by domains: the sum over the panels of each."""
        return sums_by(
            (self.run, self.domain), by_row, (self.labels.runs, self.panels.domains.count)
        )

    def largest_by_domain(self, by_row: Floats, count: int = 1) -> Floats:
        """Runs by domains: the sum of the `count` largest values of each."""
        values, place = np.nan_to_num(by_row), self.run * self.panels.domains.count + self.domain
        order = np.lexsort((-values, place))
        rank = np.arange(len(order)) - np.searchsorted(place, place)  # the rows are in its order
        return self.by_domain(values[order] * (rank < count))

    def _by_category(self, by_label: Floats) -> Floats:
        cell, shape = (
            (self.row_of_entry, self.entries.category),
            (len(self.run), len(self.panels.kinds)),
        )
        sums = sums_by(cell, by_label[self.entries.item], shape)
        in_domain = domain_sums(self.labels, self.panels.domains, by_label)
        sums[:, 0] = in_domain[self.run, self.domain] - sums[:, 1:].sum(axis=1)
        return sums


def without_rounding(chances: Floats) -> Floats:
    """Chances that were found by subtraction, with what only rounding has left set to zero."""
    return np.where(chances > _CHANCE_ROUNDING, chances, 0)
