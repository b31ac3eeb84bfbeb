"""How `guided` plans and draws each batch. The steps are those of "Each batch" in its doc."""

from dataclasses import dataclass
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
from tsn_cli.sampling.batch import Batch, BatchPlan, Scheme
from tsn_cli.sampling.batch_weights import BatchWeights
from tsn_cli.sampling.design import with_slack
from tsn_cli.sampling.ends import share_at_ends
from tsn_cli.sampling.methods.base import Method, MethodOptions
from tsn_cli.sampling.methods.guided.moment_model import forecast_moments
from tsn_cli.sampling.methods.guided.rate_model import forecast_rates
from tsn_cli.sampling.methods.guided.schedule import Instalment, Schedule
from tsn_cli.sampling.sample import Labels

Aim = Literal["interval", "estimate"]

_UNSEEN_ERRORS = 4  # after n clean labels, Wilson's upper limit is about 4/n
_PROPORTIONAL_SHARE = 0.05  # of the money, spent as if all strata had the same variance
_FEW_LABELS = 50  # a stratum; past this many, caution fades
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

    def next_batch(self) -> Batch:
        design, drawn = self.design, self.sample.drawn
        nothing = np.zeros_like(drawn)
        if not self._weights.unassigned.any():
            return Batch(nothing)

        means, variances = self._forecast()
        if self._aims_at_limits:
            variances = self._variances_at_limits(variances)
        money = self._schedule.money_left(drawn)
        targets = self._targets(variances, money)
        outlook = real_allocation(targets, nothing, design.capacity - drawn, design.costs, money)
        label_cost = ratio(money, outlook.sum(axis=1))
        instalment = self._schedule.instalment(self.batches_done, money, label_cost)

        if self.batches_done:
            expected = self._expected_counts(outlook, money, instalment)
            counts = systematic_round(expected, design.costs, self.rng)
        else:
            counts = self._first_counts(targets, instalment)
            expected = counts.astype(float)

        later = np.maximum(outlook - expected, self._fewest_later(money - instalment.spend))
        later_batches = np.broadcast_to(instalment.later_batches[:, None], later.shape)
        return Batch(counts, BatchPlan(expected, means, later_batches, ratio(later, later_batches)))

    def record(self, batch: Batch, labels: Labels) -> None:
        if batch.plan is None:
            raise ValueError("Every batch of guided has a plan.")
        self._weights.assign(batch.plan, self.sample.drawn)
        super().record(batch, labels)
        if not self.design.binary:
            squares = (labels.values - spread_over(self.sample.means, labels.counts)) ** 2
            self._fourth_powers[:] += segment_sums(squares * squares, labels.counts)

    def _forecast(self) -> tuple[Floats, Floats]:
        """Each stratum's mean and variance."""
        if self.design.binary:
            return forecast_rates(self.design, self.sample)
        return forecast_moments(self.design, self.sample, self._fourth_powers)

    def _variances_at_limits(self, forecasts: Floats) -> Floats:
        """The variances that an interval must allow for, however clean a stratum looks."""
        design, sample = self.design, self.sample
        unseen_rate = _UNSEEN_ERRORS * design.mean_cost / self.budget
        if design.binary:
            return forecasts + unseen_rate
        moments = design.on_unit_scale(sample.means, sample.mean_squares)
        reach = share_at_ends(*moments, sample.degrees_of_freedom)
        has_units = row_sums(sample.squared_deviations) > 0  # until then, forecasts have none
        return np.asarray(forecasts * has_units + unseen_rate * (reach * design.span) ** 2)

    def _targets(self, variances: Floats, money: Floats) -> Floats:
        """Labels for each unit of money: Neyman's, moved a little toward proportional."""
        neyman = self._neyman(self._open_stakes(), variances)
        if self.design.useful_weight:
            neyman = self._for_a_ratio(neyman, money, self.design.useful_weight)
        proportional = self._neyman(self._open_shares(), variances=1.0)
        return neyman + _PROPORTIONAL_SHARE * self._caution() * (proportional - neyman)

    def _for_a_ratio(self, neyman: Floats, money: Floats, useful_weight: float) -> Floats:
        """A miss that stands for more items than the model has found only wrecks its recall.

        So each stratum counts as already having one label for every `useful_weight` of its items.
        """
        design = self.design
        useless = self._open_shares() * design.sizes.sum() / useful_weight
        most = useless + design.capacity - self.sample.drawn
        labels = real_allocation(
            neyman, useless, most, design.costs, money + design.cost_of(useless)
        )
        return ratio(labels - useless, money[:, None])

    def _expected_counts(self, outlook: Floats, money: Floats, instalment: Instalment) -> Floats:
        """This batch's part of the outlook."""
        design, drawn = self.design, self.sample.drawn
        expected = outlook * ratio(instalment.spend, money)[:, None]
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
        return greedy_allocation(weights, pilot, design.capacity, design.costs, spend, self.rng)

    def _fewest_later(self, money_after: Floats) -> Floats:
        """The later labels to allow for, however few the outlook promises.

        Too little weight on a batch only wastes it; too much weight on a few labels can cost far
        more. So allow that a stratum may yet get a proportional share, or even an equal one if
        nothing holds the allocation near proportional.
        """
        shares = self._neyman(self._open_stakes(), variances=1.0)
        if not self._aims_at_limits:
            shares = np.maximum(shares, self._neyman(np.sign(self._open_shares()), variances=1.0))
        labels = shares * money_after[:, None]
        return np.asarray(labels * self._caution() / (1 + self.batches_done))

    def _neyman(self, shares: Floats, variances: Floats | float) -> Floats:
        """Eq. 2.4 with costs, in labels for each unit of money."""
        labels = shares * np.sqrt(variances / self.design.costs)
        return ratio(labels, self.design.cost_of(labels)[:, None])

    def _open_shares(self) -> Floats:
        """The part of the estimate that later batches can still move, by stratum."""
        remaining_share = self.design.unsampled_fraction(self.sample.drawn)
        return self._weights.unassigned * self.design.shares * remaining_share

    def _open_stakes(self) -> Floats:
        """The same, as far as each stratum bears on the metric."""
        stakes = self.design.stakes
        return self._open_shares() if stakes is None else self._open_shares() * stakes

    def _caution(self) -> Floats:
        """1 while strata have few labels, and then falling as the forecasts' error does."""
        labels_each = self.sample.drawn.mean(axis=1, keepdims=True)
        return np.sqrt(np.minimum(ratio(_FEW_LABELS, labels_each, 1), 1))

    @property
    def _aims_at_limits(self) -> bool:
        """Without bounds the interval follows the variance, and the two aims are one."""
        return self.options.aim == "interval" and self.design.bounds is not None

    @cached_property
    def _schedule(self) -> Schedule:
        pilot = self.pilot(self.options, self.design)
        return Schedule(self.options, self.design, self.budget, pilot)

    @cached_property
    def _weights(self) -> BatchWeights:
        return BatchWeights(self.design, self.runs)

    @cached_property
    def _fourth_powers(self) -> Floats:
        """Of each label's distance from its stratum's mean at the time, summed."""
        return per_run(np.zeros(len(self.design.sizes)), self.runs)
