"""Methods that take a pilot and then give each label to the stratum of highest priority."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from tsn_cli.sampling.allocation import best_strata, highest
from tsn_cli.sampling.arrays import Counts, Flags, Floats, per_run
from tsn_cli.sampling.batch import Batch, Pace
from tsn_cli.sampling.design import with_slack
from tsn_cli.sampling.methods.base import Method, MethodOptions, PilotSize


@dataclass(frozen=True, kw_only=True)
class PilotOptions(MethodOptions):
    m0: PilotSize = 2

    @property
    def pilot_size(self) -> int:
        return self.m0


class Sequential(Method):
    ignores_budget: ClassVar[bool] = True  # so one long run serves every smaller budget
    can_tie: ClassVar[bool] = True

    @abstractmethod
    def priority(self, drawn: Floats) -> Floats:
        """The worth of one more label from each stratum, before its cost.

        `drawn` includes the batch being chosen, whose labels `self.sample` has not seen.
        """

    @cached_property
    def squared_shares(self) -> Floats:
        """(N_h / N)^2, repeated for each run: multiplying is faster without broadcasting."""
        return per_run(self.design.staked_shares**2, self.runs)

    @property
    def one_at_a_time(self) -> bool:
        """Whether running moments can stand for its batches. With weights they are not enough."""
        is_unbatched = self.options.batches is None and self.options.batch_size in (None, 1)
        return is_unbatched and not self.design.weights

    def choose(self, drawn: Floats, feasible: Flags | None) -> Counts:
        """Each run's next stratum. `feasible` is None while every stratum is."""
        priority = self.priority(drawn)
        if not self.design.equal_costs:
            priority = priority / self.design.costs  # Remark 3.1
        if feasible is not None:
            priority = np.where(feasible, priority, -np.inf)
        return best_strata(priority, self.rng) if self.can_tie else highest(priority)

    def next_batch(self, pace: Pace | None = None) -> Batch:
        return self.fill_batch(np.zeros_like(self.sample.drawn), pace)

    def fill_batch(self, begun: Counts, pace: Pace | None = None) -> Batch:
        """The next batch, of which every run has chosen equally many labels already."""
        design, drawn = self.design, (self.sample.drawn + begun).astype(float)
        most_labels, stop_at = self._batch_limits(design.cost_of(drawn), pace)
        taken = int(begun[0].sum())
        if not self.batches_done:
            pilot = self.pilot(self.options, design)
            if self.pilot_goes_alone:
                return Batch(per_run(pilot, self.runs))
            drawn += pilot
            taken = int(pilot.sum())
        spent = design.cost_of(drawn)
        every_run = np.arange(self.runs)
        for _ in range(self._sure_steps(drawn, spent, stop_at, most_labels - taken)):
            strata = self.choose(drawn, None)
            drawn[every_run, strata] += 1
            spent += design.costs[strata]
            taken += 1
        while taken < most_labels:
            feasible = drawn < design.capacity
            feasible &= spent[:, None] + design.costs <= with_slack(self.budget)
            going = np.flatnonzero(feasible.any(axis=1) & (spent < stop_at))
            if not going.size:
                break
            strata = self.choose(drawn, feasible)[going]
            drawn[going, strata] += 1
            spent[going] += design.costs[strata]
            taken += 1
        return Batch(drawn.astype(np.int64) - self.sample.drawn)

    def _sure_steps(self, drawn: Floats, spent: Floats, stop_at: Floats, most: float) -> int:
        """How many labels every run can take, from any strata, before a limit needs checking."""
        room = (self.design.capacity - drawn).min()
        affordable = (np.minimum(self.budget, stop_at) - spent).min() / self.design.costs.max()
        return int(min(most, room, affordable))

    def _batch_limits(self, spent: Floats, pace: Pace | None) -> tuple[float, Floats]:
        """The most labels in the next batch, and the total spend at which it ends."""
        if pace:
            return np.inf, pace.until - 1e-6 * self.design.costs.min()
        if self.options.batches is None:
            return self.options.batch_size or 1, np.full(self.runs, np.inf)
        batches_left = max(self.options.batches - self.batches_done, 1)
        return np.inf, spent + (self.budget - spent) / batches_left
