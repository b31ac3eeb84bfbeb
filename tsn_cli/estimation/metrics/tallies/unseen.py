"""The totals as they could be, had the sample missed something by chance."""

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np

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
        everywhere = np.ones(self._tally.labels.counts.shape)
        return self._hidden(everywhere, everywhere, np.inf, self._tally.all_strata)[self._tally.run]

    def _answers(self) -> Iterator[Floats]:
        """One answer has been missed among the items of one kind."""
        tally, kinds = self._tally, self._kinds
        for source, kind in enumerate(kinds):
            targets = [other for other in np.flatnonzero(kinds == kind) if other != source]
            if not targets:
                continue
            could_hide = tally.chances[source]
            could_find = ratio(could_hide, self._chances_of_kinds[kind])
            if source:
                starts, moved = [tally.totals], self._hidden(could_hide, could_find, np.inf)
            else:  # the size of this kind is not held to what the pool is known to have
                starts = self._starts
                moved = self._hidden(could_hide, could_find, tally.capacities[0])
            for totals, target in itertools.product(starts, targets):
                change = np.eye(len(kinds))[target] - np.eye(len(kinds))[source]
                yield np.where(moved[:, None] > 0, totals + moved[:, None] * change, tally.totals)

    def _items(self) -> Iterator[Floats]:
        """Items of one kind have been missed, where a stratum holds several."""
        for category, kind in enumerate(self._kinds):
            if (added := self._hidden_items[kind][:, None]).any():
                totals = self._lessened + added * np.eye(len(self._kinds))[category]
                yield np.where(added > 0, totals, self._tally.totals)

    def _skips(self) -> Iterator[Floats]:
        """The totals leave out a stratum that gave only skips, and its items could be anything."""
        tally = self._tally
        if tally.labels.counts.all():
            return
        by_kind = (tally.capacities * (tally.strata.counts == 0)).sum(axis=2).T
        choices = [np.flatnonzero(self._kinds == kind) for kind in np.unique(self._kinds)]
        for categories in itertools.product(*choices):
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
        is_labelled, found = self._tally.strata.counts > 0, []
        for seen, capacities in zip(self._chances_of_kinds, self._tally.capacities, strict=True):
            others = without_rounding(is_labelled - seen)
            found.append(self._hidden(others, others, capacities))
        return found

    def _hidden(
        self,
        hiding_places: Floats,
        telling_labels: Floats,
        capacities: Floats | float,
        strata: StrataView | None = None,
    ) -> Floats:
        """The largest share of the pool that the sample could have missed by chance.

        By stratum, `hiding_places` is the part of its items that could be such a miss, and
        `telling_labels` the part of its labels that could have found one. No more can hide there
        than its `capacities`.

        The rule of three is for draws with replacement, and falls short by half an item for each
        of the three. With those added, and rounded down to whole items, it is the hypergeometric
        limit or one more.
        """
        strata, pool_size = strata or self._tally.strata, self._tally.labels.design.sizes.sum()
        places = strata.shares * hiding_places * (capacities > 0)
        unlabelled = np.einsum("rh,rh->r", strata.unlabelled, places)
        heaviest = (strata.moves * telling_labels * (places > 0)).max(axis=1)
        hidden = most_missed(unlabelled, heaviest, self._level)
        most = np.einsum("rh,rh->r", np.minimum(places, capacities), np.sign(strata.unlabelled))
        items = np.minimum(hidden, most) * pool_size
        items = np.floor(items + _three(self._level) / 2) if self._whole_items else items + 1 / 2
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
        return np.asarray(np.einsum("rh,crh->rc", weights, chances * (1 - chances)))


def most_missed(unlabelled: Floats, heaviest: Floats, level: float) -> Floats:
    """How much of a rare answer could be among the unlabelled items, with no label showing it.

    If U items are unlabelled, and the heaviest label stands for w of them, then the rule of three
    gives 3 w at 95%. That must level off at U, so it is U (1 - exp(-3 w / U)).
    """
    return np.asarray(-unlabelled * np.expm1(-_three(level) * ratio(heaviest, unlabelled)))


def _three(level: float) -> float:
    """The Poisson mean at which a count of zero is as rare as the level allows."""
    return float(-np.log(1 - level))
