"""How `guided` plans and draws each batch. The steps are those of "Each batch" in its doc."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tsn_cli.sampling.allocation import (
    greedy_allocation,
    real_allocation,
    round_to_spend,
    systematic_round,
)
from tsn_cli.sampling.arrays import (
    Counts,
    Floats,
    per_run,
    ratio,
    row_sums,
    segment_sums,
    spread_over,
)
from tsn_cli.sampling.batch import Batch, BatchAllocation, Pace, Scheme
from tsn_cli.sampling.batch_weights import BatchWeights
from tsn_cli.sampling.design import with_slack
from tsn_cli.sampling.ends import share_at_ends
from tsn_cli.sampling.methods.base import Method, MethodOptions
from tsn_cli.sampling.methods.guided.moment_model import forecast_moments
from tsn_cli.sampling.methods.guided.outlook import Outlook, Standing
from tsn_cli.sampling.methods.guided.rate_model import RateModel
from tsn_cli.sampling.methods.guided.replanning import own_luck, replanned
from tsn_cli.sampling.methods.guided.schedule import Instalment, Schedule
from tsn_cli.sampling.methods.guided.score_curves import variance_curve
from tsn_cli.sampling.methods.guided.trust import (
    FLOOR_FOR_ESTIMATE,
    FLOOR_FOR_INTERVAL,
    FLOOR_WITHOUT_BOUNDS,
    least_share,
)
from tsn_cli.sampling.sample import Labels

Aim = Literal["interval", "estimate"]

_MOST_TRIES = 10  # skips, after which a stratum is taken to have no item that can be labelled


@dataclass(frozen=True, kw_only=True)
class GuidedOptions(MethodOptions):
    aim: Aim = "interval"

    @property
    def pilot_size(self) -> int:
        return 1


class Guided(Method):
    """Neyman allocation by batches under a model of the score, planned so as to add no bias."""

    Options = GuidedOptions
    options: GuidedOptions
    scheme = Scheme.WEIGHTED
    picks_strata = True
    _spare_width = 0.05  # how much wider recall's interval may get, for a better estimate

    def next_batch(self, pace: Pace | None = None) -> Batch:
        design, drawn = self.design, self.sample.drawn
        instalment, money, weights = None, self._schedule.money_left(drawn), self._weights
        if pace:
            instalment, money = self._schedule.paced(pace, drawn)
            _, weights = replanned(self._record, design, design.cost_of(drawn) + money)
        if not weights.unassigned.any():
            return Batch(np.zeros_like(drawn))

        standing = self._standing
        outlook = Outlook(
            design, standing, weights.unassigned, pace.horizon if pace else self.budget
        )
        targets = outlook.targets(money)
        labels = outlook.labels(targets, money)
        label_cost = ratio(money, labels.sum(axis=1))
        instalment = instalment or self._schedule.instalment(self.batches_done, money, label_cost)

        if self.batches_done:
            expected = self._expected_counts(labels, money, instalment)
            counts = systematic_round(expected, design.costs, self.rng)
        else:
            counts = self._first_counts(targets, instalment)
            expected = counts.astype(float)

        later = np.maximum(labels - expected, outlook.fewest_later(money - instalment.spend))
        later_batches = np.broadcast_to(instalment.later_batches[:, None], later.shape)
        allocation = BatchAllocation(
            expected, standing.means, later_batches, ratio(later, later_batches)
        )
        return Batch(counts, allocation)

    def first_targets(self) -> Floats:
        """The labels that each unit of the budget would buy in each stratum, before any is seen."""
        outlook = Outlook(self.design, self._standing, self._weights.unassigned, self.budget)
        return np.asarray(outlook.targets(np.full(self.runs, self.budget))[0])

    def record(self, batch: Batch, labels: Labels) -> None:
        self._weights.assign(batch.known_allocation, self.sample.drawn)
        if self.may_be_paced:
            self._record.append((self._standing, batch))
        super().record(batch, labels)
        vars(self).pop("_standing", None)
        if not self.design.binary:
            squares = (labels.values - spread_over(self.sample.means, labels.counts)) ** 2
            self._fourth_powers[:] += segment_sums(squares * squares, labels.counts)

    def as_if_ended(self, batches: list[Batch], rounds: int, had_target: bool) -> list[Batch]:
        design, earlier = self.design, len(batches) - rounds
        spent = design.cost_of(self.sample.drawn)
        luck = own_luck(self._record, design, spent, earlier) if had_target else None
        revised, _ = replanned(self._record, design, spent, luck)
        # A run that met its new goal with no further label keeps the weights that it had.
        went_on = np.reshape(sum(batch.counts.sum(axis=1) for batch in batches[earlier:]), (-1, 1))
        weighted = []
        for old, new in zip(batches, revised, strict=True):
            later = np.where(went_on, new.known_allocation.later, old.known_allocation.later)
            allocation = replace(old.known_allocation, later_batches=np.ones(1), later_labels=later)
            weighted.append(Batch(old.counts, allocation))
        return weighted

    @cached_property
    def _standing(self) -> Standing:
        """What the labels have shown. It holds until the next batch is recorded."""
        design, sample = self.design, self.sample
        if design.binary:
            means, variances = self._rate_model.forecast(sample)
        else:
            curve = self._variance_curve()
            means, variances = forecast_moments(design, sample, self._fourth_powers, curve)
        unseen_error: Floats | float | None = 1.0
        floor = FLOOR_FOR_INTERVAL
        if design.bounds is None:  # the interval then follows the variance, so both aims are one
            unseen_error, floor = None, FLOOR_WITHOUT_BOUNDS
        elif self.options.aim == "estimate":
            unseen_error, floor = None, FLOOR_FOR_ESTIMATE
        elif not design.binary:
            moments = design.on_unit_scale(sample.means, sample.mean_squares)
            unseen_error = share_at_ends(*moments, sample.degrees_of_freedom) * design.span
            has_units = row_sums(sample.squared_deviations) > 0  # until then, forecasts have none
            variances = variances * has_units
        return Standing(
            batches_done=self.batches_done,
            drawn=sample.drawn,
            means=means,
            variances=variances,
            unseen_error=unseen_error,
            least_share=self._least_share(variances, floor),
            spare_width=self._spare_width,
        )

    def _variance_curve(self) -> Floats:
        return variance_curve(self.design, self.sample)

    def _least_share(self, variances: Floats, floor: float) -> Floats | float:
        return least_share(self.design, self.sample, variances, floor)

    def _expected_counts(self, labels: Floats, money: Floats, instalment: Instalment) -> Floats:
        """This batch's part of the `labels` that all the money would buy."""
        design, drawn = self.design, self.sample.drawn
        expected = labels * ratio(instalment.spend, money)[:, None]
        expected = self._with_retries(expected, instalment.spend)
        if design.equal_costs:
            return expected
        # A last batch that is not rounded at random can spend the reserve too.
        unspent = instalment.is_last * (with_slack(self.budget) - design.cost_of(drawn))
        return round_to_spend(expected, design.capacity - drawn, design.costs, unspent)

    def _with_retries(self, expected: Floats, spend: Floats) -> Floats:
        """Draw again from a stratum that has given only skips, as no other can speak for it."""
        design, sample = self.design, self.sample
        retried = (sample.labelled == 0) & (sample.drawn < _MOST_TRIES) & (expected > 0)
        if not retried.any():
            return expected
        # Half of the batch is kept for the others: each must keep a chance of being drawn.
        affordable = np.minimum(ratio(spend / 2, design.cost_of(retried.astype(float))), 1)
        fewest, remaining = retried * affordable[:, None], design.capacity - sample.drawn
        raised = real_allocation(expected, fewest, remaining, design.costs, spend)
        return np.where(retried.any(axis=1, keepdims=True), raised, expected)

    def _first_counts(self, targets: Floats, instalment: Instalment) -> Counts:
        """Whole counts that meet the pilot. No label has been seen, so all runs spend alike."""
        design, pilot = self.design, self._schedule.pilot
        spend = self.budget if instalment.is_last[0] else instalment.spend[0]
        weights = targets**2 * design.costs  # the (N_h S_h)^2 that would give these targets
        limits = (pilot, design.capacity, design.costs, spend)
        # One run serves them all, unless it draws on the generator to break a tie.
        used, unused = deepcopy(self.rng), deepcopy(self.rng)
        counts = greedy_allocation(weights[:1], *limits, used)
        if used.random() == unused.random():
            return per_run(counts, self.runs)
        return greedy_allocation(weights, *limits, self.rng)

    @property
    def _schedule(self) -> Schedule:
        pilot = self.pilot(self.options, self.design)
        return Schedule(self.options, self.design, self.budget, pilot)

    @cached_property
    def _rate_model(self) -> RateModel:
        return RateModel(self.design)

    @cached_property
    def _weights(self) -> BatchWeights:
        return BatchWeights(self.design, self.runs)

    @cached_property
    def _record(self) -> list[tuple[Standing, Batch]]:
        return []

    @cached_property
    def _fourth_powers(self) -> Floats:
        """Of each label's distance from its stratum's mean at the time, summed."""
        return per_run(np.zeros(len(self.design.sizes)), self.runs)
