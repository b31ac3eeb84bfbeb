"""The interval of a ratio: the furthest that it gets on totals that the labels cannot rule out."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.ratios import Ratios
from tsn_cli.estimation.metrics.spread import Spread
from tsn_cli.estimation.metrics.tally import Tally
from tsn_cli.sampling.arrays import Floats, ratio


@dataclass(frozen=True)
class Limits:
    """For any figure of one tally."""

    tally: Tally
    level: float
    with_unseen: Floats  # alternatives by rows by categories

    @classmethod
    def of(cls, tally: Tally, level: float) -> "Limits":
        alternatives = [tally.totals, *_with_unseen_answers(tally, level)]
        alternatives += [*_with_unseen_items(tally, level), *_with_skipped(tally)]
        return cls(tally, level, np.array(alternatives))

    def interval(self, figure: Ratios) -> Intervals:
        totals = self.tally.totals
        estimate, gradient = figure.value(totals), figure.gradient(totals)
        spread, covariances = self.tally.spread(gradient)
        with_seen = [self._shifted(spread, covariances, side) for side in (-1, 1)]
        if len(figure.signs) > 1:
            # Near zero a difference ignores its denominators. At its limits it does not.
            at_limits = [self.tally.spread(figure.gradient(limit)) for limit in with_seen]
            with_seen += [self._shifted(*at_limits[0], -1), self._shifted(*at_limits[1], 1)]
        values = figure.value(np.maximum(np.concatenate([with_seen, self.with_unseen]), 0))
        undefined = np.where(self.tally.speaks_for(figure.judged), 0 * estimate, np.nan)
        low, high = np.fmin.reduce(values) + undefined, np.fmax.reduce(values) + undefined
        return Intervals(estimate + undefined, np.sqrt(spread.variance) + undefined, low, high)

    def _shifted(self, spread: Spread, covariances: Floats, side: int) -> Floats:
        """The totals move together along a line, on which the figure rises one for each unit."""
        direction = ratio(covariances, spread.variance[:, None])
        margin = side * spread.margin(side, self.level)
        return np.maximum(self.tally.totals + margin[:, None] * direction, 0)


def _with_unseen_answers(tally: Tally, level: float) -> Iterator[Floats]:
    """The totals, had the sample by chance missed one answer among the items of one kind."""
    kinds, chances = tally.panels.kinds, tally.chances
    for source, target in itertools.permutations(range(len(kinds)), 2):
        if kinds[source] != kinds[target]:
            continue
        if source:
            totals, in_kind = tally.totals.copy(), chances @ (kinds == kinds[source])
            looks = ratio(chances[:, :, source], in_kind)
            moved = _hidden(tally, chances[:, :, source], looks, np.inf, level)
        else:  # this category holds the items outside the panel too
            totals, looks = _lessened(tally, level), chances[:, :, source]
            moved = _hidden(tally, looks, looks, tally.capacities[:, :, 0], level)
        totals[:, source] -= moved
        totals[:, target] += moved
        yield np.where(moved[:, None] > 0, totals, tally.totals)


def _with_unseen_items(tally: Tally, level: float) -> Iterator[Floats]:
    """The same, had it missed items of one kind where a stratum holds several."""
    kinds = tally.panels.kinds
    for kind in np.unique(kinds):
        others = tally.chances @ (kinds != kind)
        added = _hidden(tally, others, others, tally.capacities[:, :, kind], level)
        if not added.any():
            continue
        for category in np.flatnonzero(kinds == kind):
            totals = _lessened(tally, level)
            totals[:, category] += added
            yield np.where(added[:, None] > 0, totals, tally.totals)


def _hidden(
    tally: Tally, among: Floats, looks: Floats, capacities: Floats | float, level: float
) -> Floats:
    """The share of the pool that can hide `among` a part of each stratum, up to `capacities`.

    It is what three of the heaviest labels stand for at 95%, by the rule of three, levelling off
    at all that is left unlabelled. `looks` is the part of a stratum's labels that could have
    found it. Half an item is added, since a pool's counts move in steps.
    """
    labels = tally.labels
    held = labels.design.shares * among * (capacities > 0)
    room = (tally.unlabelled * held).sum(axis=1)
    heaviest = (labels.moves[tally.run] * looks * (held > 0)).max(axis=1)
    hidden = -room * np.expm1(np.log(1 - level) * ratio(heaviest, room))
    most = (np.minimum(held, capacities) * (tally.unlabelled > 0)).sum(axis=1)
    return np.asarray(np.minimum(hidden, most) + (room > 0) / (2 * labels.design.sizes.sum()))


def _lessened(tally: Tally, level: float) -> Floats:
    """While one category goes unseen, a few labels may have overstated the others.

    With this, n right answers and no wrong one give the mid-p limit, whatever n.
    """
    lessened = tally.totals * (1 - level) ** (tally.relative_variances / 2)
    return np.asarray(np.minimum(lessened, tally.within_capacity))


def _with_skipped(tally: Tally) -> Iterator[Floats]:
    """The totals leave out a stratum that gave only skips, and its items could be anything."""
    empty = (tally.labels.counts == 0)[tally.run]
    if not empty.any():
        return
    by_kind = (tally.capacities * empty[:, :, None]).sum(axis=1)
    for category, kind in enumerate(tally.panels.kinds):
        totals = tally.totals.copy()
        totals[:, category] += by_kind[:, kind]
        yield totals
