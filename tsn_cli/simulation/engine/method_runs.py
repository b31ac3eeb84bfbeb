"""Many runs of each method on one stratification, which all read the same shuffled units."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.beyond.errors import mean_beyond_pool
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.estimation.stopping.rule import USUAL_LABELS, Look
from tsn_cli.sampling.allocation import neyman_shares
from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.methods.base import BATCH_KEYS, Variant
from tsn_cli.sampling.pool_sample import PoolSample
from tsn_cli.sampling.seeds import stream
from tsn_cli.simulation.engine.pacing import Ending, run_until_stopped
from tsn_cli.simulation.engine.replicate import replicate
from tsn_cli.simulation.engine.statistics_work import StatisticsWork
from tsn_cli.simulation.engine.units import Units, WeightedUnits
from tsn_cli.simulation.plugins import Plugin, available_methods


@dataclass(frozen=True)
class Series:
    """One variant's budgets on one stratification, with the cell that each fills."""

    variant: Variant
    cells: dict[float, int]


@dataclass(frozen=True)
class StratifiedWork:
    key: str
    outcomes: Floats  # stratum by stratum
    design: Design
    true_variances: Floats
    shuffle_budget: float
    series: list[Series]
    statistics: StatisticsWork | None
    masses: Floats | None = None  # as in `Frame`
    is_drawn_by_weight: bool = False
    pool_sample: PoolSample | None = None


@dataclass(frozen=True)
class Conditions:
    """What holds for every run of a study."""

    seed: int
    level: float
    plugins: tuple[Plugin, ...] = ()
    goal: Goal = Goal()
    extend_from: float | None = None


class MethodRuns:
    def __init__(
        self,
        conditions: Conditions,
        stratification: StratifiedWork,
        runs: int,
        key: tuple[object, ...],
    ) -> None:
        """`key` names its random streams."""
        self._conditions, self._stratification, self._runs, self._key = (
            conditions,
            stratification,
            runs,
            key,
        )
        self.units = self._shuffled(stratification.outcomes)

    def endings(self, series: Series) -> Iterator[Ending]:
        """One for each of its budgets."""
        conditions, name, runs = self._conditions, series.variant.method, self._runs
        kind = available_methods(conditions.plugins)[name]
        own = {k: v for k, v in series.variant.options.items() if k not in BATCH_KEYS}
        # Left out of the key: batching, so that a batch size of 1 gives the unbatched numbers,
        # and guided's aim, so that its two aims are compared on the same roundings.
        seeded = {k: v for k, v in own.items() if (name, k) != ("guided", "aim")}
        rng = partial(stream, conditions.seed, "method", *self._key, name, seeded)
        goal, first_budget = conditions.goal, conditions.extend_from
        is_paced = goal.caps_budget or first_budget
        batching_matters = is_paced or kind.scheme in (Scheme.ADAPTIVE, Scheme.WEIGHTED)
        options = kind.Options(**(series.variant.options if batching_matters else own))
        design = replace(self._stratification.design, serves_a_claim=bool(goal.claim))
        budgets = list(series.cells)
        if name == "oracle":
            design = replace(design, true_variances=self._stratification.true_variances)
        if not is_paced:
            for estimator in replicate(kind, options, design, budgets, self.units, runs, rng()):
                yield Ending(estimator, np.full(runs, conditions.level))
            return
        # A claim is tested from the first label on. Any other extension is of a fixed budget.
        begins_fixed = bool(first_budget and not goal.claim)
        statistics = self._stratification.statistics
        is_of_a_mean = statistics is None or statistics.estimand.is_plain_mean
        for budget in budgets:
            totals = [first_budget, budget] if first_budget else [budget]
            method = kind(options, design, totals[0], runs, rng())
            rule = goal.rule(design, kind, options, totals, conditions.level, is_of_a_mean)
            yield run_until_stopped(method, rule, self.units, self._look, begins_fixed)

    def statistics_for(self, scheme: Scheme) -> StatisticsWork | None:
        statistics, half_width = self._stratification.statistics, self._conditions.goal.half_width
        return statistics and replace(statistics, rules=Rules.of(scheme, half_width))

    def headline(self, estimator: Estimator, level: float, cut: bool) -> Intervals:
        """The metric that steers. `cut` is as in `Estimator.interval`."""
        statistics = self.statistics_for(estimator.scheme)
        if statistics and not statistics.estimand.is_plain_mean:
            return statistics.headline(self.weighted(statistics, estimator), level, cut)
        mean = self.mean(estimator, level, cut)
        return mean.complement() if statistics and statistics.estimand.is_complement else mean

    def floor(self, estimator: Estimator, level: float) -> Intervals:
        """As in `Look`. Only its width and its SE are of use, so it may be of the complement."""
        statistics = self.statistics_for(estimator.scheme)
        if statistics and not statistics.estimand.is_plain_mean:
            return statistics.floor(self.weighted(statistics, estimator), level)
        return self._beyond_pool(estimator.interval(level).as_census(), estimator, level)

    def mean(self, estimator: Estimator, level: float, cut: bool = True) -> Intervals:
        """Of what the methods see."""
        return self._beyond_pool(estimator.interval(level, cut), estimator, level)

    def weighted(self, statistics: StatisticsWork, estimator: Estimator) -> WeightedLabels:
        rows, sample = self._rows(estimator), self._stratification.pool_sample
        labels = statistics.weighted(estimator, rows, self._stratification.outcomes[rows])
        return replace(labels, pool_sample=sample and sample.take(rows))

    def _beyond_pool(self, mean: Intervals, estimator: Estimator, level: float) -> Intervals:
        if (sample := self._stratification.pool_sample) is None:
            return mean
        seen = self.units.first(estimator.sample.drawn)
        labels = WeightedLabels.of_a_mean(estimator, seen, sample.take(self._rows(estimator)))
        return mean_beyond_pool(mean, labels, level)

    def _look(self, estimator: Estimator) -> Look:
        drawn, headline = estimator.sample.drawn, cache(partial(self.headline, estimator))
        floor = cache(partial(self.floor, estimator)) if self._stratification.pool_sample else None
        return Look(estimator, self.units.first(drawn), headline, drawn, floor)

    def _rows(self, estimator: Estimator) -> Counts:
        return self._row_numbers.first(estimator.sample.drawn).values.astype(np.int64)

    @cached_property
    def _row_numbers(self) -> Units:
        return self._shuffled(np.arange(len(self._stratification.outcomes), dtype=float))

    def _shuffled(self, values: Floats) -> Units:
        stratification, design = self._stratification, self._stratification.design
        deepest = max(max(series.cells) for series in stratification.series)
        shares = np.nan_to_num(neyman_shares(design, stratification.true_variances), nan=1.0)
        likely = shares * deepest / design.cost_of(shares)
        if self._conditions.goal.caps_budget:
            likely = np.minimum(likely, shares * USUAL_LABELS)
        shuffles = partial(stream, self._conditions.seed, "units", *self._key)
        others = design, deepest, stratification.shuffle_budget, self._runs, likely, shuffles
        if (masses := stratification.masses) is None:
            return Units(values, *others)
        return WeightedUnits(values, masses, stratification.is_drawn_by_weight, *others)
