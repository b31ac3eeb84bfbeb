"""What every stopping rule does: look at the labels so far, and say where the next round ends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.sampling.arrays import Counts, Flags, Floats, ratio
from tsn_cli.sampling.batch import Pace
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.methods.base import DEFAULT_BATCHES, Method, MethodOptions
from tsn_cli.sampling.sample import Labels

USUAL_LABELS = 400  # what a run with a cap is taken to need, until labels say otherwise


@dataclass(frozen=True)
class Look:
    """What the labels so far give, in each of many runs."""

    estimator: Estimator
    labels: Labels
    # The headline at a level. The flag says whether to cut its limits to what the labels prove.
    headline: Callable[[float, bool], Intervals]
    drawn: Counts  # by the runs themselves, so without any reused label
    # Beyond the pool: the interval that a census would leave the headline with, at a level.
    floor: Callable[[float], Intervals] | None = None


@dataclass(frozen=True)
class HeadStart:
    """What reused labels bring to a run."""

    labels: float = 0.0  # that they are worth. They are worth none until they cover the whole pool
    misses_kept: float = 1.0  # of those that a level allows, after paying for how they were stopped


@dataclass(frozen=True, kw_only=True)
class StoppingRule:
    """This one goes on until the budget is spent. For its subclasses the budget is only a cap."""

    follows_forecasts: ClassVar[bool] = False  # so that the labels move the end of each round

    design: Design
    method: type[Method]
    options: MethodOptions
    budgets: tuple[float, ...]  # the first, and then the total after each extension
    level: float
    is_of_a_mean: bool = True  # as against a ratio or a difference
    round_share: float = 0.0  # of the labels so far, that a round may add despite a batch size
    head_start: HeadStart = HeadStart()

    @property
    def budget(self) -> float:
        return self.budgets[-1]

    @property
    def most_at_once(self) -> int | None:
        """The size of the batches in which a round is handed out. None if it goes out whole."""
        return self.options.batch_size if self.round_share else None

    def pace(self, drawn: Counts, rounds: int, look: Callable[[], Look]) -> Pace:
        """Where the next round ends, after `rounds` for this goal. `look` is dear to call."""
        until, horizon = self._ends(drawn, rounds, look)
        until = np.minimum(until, self._furthest(drawn))
        return Pace(np.minimum(until, self.budget), np.clip(horizon, until, self.budget))

    def is_met(self, look: Look) -> Flags:
        """Whether each run has reached its goal, and so needs no more of its budget."""
        passed, failed = self.decisions(look)
        return passed | failed

    def decisions(self, look: Look) -> tuple[Flags, Flags]:
        """Which runs have passed a claim, and which have failed it."""
        neither = np.zeros(len(look.labels.counts), dtype=bool)
        return neither, neither

    def working_levels(self, drawn: Counts) -> Floats:
        """The level at which to work out each run's intervals, so that stopping is paid for."""
        return np.maximum(self._own_levels(drawn), self._inherited_level)

    @property
    def _inherited_level(self) -> float:
        kept = self.head_start.misses_kept
        return 1 - kept * (1 - self.level) if kept < 1 else self.level

    @property
    def _head_start_cost(self) -> float:
        return self.head_start.labels * self.design.mean_cost

    def _own_levels(self, drawn: Counts) -> Floats:
        return np.full(len(drawn), self.level)

    def _ends(self, drawn: Counts, rounds: int, look: Callable[[], Look]) -> tuple[Floats, Floats]:
        """Where the next round should end, and where the whole run is expected to.

        Rounds have the size that they would have had, had the budget been this all along.
        """
        spent, budget = self.design.cost_of(drawn), np.full(len(drawn), self.budget)
        if self.options.batch_size:
            return budget, budget
        left = self.budget - spent
        batches = np.round((self.options.batches or DEFAULT_BATCHES) * left / self.budget)
        return spent + left / np.maximum(batches, 1), budget

    def _furthest(self, drawn: Counts) -> Floats | float:
        """A batch size holds a round to one batch, or to as many as its share has room for."""
        if not (size := self.options.batch_size):
            return np.inf
        labels = drawn.sum(axis=1) + self.head_start.labels
        batches = np.maximum(self.round_share * labels // size, 1)
        return np.asarray(self.design.cost_of(drawn) + batches * size * self._label_cost(drawn))

    def _label_cost(self, drawn: Counts) -> Floats:
        """The mean cost of each run's labels so far."""
        return ratio(self.design.cost_of(drawn), drawn.sum(axis=1), self.design.mean_cost)
