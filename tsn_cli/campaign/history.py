"""A campaign's batches, replayed through the simulator's own methods and estimators."""

import itertools
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tsn_cli.campaign.results.advice import labels_needed
from tsn_cli.campaign.store.format_1 import GuidedWithoutRetries, RunningSkips
from tsn_cli.campaign.store.format_6 import TrustingGuided
from tsn_cli.campaign.store.ledger import Draw, Ledger, StoredBatch, class_labels, open_ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.items import Items
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.estimation.registry import ESTIMATORS
from tsn_cli.estimation.stopping.rule import Look, StoppingRule
from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.batch_weights import cut_short
from tsn_cli.sampling.methods.base import Method
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.sampling.sample import Labels
from tsn_cli.sampling.seeds import stream
from tsn_cli.vocabulary import SKIP

if TYPE_CHECKING:
    from tsn_cli.populations.classes.class_list import ClassList


class Round(NamedTuple):
    """What the method drew at once. It takes the batches after `batches_before`, up to `end`."""

    drawn: Batch
    draws: list[Draw]
    batches_before: int
    end: int


@dataclass(frozen=True)
class History:
    plan: Plan
    earlier_plans: list[Plan]
    draws: list[Draw]
    batches: list[StoredBatch]
    known: dict[str, list[float]]  # by id

    @classmethod
    def read(cls, ledger: Ledger) -> "History":
        *earlier, plan = ledger.plans
        return cls(plan, earlier, ledger.draws(), ledger.batches(), ledger.known())

    @cached_property
    def pending(self) -> int:
        return sum(draw.answer is None for draw in self.draws)

    @property
    def is_between_rounds(self) -> bool:
        return self.complete_batches == len(self.batches)

    @cached_property
    def finished(self) -> bool:
        any_stream = stream(self.plan.seed)  # whether anything is drawn is no matter of chance
        return self.is_between_rounds and not self.next_round(any_stream).counts.any()

    @cached_property
    def reached_goal(self) -> bool:
        """Whether its half-width is reached, or its claim decided."""
        can_tell = self.plan.goal.caps_budget and self.draws and self.is_between_rounds
        return bool(can_tell and self.stopping_rule.is_met(self.look)[0])

    def skips_bar_target(self) -> bool:
        """Whether the half-width is out of reach if skips go on as they have."""
        target, batches = self.plan.half_width, self.complete_batches
        if not target or not any(draw.answer == SKIP for draw in self.draws):
            return False
        look, level = self.look, self.working_level(self.plan.goal.level)
        if np.isnan(look.headline(level, False).estimate[0]):
            return not look.labels.values.size
        statistics = self.statistics_after(batches, look.estimator, level)
        return labels_needed(look.estimator, statistics, target, level) is None

    def working_level(self, level: float) -> float:
        """The level at which to work out intervals, so that they allow for how it stops."""
        rule = replace(self.stopping_rule, level=level)
        return float(rule.working_levels(self.estimator.sample.drawn)[0])

    @property
    def spent(self) -> float:
        return float(self.plan.design.cost_of(self.count(self.draws)))

    @property
    def complete_batches(self) -> int:
        """Those of the complete rounds, on which the statistics rest."""
        return self.rounds[-1].end if self.rounds else 0

    @cached_property
    def rounds(self) -> list[Round]:
        """Those in which every item has its answer."""
        by_batch = [list(own) for _, own in itertools.groupby(self.draws, lambda draw: draw.batch)]
        answered = self.batches[: len(self.batches) - bool(self.pending)]
        ends = [number for number, batch in enumerate(answered, start=1) if not batch.left]
        rounds = []
        for before, end in itertools.pairwise([0, *ends]):
            draws = [draw for own in by_batch[before:end] for draw in own]
            drawn = Batch(self.count(draws)[None, :], self.batches[before].allocation)
            rounds.append(Round(drawn, draws, before, end))
        return rounds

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
        """The estimator, having read the rounds that the first `batches` batches complete."""
        plan, scheme = self.plan, METHODS[self.plan.method].scheme
        kind = RunningSkips if plan.format_1_skips else ESTIMATORS[scheme]
        rounds = [each for each in self.rounds if each.end <= batches]
        labels = self._labels_by_round[: len(rounds)]
        if skipped_as is not None:
            labels = [self.labels(each.draws, skipped_as) for each in rounds]
        return kind.of(plan.design, scheme, self._weighted(rounds), labels)

    def next_round(self, rng: np.random.Generator) -> Batch:
        """What follows the complete rounds. It has no draws once the goal is met."""
        method, pace = self._method_after(self.rounds, rng), None
        if self.plan.is_paced:
            rounds = _drawn_under(self.plan, self.rounds)
            pace = self.stopping_rule.pace(method.sample.drawn, rounds, lambda: self.look)
        return method.next_batch(pace)

    @cached_property
    def stopping_rule(self) -> StoppingRule:
        plan, budgets = self.plan, [each.budget for each in (*self.earlier_plans, self.plan)]
        method, options = METHODS[plan.method], plan.method_options
        level, is_of_a_mean = plan.goal.level, self.estimand.is_plain_mean
        return plan.goal.rule(
            plan.design, method, options, budgets, level, is_of_a_mean, plan.pacing
        )

    @cached_property
    def look(self) -> Look:
        """What the complete rounds give."""

        @cache
        def headline(level: float, cut: bool) -> Intervals:
            if not self.labels_used.values.size:
                return Intervals(*np.full((4, 1), np.nan))
            return self.headline_after(self.complete_batches, self.estimator, level, cut)

        return Look(self.estimator, self.labels_used, headline)

    @cached_property
    def _labels_by_round(self) -> list[Labels]:
        return [self.labels(each.draws) for each in self.rounds]

    def _weighted(self, rounds: list[Round]) -> list[Batch]:
        """The first rounds, by the plan that the last of them was drawn under."""
        drawn = [each.drawn for each in rounds]
        plans = [plan for plan in (*self.earlier_plans, self.plan) if _drawn_under(plan, rounds)]
        if not plans or not plans[-1].is_paced:
            return cut_short(drawn)
        if METHODS[self.plan.method].scheme is not Scheme.WEIGHTED:
            return drawn
        method = self._method_after(rounds, stream(self.plan.seed))  # which is to draw nothing
        return method.as_if_ended(
            drawn, _drawn_under(plans[-1], rounds), bool(plans[-1].half_width)
        )

    def _method_after(self, rounds: list[Round], rng: np.random.Generator) -> Method:
        plan = self.plan
        kind = METHODS[plan.method]
        if plan.method == "guided" and plan.format_6_rules:
            kind = GuidedWithoutRetries if plan.format_1_skips else TrustingGuided
        method = kind(plan.method_options, plan.design, plan.budget, 1, rng)
        method.pilot_goes_alone, method.may_be_paced = plan.pilot_goes_alone, plan.is_paced
        for each, labels in zip(rounds, self._labels_by_round, strict=False):
            method.record(each.drawn, labels)
        return method


def _drawn_under(plan: Plan, rounds: list[Round]) -> int:
    """How many of the rounds were drawn once this plan was in force."""
    return sum(each.batches_before >= plan.batches_before for each in rounds)


def read_history(path: Path) -> History:
    with open_ledger(path) as ledger:
        return History.read(ledger)
