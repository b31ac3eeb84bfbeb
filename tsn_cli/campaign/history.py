"""A campaign's batches, replayed through the simulator's own methods and estimators."""

import itertools
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsn_cli.campaign.basis import Basis, Encoder, count_by_stratum, with_values
from tsn_cli.campaign.beyond_pool import BeyondPool, by_stored_column, own_beyond_pool
from tsn_cli.campaign.reuse.composite_basis import Waves
from tsn_cli.campaign.store.format_1 import GuidedWithoutRetries, RunningSkips
from tsn_cli.campaign.store.format_6 import TrustingGuided
from tsn_cli.campaign.store.ledger import Draw, Ledger, StoredBatch, class_labels, open_ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.campaign.store.reused import Reused, StoredWave, WaveDraw
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.registry import ESTIMATORS
from tsn_cli.estimation.stopping.rule import HeadStart, Look, StoppingRule
from tsn_cli.sampling.arrays import Counts
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.batch_weights import cut_short
from tsn_cli.sampling.methods.base import Method
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.sampling.sample import Labels
from tsn_cli.sampling.seeds import stream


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
    reused: Reused | None = None
    own_beyond: BeyondPool | None = None  # that it was started with, and stops by
    asked_beyond: BeyondPool | None = None  # in its place, for what is shown

    @classmethod
    def read(cls, ledger: Ledger) -> "History":
        *earlier, plan = ledger.plans
        reused = Reused.from_json(ledger.reused()) if plan.reused_from else None
        stored = ledger.draws(), ledger.batches(), ledger.known()
        return cls(plan, earlier, *stored, reused, own_beyond_pool(ledger))

    @property
    def beyond(self) -> BeyondPool | None:
        return self.asked_beyond or self.own_beyond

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
        has_draws = self.draws or self.stopping_rule.head_start.labels
        can_tell = self.plan.goal.caps_budget and has_draws and self.is_between_rounds
        return bool(can_tell and self.stopping_rule.is_met(self.look)[0])

    def working_level(self, level: float) -> float:
        """The level at which to work out intervals, so that they allow for how it stops."""
        rule = replace(self.stopping_rule, level=level)
        return float(rule.working_levels(self.drawn_in_rounds)[0])

    @property
    def reused_draws(self) -> list[WaveDraw]:
        return [draw for wave in self.reused.waves for draw in wave.draws] if self.reused else []

    def drawn_in(self, rounds_done: int) -> Counts:
        """The campaign's own draws in its first rounds, as a single run."""
        return self.count([d for each in self.rounds[:rounds_done] for d in each.draws])[None, :]

    @cached_property
    def drawn_in_rounds(self) -> Counts:
        """The same, of all its complete rounds."""
        return self.drawn_in(len(self.rounds))

    @property
    def labelled_in_unfinished_round(self) -> list[Draw]:
        return [d for d in self.draws if d.batch > self.complete_batches and d.is_labelled]

    @property
    def unsampled(self) -> int:
        """How many of the pool's items neither a reused label nor a new one stands for yet."""
        if self.reused is None:
            return 0
        return self.plan.pool_size - round(float(self.basis.estimator.design.sizes.sum()))

    @property
    def is_all_drawn(self) -> bool:
        return len(self.draws) == sum(self.plan.sizes)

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
    def encoder(self) -> Encoder:
        """Its classes are those predicted, and any others in the complete rounds."""
        if (evaluated := self.plan.evaluated) is None:
            return Encoder(Estimand(), None, self.known)
        known = self.known | (self.reused.known if self.reused else {})
        used = with_values([draw for each in self.rounds for draw in each.draws])
        classes = evaluated.classes_with(class_labels(used))
        return Encoder(evaluated.estimand(classes), classes, known, bool(self.plan.weights))

    @property
    def estimand(self) -> Estimand:
        return self.encoder.estimand

    def count(self, draws: list[Draw]) -> Counts:
        return count_by_stratum(draws, len(self.plan.sizes))

    @cached_property
    def basis(self) -> Basis:
        """That of the complete rounds."""
        return self.basis_after(len(self.rounds))

    def mean_if_skips_were(self, value: float, level: float) -> Intervals:
        """The headline, where it is a plain mean."""
        estimator = self.basis_after(len(self.rounds), skipped_as=value).estimator
        return self.basis.oriented(self.basis.beyond_pool(estimator.interval(level), level))

    def basis_after(self, rounds_done: int, skipped_as: float | None = None) -> Basis:
        if self.reused:
            basis = self.waves(self.reused, rounds_done).basis(skipped_as)
            return replace(basis, beyond=self.beyond)
        plan, scheme = self.plan, METHODS[self.plan.method].scheme
        kind = RunningSkips if plan.format_1_skips else ESTIMATORS[scheme]
        rounds, labels = self.rounds[:rounds_done], self._labels_by_round[:rounds_done]
        if skipped_as is not None:
            labels = [self.encoder.labels(r.draws, len(plan.sizes), skipped_as) for r in rounds]
        return Basis(
            kind.of(plan.design, scheme, self._weighted(rounds), labels),
            plan.strata,
            plan.design.sizes,
            [draw for each in rounds for draw in each.draws],
            self.encoder,
            plan.evaluated.weighted_pool if plan.evaluated else None,
            Rules.of(scheme, plan.half_width, plan.format_6_rules),
            self.beyond,
        )

    def waves(self, reused: Reused, rounds_done: int) -> Waves:
        return Waves(reused, self.own_wave(rounds_done), self.plan.design, self.encoder)

    def own_wave(self, rounds_done: int) -> StoredWave:
        """The first rounds, as one of the waves of this campaign or of one that reuses it."""
        plan, rounds = self.plan, self.rounds[:rounds_done]
        return StoredWave(
            source="",
            scheme=METHODS[plan.method].scheme,
            strata=plan.strata,
            sizes=plan.sizes,
            sizes_now=plan.sizes,
            rounds=self._weighted(rounds),
            draws=[
                WaveDraw(**vars(draw), round=number, part=draw.stratum)
                for number, each in enumerate(rounds)
                for draw in each.draws
            ],
            serves_many_statistics=plan.design.serves_many_statistics,
            format_1_skips=plan.format_1_skips,
        )

    def next_round(self, rng: np.random.Generator) -> Batch:
        """What follows the complete rounds. It has no draws once the goal is met."""
        plan, drawn = self.plan, self.drawn_in_rounds
        pace, horizon = None, plan.budget
        if plan.is_paced and plan.budget:
            rounds = _drawn_under(plan, self.rounds)
            pace = self.stopping_rule.pace(drawn, rounds, lambda: self.look)
            horizon = float(pace.horizon[0])
        if not horizon:  # reused labels are all that it may have, or all that it needs
            return Batch(np.zeros_like(drawn))
        return self._method_after(self.rounds, horizon, rng).next_batch(pace)

    @cached_property
    def stopping_rule(self) -> StoppingRule:
        plan, budgets = self.plan, [each.budget for each in (*self.earlier_plans, self.plan)]
        method, options = METHODS[plan.method], plan.method_options
        level, is_of_a_mean = plan.goal.level, self.estimand.is_plain_mean
        head_start = None
        if self.reused:
            head_start = HeadStart(
                self.reused.top_up(plan.design).head_start, self.reused.misses_kept
            )
        return plan.goal.rule(
            plan.design, method, options, budgets, level, is_of_a_mean, plan.pacing, head_start
        )

    @cached_property
    def look(self) -> Look:
        """What the complete rounds give."""
        basis = replace(self.basis, beyond=self.own_beyond) if self.asked_beyond else self.basis
        is_undefined = self.unsampled or not basis.labelled

        @cache
        def headline(level: float, cut: bool) -> Intervals:
            return (
                Intervals(*np.full((4, 1), np.nan)) if is_undefined else basis.headline(level, cut)
            )

        floor = cache(basis.floor) if basis.beyond and not is_undefined else None
        return Look(basis.estimator, basis.labels, headline, self.drawn_in_rounds, floor)

    @cached_property
    def _labels_by_round(self) -> list[Labels]:
        return [self.encoder.labels(each.draws, len(self.plan.sizes)) for each in self.rounds]

    def _weighted(self, rounds: list[Round]) -> list[Batch]:
        """The first rounds, by the plan that the last of them was drawn under."""
        drawn = [each.drawn for each in rounds]
        plans = [plan for plan in (*self.earlier_plans, self.plan) if _drawn_under(plan, rounds)]
        if not plans or not plans[-1].is_paced:
            return cut_short(drawn)
        if METHODS[self.plan.method].scheme is not Scheme.WEIGHTED:
            return drawn
        spent = float(self.plan.design.cost_of(self.drawn_in(len(rounds)))[0])
        method = self._method_after(rounds, spent, stream(self.plan.seed))  # it is to draw nothing
        return method.as_if_ended(
            drawn, _drawn_under(plans[-1], rounds), bool(plans[-1].half_width)
        )

    def _method_after(
        self, rounds: list[Round], horizon: float, rng: np.random.Generator
    ) -> Method:
        """`horizon` is what the campaign is expected to have spent at its end."""
        plan = self.plan
        design = self.reused.top_up(plan.design).design_for(horizon) if self.reused else plan.design
        kind = METHODS[plan.method]
        if plan.method == "guided" and plan.format_6_rules:
            kind = GuidedWithoutRetries if plan.format_1_skips else TrustingGuided
        method = kind(plan.method_options, design, plan.budget, 1, rng)
        method.pilot_goes_alone, method.may_be_paced = plan.pilot_goes_alone, plan.is_paced
        for each, labels in zip(rounds, self._labels_by_round, strict=False):
            method.record(each.drawn, labels)
        return method


def _drawn_under(plan: Plan, rounds: list[Round]) -> int:
    """How many of the rounds were drawn once this plan was in force."""
    return sum(each.batches_before >= plan.batches_before for each in rounds)


def read_history(path: Path, beyond_pool: bool = False, cluster: str | None = None) -> History:
    """The two options widen what is shown, as if it had been started with them."""
    with open_ledger(path) as ledger:
        history = History.read(ledger)
        if cluster is not None and cluster != history.plan.cluster:
            return replace(history, asked_beyond=by_stored_column(ledger, cluster, str(path)))
    if beyond_pool and not history.own_beyond:
        return replace(history, asked_beyond=BeyondPool.of_items(history.plan))
    return history
