"""The totals as they could be, had the sample missed something by chance."""

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from tsn_cli.estimation.metrics.tallies.panels import one_of_each_kind
from tsn_cli.estimation.metrics.tallies.tally import StrataView, Tally, without_rounding
from tsn_cli.sampling.arrays import Floats, ratio


class Unseen:
    def __init__(self, tally: Tally, level: float, whole_items: bool, known_counts: bool) -> None:
        self._tally, self._level, self._kinds = tally, level, tally.panels.kinds
        self._whole_items, self._known_counts = whole_items, known_counts

    @cached_property
    def alternatives(self) -> Floats:
        """Alternatives by rows by categories. The first is the totals as they stand."""
        tally = self._tally
        found = [
            tally.totals,
            tally.within_capacity,
            *self._answers(),
            *self._items(),
            *self._skips(),
        ]
        return np.array(found).clip(min=0)

    def of_all_kinds(self, gradient: Floats) -> Floats:
        """With every kind's unseen items at once, each where it raises a statistic most.

        Two models can differ in several ways, each too rare for the sample to have met it.
        """
        added, rows = np.zeros_like(gradient), np.arange(len(gradient))
        for kind, hidden in enumerate(self._hidden_items[1:], start=1):
            categories = np.flatnonzero(self._kinds == kind)
            best = categories[gradient[:, categories].argmax(axis=1)]
            added[rows, best] = hidden * (gradient[rows, best] > 0)
        in_all = added @ np.ones(len(self._kinds))
        added *= np.minimum(ratio(self._most_hidden, in_all), 1)[:, None]
        is_moved = (in_all > 0) & (self._most_hidden > 0)
        return np.where(is_moved[:, None], self._lessened + added, self._tally.totals)

    @cached_property
    def _most_hidden(self) -> Floats:
        """What the sample could have missed in the whole pool."""
        strata = self._tally.all_strata
        return self._hidden(strata, np.ones(strata.moves.shape), strata.moves)[self._tally.run]

    def _answers(self) -> Iterator[Floats]:
        """One answer has been missed among the items of one kind."""
        tally, strata, categories = self._tally, self._tally.strata, np.eye(len(self._kinds))
        for kind, chance_of_kind in enumerate(self._chances_of_kinds):
            # Of a kind's labels, only those of the source category count as having looked.
            weight_by_chance = ratio(tally.moves_of(kind), chance_of_kind)
            for source, target in itertools.permutations(np.flatnonzero(self._kinds == kind), 2):
                could_hide = tally.chances[source]
                weights = weight_by_chance * could_hide
                if source:
                    starts, moved = [tally.totals], self._hidden(strata, could_hide, weights)
                else:  # the weights can overstate this kind, so the pool's known size limits it
                    starts, moved = self._starts, self._hidden_within(could_hide, weights, kind)
                change = moved[:, None] * (categories[target] - categories[source])
                for start in starts:
                    yield self._where_moved(moved, start, change)

    def _where_moved(self, moved: Floats, start: Floats, change: Floats) -> Floats:
        """A row in which nothing can have been missed keeps its totals."""
        totals = self._tally.totals
        changed: Floats = start + change
        if start is not totals:
            unmoved = np.flatnonzero(moved <= 0)
            changed[unmoved] = totals[unmoved]
        return changed

    def _items(self) -> Iterator[Floats]:
        """Items of one kind have been missed, where a stratum holds several."""
        for category, kind in enumerate(self._kinds):
            if (added := self._hidden_items[kind]).any():
                change = added[:, None] * np.eye(len(self._kinds))[category]
                yield self._where_moved(added, self._lessened, change)

    def _skips(self) -> Iterator[Floats]:
        """The totals leave out a stratum that gave only skips, and its items could be anything."""
        tally = self._tally
        if tally.labels.counts.all():
            return
        by_kind = (tally.capacities * (tally.strata.counts == 0)).sum(axis=2).T
        for categories in one_of_each_kind(self._kinds):
            totals = tally.totals.copy()
            totals[:, categories] += by_kind
            yield totals

    @cached_property
    def _chances_of_kinds(self) -> list[Floats]:
        chances = self._tally.chances
        return [chances[self._kinds == kind].sum(axis=0) for kind in np.unique(self._kinds)]

    @cached_property
    def _hidden_items(self) -> list[Floats]:
        """For each kind, how much of it could hide among a stratum's items of other kinds."""
        strata, found = self._tally.strata, []
        for kind, seen in enumerate(self._chances_of_kinds):
            others = without_rounding((strata.counts > 0) - seen)
            found.append(self._hidden_within(others, self._tally.moves_of(kind) * others, kind))
        return found

    def _hidden_within(self, hiding_places: Floats, weights: Floats, kind: int) -> Floats:
        """As `_hidden`, where no stratum can hide more than it is known to hold of a kind."""
        strata, capacities = self._tally.strata, self._tally.capacities[kind]
        holds_some = capacities > 0
        room = np.minimum(strata.shares * hiding_places, capacities)
        most = np.einsum("rh,rh->r", room, np.sign(strata.unlabelled))
        return self._hidden(strata, hiding_places * holds_some, weights * holds_some, most)

    def _hidden(
        self,
        strata: StrataView,
        hiding_places: Floats,
        weights: Floats,
        most: Floats | float = np.inf,
    ) -> Floats:
        """The largest share of the pool that the sample could have missed by chance.

        By stratum, `hiding_places` is the part of its items that could be such a miss. `weights`
        is a label's weight, times the part of the labels that could have found one.

        The rule of three is for draws with replacement, and falls short by half an item for each
        of the three. With those added, and rounded down to whole items, it is the hypergeometric
        limit or one more.
        """
        pool_size = self._tally.labels.design.sizes.sum()
        unlabelled = np.einsum("rh,rh,rh->r", strata.unlabelled, strata.shares, hiding_places)
        hidden = most_missed(unlabelled, weights.max(axis=1), self._level)
        items = np.minimum(hidden, most) * pool_size
        if self._tally.labels.masses is not None:  # no item is whole, and those left are light
            items += _three(self._level) / 2 * np.minimum(weights.max(axis=1) * pool_size, 1)
        elif self._whole_items:
            items = np.floor(items + _three(self._level) / 2)
        else:
            items += 1 / 2
        return np.asarray(items * (unlabelled > 0) / pool_size)

    @cached_property
    def _lessened(self) -> Floats:
        """While one category goes unseen, a few labels may have overstated the others.

        With this, n right answers and no wrong one give the mid-p limit, whatever n.
        """
        tally = self._tally
        return np.minimum(self._as_if_overstated(tally.totals), tally.within_capacity)

    @cached_property
    def _starts(self) -> list[Floats]:
        """The totals that unseen misses are added to.

        The known counts take the hits to be what the false alarms leave. So there, to lessen the
        hits is to raise the false alarms.
        """
        tally = self._tally
        if not self._known_counts:
            return [self._lessened]
        hits = np.maximum(tally.known_by_kind[:, self._kinds] - tally.totals, 0)
        is_false_alarm = (self._kinds == self._kinds.max()) * tally.panels.models[0].false_alarms
        return [
            self._lessened,
            tally.totals + is_false_alarm * (hits - self._as_if_overstated(hits)),
        ]

    def _as_if_overstated(self, totals: Floats) -> Floats:
        relative_variances = ratio(self._variances, totals**2).clip(0, 1)
        return np.asarray(totals * (1 - self._level) ** (relative_variances / 2))

    @cached_property
    def _variances(self) -> Floats:
        """Of each category's total."""
        chances, weights = self._tally.chances, self._tally.strata.variance_weights
        return np.asarray(np.einsum("rh,crh->rc", weights, chances - chances**2))


def most_missed(unlabelled: Floats, heaviest: Floats, level: float) -> Floats:
    """How much of a rare answer could be among the unlabelled items, with no label showing it.

    If U items are unlabelled, and the heaviest label stands for w of them, then the rule of three
    gives 3 w at 95%. That must level off at U, so it is U (1 - exp(-3 w / U)).
    """
    return np.asarray(-unlabelled * np.expm1(-_three(level) * ratio(heaviest, unlabelled)))


def _three(level: float) -> float:
    """The Poisson mean at which a count of zero is as rare as the level allows."""
    return float(-np.log(1 - level))
