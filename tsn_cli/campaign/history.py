"""A campaign's batches, replayed through the simulator's own methods and estimators."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tsn_cli.campaign.results.advice import labels_needed
from tsn_cli.campaign.store.format_1 import GuidedWithoutRetries, RunningSkips
from tsn_cli.campaign.store.format_6 import TrustingGuided
from tsn_cli.campaign.store.ledger import Draw, Ledger, class_labels, open_ledger
from tsn_cli.campaign.store.plan import Item, Plan
from tsn_cli.errors import warn
from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.items import Items
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.estimation.registry import ESTIMATORS
from tsn_cli.estimation.stopping import (
    Look,
    PacingConstants,
    StoppingRule,
    working_level,
)
from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.batch import Batch, BatchAllocation
from tsn_cli.sampling.batch_weights import cut_short
from tsn_cli.sampling.methods.base import Method
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.sampling.sample import Labels
from tsn_cli.sampling.seeds import stream
from tsn_cli.vocabulary import SKIP

if TYPE_CHECKING:
    from tsn_cli.populations.classes.class_list import ClassList

TARGET_LEVEL = 0.95  # of the interval whose half-width is the target


@dataclass(frozen=True)
class History:
    plan: Plan
    earlier_plans: list[Plan]
    draws: list[Draw]
    batch_allocations: list[BatchAllocation | None]
    known: dict[str, list[float]]  # by id

    @classmethod
    def read(cls, ledger: Ledger) -> "History":
        *earlier, plan = ledger.plans
        return cls(plan, earlier, ledger.draws(), ledger.batch_allocations(), ledger.known())

    @cached_property
    def pending(self) -> int:
        return sum(draw.answer is None for draw in self.draws)

    @cached_property
    def finished(self) -> bool:
        return not self.pending and not self.next_batch()[1].counts.any()

    @cached_property
    def reached_target(self) -> bool:
        can_tell = self.plan.half_width and self.draws and not self.pending
        return bool(can_tell and self._stopping_rule.is_met(self._look)[0])

    def skips_bar_target(self) -> bool:
        """Whether the target is out of reach if skips go on as they have."""
        target, batches = self.plan.half_width, self.complete_batches
        if not target or not any(draw.answer == SKIP for draw in self.draws):
            return False
        look, level = self._look, self._stopping_rule.level
        if np.isnan(look.headline.estimate[0]):
            return not look.labels.values.size
        statistics = self.statistics_after(batches, look.estimator, level)
        return labels_needed(look.estimator, statistics, target, level) is None

    def working_level(self, level: float) -> float:
        plan = self.plan
        constants = PacingConstants(**plan.pacing)
        return working_level(level, METHODS[plan.method].scheme, plan.half_width, constants)

    @property
    def spent(self) -> float:
        return float(self.plan.design.cost_of(self.count(self.draws)))

    @property
    def complete_batches(self) -> int:
        return len(self.batch_allocations) - bool(self.pending)

    @cached_property
    def labels_used(self) -> Labels:
        """Those of the complete batches."""
        return self.labels(self.labelled_by(self.complete_batches))

    @cached_property
    def estimator(self) -> Estimator:
        """Having read the complete batches."""
        return self.estimator_after(self.complete_batches)

    @cached_property
    def classes(self) -> "ClassList | None":
        """Those predicted, and any others among the labels used."""
        used = class_labels(self.labelled_by(self.complete_batches))
        return self.plan.evaluated.classes_with(used) if self.plan.evaluated else None

    @cached_property
    def estimand(self) -> Estimand:
        evaluated = self.plan.evaluated
        return evaluated.estimand(self.classes) if evaluated and self.classes else Estimand()

    def labelled_by(self, batch: int) -> list[Draw]:
        """The draws up to this batch that have a label, in the order of `Labels`."""
        labelled = [draw for draw in self.draws if draw.is_labelled and draw.batch <= batch]
        return sorted(labelled, key=lambda draw: draw.stratum)

    def items_of(self, draws: list[Draw]) -> Items:
        """What was known of each. It holds no item unless the campaign has an evaluation."""
        return Items.of_rows([self.known[draw.id] for draw in draws if self.known])

    def count(self, draws: list[Draw]) -> Counts:
        strata = np.array([draw.stratum for draw in draws], dtype=np.int64)
        return np.bincount(strata, minlength=len(self.plan.sizes))

    def labels(self, draws: list[Draw], skipped_as: float | None = None) -> Labels:
        kept = [draw for draw in draws if draw.answer != SKIP or skipped_as is not None]
        kept.sort(key=lambda draw: draw.stratum)
        values = np.full(len(kept), skipped_as, dtype=float)
        labelled = [draw for draw in kept if draw.is_labelled]
        is_labelled = np.array([draw.is_labelled for draw in kept], dtype=bool)
        values[is_labelled] = self.estimand.surprises(
            self.items_of(labelled).expected, self.answers_of(labelled)
        )
        return Labels(self.count(kept)[None, :], values)

    def statistics_after(
        self, batches: int, estimator: Estimator, level: float
    ) -> Statistics | None:
        """From an estimator that has read these batches. None if only a mean was asked for."""
        if self.plan.evaluated is None:
            return None
        draws = self.labelled_by(batches)
        items, seen = self.items_of(draws), self.labels(draws).values
        labels = WeightedLabels.of(estimator, items, self.answers_of(draws), seen)
        rules = Rules.of(estimator.scheme, self.plan.half_width, self.plan.format_6_rules)
        return Statistics(self.estimand, self.plan.evaluated.pool, labels, level, rules)

    def headline_after(
        self, batches: int, estimator: Estimator, level: float, cut: bool = True
    ) -> Intervals:
        """The metric that steers, from such an estimator. `cut` is as in `Estimator.interval`."""
        statistics = self.statistics_after(batches, estimator, level)
        if statistics and not statistics.headline_is_plain:
            return statistics.headline(cut)
        return self.oriented(estimator.interval(level, cut))

    def oriented(self, interval: Intervals) -> Intervals:
        """From the mean that the methods see to the metric, where that is a plain mean."""
        return interval.complement() if self.estimand.is_complement else interval

    def answers_of(self, labelled: list[Draw]) -> Floats:
        """Outcomes, or the numbers of classes."""
        names = set(class_labels(labelled))
        numbers = {name: self.classes.number_of(name) for name in names if self.classes}
        return np.array([numbers.get(str(d.answer), d.answer) for d in labelled], dtype=float)

    def estimator_after(self, batches: int, skipped_as: float | None = None) -> Estimator:
        """The estimator, having read the first `batches` batches."""
        plan, scheme = self.plan, METHODS[self.plan.method].scheme
        kind = RunningSkips if plan.format_1_skips else ESTIMATORS[scheme]
        labels = [self.labels(draws, skipped_as) for draws in self._draws_by_batch[:batches]]
        return kind.of(plan.design, scheme, self._weighted(batches), labels)

    def next_batch(self) -> tuple[Method, Batch]:
        """What follows the complete batches. It has no draws once the goal is met."""
        method, pace = self._method_after(self.complete_batches), None
        if self.plan.is_paced:
            rounds = self.complete_batches - self.plan.batches_before
            pace = self._stopping_rule.pace(method.sample.drawn, rounds, lambda: self._look)
        return method, method.next_batch(pace)

    def _weighted(self, count: int) -> list[Batch]:
        """The first batches, by the plan that the last of them was drawn under."""
        batches = self._batches[:count]
        plans = [plan for plan in (*self.earlier_plans, self.plan) if plan.batches_before < count]
        if not plans or not plans[-1].is_paced:
            return cut_short(batches)
        rounds, had_target = count - plans[-1].batches_before, bool(plans[-1].half_width)
        return self._method_after(count).as_if_ended(batches, rounds, had_target)

    def _method_after(self, count: int) -> Method:
        plan = self.plan
        kind = METHODS[plan.method]
        if plan.method == "guided" and plan.format_6_rules:
            kind = GuidedWithoutRetries if plan.format_1_skips else TrustingGuided
        rng = stream(plan.seed, "batch", count + 1)
        method = kind(plan.method_options, plan.design, plan.budget, 1, rng)
        method.pilot_goes_alone, method.may_be_paced = plan.pilot_goes_alone, plan.is_paced
        for batch, draws in zip(self._batches[:count], self._draws_by_batch, strict=False):
            method.record(batch, self.labels(draws))
        return method

    @cached_property
    def _stopping_rule(self) -> StoppingRule:
        plan, level = self.plan, self.working_level(TARGET_LEVEL)
        options, constants = plan.method_options, PacingConstants(**plan.pacing)
        return StoppingRule(plan.design, options, plan.budget, plan.half_width, level, constants)

    @cached_property
    def _look(self) -> Look:
        batches, labels, estimator = self.complete_batches, self.labels_used, self.estimator
        headline = Intervals(*np.full((4, 1), np.nan))
        if labels.values.size:
            headline = self.headline_after(batches, estimator, self._stopping_rule.level, cut=False)
        return Look(estimator, labels, headline)

    @cached_property
    def _draws_by_batch(self) -> list[list[Draw]]:
        return [list(group) for _, group in itertools.groupby(self.draws, lambda draw: draw.batch)]

    @cached_property
    def _batches(self) -> list[Batch]:
        pairs = zip(self._draws_by_batch, self.batch_allocations, strict=True)
        return [Batch(self.count(draws)[None, :], plan) for draws, plan in pairs]


def read_history(path: Path) -> History:
    with open_ledger(path) as ledger:
        return History.read(ledger)


def items_to_label(ledger: Ledger) -> list[Item]:
    return [ledger.item(item_id) for item_id in ids_to_label(ledger)]


def ids_to_label(ledger: Ledger) -> list[str]:
    """Those that are pending, after drawing a new batch if none was."""
    if pending := ledger.pending_ids():
        return pending
    history = History.read(ledger)
    method, batch = history.next_batch()
    if size := int(batch.counts.sum()):
        if history.skips_bar_target():
            warn(
                f"With this many skips a half-width of {history.plan.half_width:g} looks out "
                "of reach, and the campaign may go on until its whole budget is spent."
            )
        before, order = method.sample.drawn[0].tolist(), method.rng.permutation(size).tolist()
        ledger.add_batch(history.complete_batches + 1, batch, before, order)
    return ledger.pending_ids()
