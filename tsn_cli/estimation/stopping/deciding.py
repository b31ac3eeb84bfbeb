"""Stopping once a claim is decided: a group-sequential test. See docs/methods/stopping.md."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import NormalDist

import numpy as np

from tsn_cli.estimation.intervals import normal_quantile
from tsn_cli.estimation.stopping.boundaries import critical_value
from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.estimation.stopping.enough_labels import can_decide
from tsn_cli.estimation.stopping.rule import Look, StoppingRule
from tsn_cli.sampling.arrays import Counts, Flags, Floats
from tsn_cli.sampling.design import with_slack


@dataclass(frozen=True)
class LookConstants:
    """A campaign stores these by name, so that a later change of default leaves it as it began."""

    first_look: int = 60  # labels
    growth: float = 1.3  # of the labels from one look to the next, at most
    kept_back: float = 0.2  # of the chance of a wrong decision, for extensions
    # Of that chance, the share that is spent where a limit is known to miss more than it should.
    if_no_mean: float = 0.75  # a ratio or a difference is far from normal at the first looks
    if_unbounded: float = 0.5  # for a skewed outcome, Student's interval misses mostly on one side


@dataclass(frozen=True, kw_only=True)
class ClaimRule(StoppingRule):
    """Each round ends at a look, and no label has any say in where the looks fall."""

    claim: Claim
    constants: LookConstants

    @property
    def most_at_once(self) -> int | None:
        return self.options.batch_size

    def decisions(self, look: Look) -> tuple[Flags, Flags]:
        levels = self.working_levels(look.drawn)
        interval = look.headline(levels[0], True)
        for level in set(levels) - {levels[0]}:
            interval = look.headline(level, True).where(levels == level, interval)
        has_enough = can_decide(look, interval, self.claim, self.level, self.is_of_a_mean)
        may_decide = has_enough & (self._looks_made(look.drawn) > 0)
        return may_decide & self.claim.passes(interval), may_decide & self.claim.fails(interval)

    def _own_levels(self, drawn: Counts) -> Floats:
        """The looks up to one budget share a level. A run takes that of its latest look."""
        spent, budgets = self.design.cost_of(drawn), [with_slack(each) for each in self.budgets]
        return self._levels[np.searchsorted(budgets[:-1], spent)]

    def _ends(self, drawn: Counts, rounds: int, look: Callable[[], Look]) -> tuple[Floats, Floats]:
        until = np.append(self.looks, self.budget)[self._looks_made(drawn)]
        if drawn.any() or self.head_start.labels:
            until = np.where(self.is_met(look()), self.design.cost_of(drawn), until)
        return until, until

    def _furthest(self, drawn: Counts) -> float:
        return np.inf

    @cached_property
    def looks(self) -> Floats:
        """What has been spent at each look."""
        return np.concatenate(self._looks_by_budget)

    def _looks_made(self, drawn: Counts) -> Counts:
        """With unequal costs, a round can end as much as the dearest label short of its look."""
        design = self.design
        dearest = design.costs.max(initial=design.mean_cost)  # a reused census leaves no strata
        shortfall = dearest * (1e-6 if design.equal_costs else 1)
        return np.asarray(np.searchsorted(self.looks, design.cost_of(drawn) + shortfall))

    @cached_property
    def _looks_by_budget(self) -> list[Floats]:
        """They are evenly spaced on a log scale, and each budget ends with one.

        A head start counts on that scale, and gets a look of its own before anything is spent.
        """
        design, label_cost, ahead = self.design, self.design.mean_cost, self._head_start_cost
        pilot = float(design.cost_of(self.method.pilot(self.options, design)))
        first = max(self.constants.first_look * label_cost, self.constants.growth * ahead)
        first = max(first - ahead, pilot)
        found = []
        for start, budget in zip((first, *self.budgets), self.budgets, strict=False):
            start = min(max(start, first), budget)
            if not budget:
                found.append(np.zeros(1))
                continue
            times = (budget + ahead) / (start + ahead)
            steps = int(np.ceil(np.log(times) / np.log(self.constants.growth) - 1e-9))
            if self.options.batches:
                steps = self.options.batches - 1
            # From the budget down, so that a single look is at the budget.
            spends = np.geomspace(budget + ahead, start + ahead, steps + 1) - ahead
            found.append(np.unique(np.floor(with_slack(spends) / label_cost)) * label_cost)
        ends = [0.0, *(looks[-1] for looks in found)]
        own, *later = (looks[looks > end] for looks, end in zip(found, ends, strict=False))
        return [np.r_[0.0, own] if ahead else own, *later]

    def _information(self, labels: Floats) -> Floats:
        """The precision at each look. A census can make no mistake, so it is no look to pay for."""
        design = self.design
        if design.pool_is_sample:  # but there it can
            return labels
        pool = int(design.sizes.sum()) + self.head_start.labels
        labels = labels[labels < pool]
        if_equal = 1 / (1 / labels - 1 / pool)
        if design.weights is None:
            return if_equal
        gain = design.weights.gain(labels[:, None] * design.sizes / pool)
        return np.asarray(if_equal / (1 / gain @ design.shares))

    @cached_property
    def _levels(self) -> Floats:
        """The working level of each budget's looks."""
        design, ahead = self.design, self.head_start.labels
        labels = [np.round(looks / design.mean_cost) + ahead for looks in self._looks_by_budget]
        information = tuple(tuple(self._information(n)) for n in labels)
        each_side = (1 - self.level) / 2
        # Under a two-sided test's value, the interval allows too little for values not yet seen.
        least = normal_quantile(1 - each_side * (1 - self.constants.kept_back))
        if self.design.bounds is None:
            each_side *= self.constants.if_unbounded
        elif not self.is_of_a_mean:
            each_side *= self.constants.if_no_mean
        values = _critical_values(information, each_side, least, self.constants.kept_back)
        return np.array([2 * NormalDist().cdf(value) - 1 for value in values])


@lru_cache
def _critical_values(
    information: tuple[tuple[float, ...], ...], each_side: float, least: float, kept_back: float
) -> list[float]:
    """One for each budget's looks. Each extension spends half of the chance that is left.

    `each_side` is the chance of a false pass, and also of a false fail. No value is under `least`.
    """
    looks: list[float] = []
    at_each_look: list[float] = []
    values: list[float] = []
    for extensions, new_looks in enumerate(information):
        looks += new_looks
        alpha = each_side * (1 - kept_back / 2**extensions)
        value = critical_value(looks, at_each_look, alpha) if new_looks else least
        values.append(max(value, least))
        at_each_look += [values[-1]] * len(new_looks)
    return values
