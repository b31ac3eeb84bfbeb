"""How `guided` would spend any sum of money, given what it knows before a batch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsn_cli.sampling.allocation import real_allocation
from tsn_cli.sampling.arrays import Counts, Floats, ratio
from tsn_cli.sampling.design import Design

_UNSEEN_ERRORS = 4  # after n clean labels, Wilson's upper limit is about 4/n
_UNSEEN_MISSES = 3  # after n clean labels, a ratio's interval allows for a rate of about 3/n
_MOST_FOR_ESTIMATE = 0.8  # of the money. The rest keeps the other statistics' intervals of some use
_PROPORTIONAL_SHARE = 0.05  # of the money, spent as if all strata had the same variance
_FEW_LABELS = 50  # a stratum; past this many, caution fades


@dataclass(frozen=True)
class Standing:
    """What the labels before a batch have shown, by run and stratum."""

    batches_done: int
    drawn: Counts
    means: Floats
    variances: Floats
    unseen_error: Floats | float | None  # the size of one, if the aim is to allow for it
    least_share: Floats | float  # of its proportional share, that each stratum must get
    spare_width: float  # the part by which recall's interval may widen, for a better estimate


@dataclass(frozen=True)
class Outlook:
    design: Design
    standing: Standing
    unassigned: Floats  # each stratum's weight that is still to be given out
    horizon: Floats | float  # the money that the whole run is to spend

    def targets(self, money: Floats) -> Floats:
        """Labels for each unit of money: Neyman's, moved a little toward proportional."""
        neyman = self._neyman(self._open_stakes, self._variances_at_limits())
        neyman = self._raised_to_least_share(neyman)
        if useful_weight := self.design.useful_weight:
            neyman = self._for_a_ratio(neyman, money, useful_weight)
            neyman = self._partly_for_the_estimate(neyman, money, useful_weight)
        proportional = self._neyman(self._open_shares, variances=1.0)
        return neyman + _PROPORTIONAL_SHARE * self._caution * (proportional - neyman)

    def labels(self, targets: Floats, money: Floats, set_aside: Floats | float = 0.0) -> Floats:
        """What `money` buys at those targets, of the items that are not drawn or set aside."""
        room = np.maximum(self.design.capacity - self.standing.drawn - set_aside, 0)
        labels = targets * ratio(money, self.design.cost_of(targets))[:, None]
        if (labels <= room).all():
            return labels
        return real_allocation(targets, 0 * room, room, self.design.costs, money)

    def fewest_later(self, money_after: Floats) -> Floats:
        """The later labels to allow for, however few the targets promise.

        Too little weight on a batch only wastes it; too much weight on a few labels can cost far
        more. So allow that a stratum may yet get a proportional share, or even an equal one if
        nothing holds the allocation near proportional.
        """
        shares = self._neyman(self._open_stakes, variances=1.0)
        if self.standing.unseen_error is None:
            shares = np.maximum(shares, self._neyman(np.sign(self._open_shares), variances=1.0))
        labels = shares * money_after[:, None]
        return np.asarray(labels * self._caution / (1 + self.standing.batches_done))

    def _variances_at_limits(self) -> Floats:
        """The variances that an interval must allow for, however clean a stratum looks."""
        standing = self.standing
        if standing.unseen_error is None:
            return standing.variances
        unseen_rate = _UNSEEN_ERRORS / self._labels_in_all
        return np.asarray(standing.variances + unseen_rate * standing.unseen_error**2)

    def _raised_to_least_share(self, neyman: Floats) -> Floats:
        """The strata that are over their least share pay for those under it, each by its excess."""
        least = self.standing.least_share * self._neyman(self._open_stakes, variances=1.0)
        excess = np.maximum(neyman - least, 0)
        kept = ratio(1 - self.design.cost_of(least), self.design.cost_of(excess))
        return least + excess * kept[:, None]

    def _partly_for_the_estimate(
        self, targets: Floats, money: Floats, useful_weight: float
    ) -> Floats:
        """Labels that can hardly narrow recall's interval go where they improve its estimate.

        With all n labels spread over the pool, h = 3 N / n misses can still hide in it. If the
        model finds P positives, recall's interval is then about h / (h + P) wide. Taking a share
        x of the labels away makes that h / (h + P (1 - x)). So the width grows by a part s at
        x = (1 + h / P) s / (1 + s), which is little until positives are very rare.
        """
        standing = self.standing
        if standing.unseen_error is None:  # all the labels are for the estimate already
            return targets
        hidden = _UNSEEN_MISSES * self.design.sizes.sum() / self._labels_in_all
        share = (1 + hidden / useful_weight) * standing.spare_width / (1 + standing.spare_width)
        share = np.minimum(share, _MOST_FOR_ESTIMATE)
        neyman = self._neyman(self._open_stakes, standing.variances)
        for_estimate = self._for_a_ratio(neyman, money * share[:, 0], useful_weight)
        return np.asarray(targets + share * (for_estimate - targets))

    def _for_a_ratio(self, neyman: Floats, money: Floats, useful_weight: float) -> Floats:
        """A miss that stands for more items than the model has found only wrecks its recall.

        So each stratum counts as already having one label for every `useful_weight` of its items.
        """
        design = self.design
        useless = self._open_shares * design.sizes.sum() / useful_weight
        most = useless + design.capacity - self.standing.drawn
        labels = real_allocation(
            neyman, useless, most, design.costs, money + design.cost_of(useless)
        )
        return ratio(labels - useless, money[:, None])

    def _neyman(self, shares: Floats, variances: Floats | float) -> Floats:
        """Eq. 2.4 with costs, in labels for each unit of money."""
        labels = shares * np.sqrt(variances / self.design.costs)
        return ratio(labels, self.design.cost_of(labels)[:, None])

    @property
    def _labels_in_all(self) -> Floats:
        """What the whole run's money buys at the pool's mean cost, as a column."""
        return np.asarray(np.reshape(self.horizon, (-1, 1)) / self.design.mean_cost)

    @cached_property
    def _open_shares(self) -> Floats:
        """The part of the estimate that later batches can still move, by stratum."""
        remaining_share = self.design.unsampled_share(self.standing.drawn)
        return self.unassigned * self.design.shares * remaining_share

    @cached_property
    def _open_stakes(self) -> Floats:
        """The same, as far as each stratum bears on the metric."""
        stakes = self.design.stakes
        return self._open_shares if stakes is None else self._open_shares * stakes

    @cached_property
    def _caution(self) -> Floats:
        """1 while strata have few labels, and then falling as the forecasts' error does."""
        labels_each = self.standing.drawn.mean(axis=1, keepdims=True)
        return np.sqrt(np.minimum(ratio(_FEW_LABELS, labels_each, 1), 1))
