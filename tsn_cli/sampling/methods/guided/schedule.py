"""How `guided` divides its budget among batches."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.sampling.arrays import Counts, Flags, Floats, ratio
from tsn_cli.sampling.batch import Pace
from tsn_cli.sampling.design import Design, with_slack
from tsn_cli.sampling.methods.base import DEFAULT_BATCHES, MethodOptions

_SMALL_FIRST_BATCH = 100  # labels


@dataclass(frozen=True)
class Instalment:
    """One batch's part of the budget, for each run."""

    spend: Floats
    is_last: Flags
    later_batches: Floats


@dataclass(frozen=True)
class Schedule:
    options: MethodOptions
    design: Design
    budget: float
    pilot: Counts

    def money_left(self, drawn: Counts) -> Floats:
        """What can still be planned with: whole labels' worth, less the reserve."""
        design, budget = self.design, with_slack(self.budget)
        spent = design.cost_of(drawn)
        if design.equal_costs:
            return np.asarray(np.floor(budget / design.costs[0]) * design.costs[0] - spent)
        census = budget >= design.cost_of(design.capacity)
        return np.maximum(budget - spent - (0 if census else self._reserve), 0)

    def instalment(self, batches_done: int, money: Floats, label_cost: Floats) -> Instalment:
        """`label_cost` is the mean over the labels that `money` is expected to buy."""
        dearest = self.design.costs.max()
        least = dearest if batches_done else self.design.cost_of(self.pilot)
        if self.options.batch_size:
            spend = np.maximum(self.options.batch_size * label_cost, least)
            later_batches = ratio(money - spend, spend)
        else:
            batches_left = max((self.options.batches or DEFAULT_BATCHES) - batches_done, 1)
            spend = money / batches_left
            if batches_left > 2 and not batches_done:
                spend = np.minimum(spend, self._largest_first_batch(money, label_cost))
            spend = np.maximum(self._rounded_up(spend), least)
            later_batches = np.full(len(money), batches_left - 1.0)
        return self._unless_last(spend, money, later_batches)

    def paced(self, pace: Pace, drawn: Counts) -> tuple[Instalment, Floats]:
        """The instalment that `pace` asks for, and the money up to its horizon."""
        design, money = self.design, self.money_left(drawn)
        spent = design.cost_of(drawn)
        least = np.minimum(design.costs.max(), design.cost_of(design.capacity - drawn))
        money = money * (pace.until > spent) * (money >= least * (1 - 1e-6))
        spend = self._rounded_up(pace.until - spent)
        if not drawn.any():
            spend = np.maximum(spend, design.cost_of(self.pilot))
        instalment = self._unless_last(spend, money, later_batches=np.ones(len(money)))
        return instalment, np.clip(pace.horizon - spent, instalment.spend, money)

    def _rounded_up(self, spend: Floats) -> Floats:
        dearest = self.design.costs.max()
        return np.asarray(np.ceil(spend / dearest - 1e-9) * dearest)

    def _unless_last(self, spend: Floats, money: Floats, later_batches: Floats) -> Instalment:
        """A batch that would leave too little for another takes all the money."""
        is_last = money - spend < (self.design.costs.max() + self._reserve) * (1 - 1e-6)
        return Instalment(
            spend=np.where(is_last, money, spend),
            is_last=is_last,
            later_batches=np.where(is_last, 0, np.maximum(later_batches, 1)),
        )

    @property
    def _reserve(self) -> float:
        """The most by which random rounding can overshoot a batch's planned cost."""
        return 0.0 if self.design.equal_costs else float(self.design.costs.max())

    def _largest_first_batch(self, money: Floats, label_cost: Floats) -> Floats:
        """No label steers the first batch, so its share must shrink as budgets grow."""
        labels = np.sqrt(ratio(money, label_cost) * len(self.design.sizes))
        return np.asarray(np.maximum(labels, _SMALL_FIRST_BATCH) * label_cost)
