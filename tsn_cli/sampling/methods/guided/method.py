"""How `guided` plans and draws each batch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsn_cli.sampling.allocation import (
    greedy_allocation,
    real_allocation,
    round_to_spend,
    systematic_round,
)
from tsn_cli.sampling.arrays import Flags, Floats, ratio, segment_sums, spread_over
from tsn_cli.sampling.design import with_slack
from tsn_cli.sampling.estimators import StratumEstimates
from tsn_cli.sampling.methods.base import DEFAULT_BATCHES, Batch, Method, MethodOptions
from tsn_cli.sampling.methods.guided.estimator import BatchAverage
from tsn_cli.sampling.methods.guided.moment_model import forecast_moments
from tsn_cli.sampling.methods.guided.rate_model import forecast_rates
from tsn_cli.sampling.sample import Labels

_BLIND_SHARE = 0.05  # of the money, spent as if all strata were alike
_DOUBTFUL_LABELS = 50  # a stratum; past this many, the blind share and the hedge fade
_SMALL_FIRST_BATCH = 100  # labels


@dataclass(frozen=True, kw_only=True)
class GuidedOptions(MethodOptions):
    @property
    def pilot_size(self) -> int:
        return 1


class Guided(Method):
    """Neyman allocation by batches under a model of the score, with an unbiased estimator."""

    Options = GuidedOptions
    picks_strata = True

    @cached_property
    def _average(self) -> BatchAverage:
        return BatchAverage(self.design, self.sample, self.stop_after)

    @cached_property
    def _fourth_powers(self) -> Floats:
        """Of each label's distance from its stratum's mean at the time, summed."""
        return np.zeros_like(self.sample.labelled)

    def next_batch(self) -> Batch:
        design, drawn = self.design, self.sample.drawn
        if not self._average.unassigned.any():
            return Batch(drawn * 0)
        if design.binary:
            centre, variances = forecast_rates(design, self.sample)
        else:
            centre, variances = forecast_moments(design, self.sample, self._fourth_powers)
        # What a stratum still contributes to the error is scaled by its unassigned weight.
        mass = self._average.unassigned * design.shares * design.unsampled_fraction(drawn)
        blind = self._per_unit_spent(mass / np.sqrt(design.costs))
        even = self._per_unit_spent((mass > 0) / np.sqrt(design.costs))
        neyman = self._per_unit_spent(mass * np.sqrt(variances / design.costs))
        doubt = np.minimum(ratio(_DOUBTFUL_LABELS, drawn.mean(axis=1, keepdims=True), 1), 1) ** 0.5
        targets = neyman + _BLIND_SHARE * doubt * (blind - neyman)

        money = self._usable_money()
        outlook = real_allocation(targets, drawn * 0, design.capacity - drawn, design.costs, money)
        spend, last = self._batch_spend(money, ratio(money, outlook.sum(axis=1)))
        if self.batches_done:
            expected = outlook * ratio(spend, money)[:, None]
            if not design.equal_costs:
                # A last batch that is not rounded at random can spend the reserve too.
                unspent = last * (with_slack(self.budget) - design.cost_of(drawn))
                expected = round_to_spend(expected, design.capacity - drawn, design.costs, unspent)
            counts = systematic_round(expected, design.costs, self.rng)
        else:
            pilot = self.pilot(self.options, design)
            first_spend = self.budget if last[0] else spend[0]
            weights = targets**2 * design.costs
            counts = greedy_allocation(
                weights, pilot, design.capacity, design.costs, first_spend, self.rng
            )
            expected = counts.astype(float)

        # Early on, allow that a stratum may yet get its blind share, or an even one. Too little
        # weight on a batch only wastes it; too much weight on a few labels can cost far more.
        hedge = np.maximum(blind, even) * (money - spend)[:, None] * doubt / (1 + self.batches_done)
        later = np.maximum(outlook - expected, hedge)
        later_batches = np.where(last, 0, self._batches_after(money, spend))[:, None] + 0 * later
        plan = {
            "expected": expected,
            "centre": centre,
            "later_batches": later_batches,
            "later_labels": ratio(later, later_batches),
        }
        return Batch(counts, plan)

    def record(self, batch: Batch, labels: Labels) -> None:
        super().record(batch, labels)
        self._average.add(batch, labels)
        if not self.design.binary:
            squares = (labels.values - spread_over(self.sample.means, labels.counts)) ** 2
            self._fourth_powers[:] += segment_sums(squares * squares, labels.counts)

    def estimates(self) -> StratumEstimates:
        return self._average.estimates()

    def label_weights(self) -> Floats:
        return np.array(self._average.first_run_weights)

    def _per_unit_spent(self, targets: Floats) -> Floats:
        return ratio(targets, self.design.cost_of(targets)[:, None])

    @property
    def _reserve(self) -> float:
        """The most by which random rounding can overshoot a batch's planned cost."""
        return 0.0 if self.design.equal_costs else float(self.design.costs.max())

    def _usable_money(self) -> Floats:
        design, budget = self.design, with_slack(self.budget)
        spent = design.cost_of(self.sample.drawn)
        if design.equal_costs:
            return np.asarray(np.floor(budget / design.costs[0]) * design.costs[0] - spent)
        census = budget >= design.cost_of(design.capacity)
        return np.maximum(budget - spent - (0 if census else self._reserve), 0)

    def _batch_spend(self, money: Floats, label_cost: Floats) -> tuple[Floats, Flags]:
        """What this batch is planned to cost, and whether it is the run's last."""
        options, dearest = self.options, self.design.costs.max()
        if options.batch_size:
            spend = options.batch_size * label_cost
        else:
            batches_left = max((options.batches or DEFAULT_BATCHES) - self.batches_done, 1)
            spend = money / batches_left
            if batches_left > 2 and not self.batches_done:
                # No label steers the first batch, so its share must shrink as budgets grow.
                labels = np.sqrt(ratio(money, label_cost) * len(self.design.sizes))
                spend = np.minimum(spend, np.maximum(labels, _SMALL_FIRST_BATCH) * label_cost)
            spend = np.ceil(spend / dearest - 1e-9) * dearest
        least = (
            dearest if self.batches_done else self.design.cost_of(self.pilot(options, self.design))
        )
        spend = np.maximum(spend, least)
        last = money - spend < (dearest + self._reserve) * (1 - 1e-6)
        return np.where(last, money, spend), last

    def _batches_after(self, money: Floats, spend: Floats) -> Floats:
        if self.options.batch_size:
            return np.maximum(ratio(money - spend, spend), 1)
        planned = (self.options.batches or DEFAULT_BATCHES) - self.batches_done - 1
        return np.full(self.runs, float(max(planned, 1)))
