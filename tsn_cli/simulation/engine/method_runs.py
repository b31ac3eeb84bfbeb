"""Many runs of each method on one stratification, which all read the same shuffled units."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.stopping import (
    PACING,
    StoppingRule,
    working_level,
)
from tsn_cli.sampling.allocation import neyman_shares
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.methods.base import BATCH_KEYS, Variant
from tsn_cli.sampling.seeds import stream
from tsn_cli.simulation.engine.pacing import Ending, run_until_stopped
from tsn_cli.simulation.engine.replicate import replicate
from tsn_cli.simulation.engine.statistics_work import StatisticsWork
from tsn_cli.simulation.engine.units import Units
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


@dataclass(frozen=True)
class Conditions:
    """What holds for every run of a study."""

    seed: int
    level: float
    plugins: tuple[Plugin, ...] = ()
    half_width: float | None = None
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
        target, first_budget = conditions.half_width, conditions.extend_from
        batching_matters = (
            target or first_budget or kind.scheme in (Scheme.ADAPTIVE, Scheme.WEIGHTED)
        )
        options = kind.Options(**(series.variant.options if batching_matters else own))
        design, budgets = self._stratification.design, list(series.cells)
        if name == "oracle":
            design = replace(design, true_variances=self._stratification.true_variances)
        if not (target or first_budget):
            yield from map(
                Ending, replicate(kind, options, design, budgets, self.units, runs, rng())
            )
            return
        for budget in budgets:
            method = kind(options, design, first_budget or budget, runs, rng())
            rule = StoppingRule(design, options, budget, target, self.level_for(kind.scheme))
            yield run_until_stopped(method, rule, self.units, self.headline, bool(first_budget))

    def level_for(self, scheme: Scheme) -> float:
        return working_level(self._conditions.level, scheme, self._conditions.half_width)

    def statistics_for(self, scheme: Scheme) -> StatisticsWork | None:
        statistics, half_width = self._stratification.statistics, self._conditions.half_width
        return statistics and replace(statistics, rules=Rules.of(scheme, half_width))

    def headline(self, estimator: Estimator) -> Intervals:
        """As the stopping rule sees it, or else its complement, which is as wide."""
        statistics, level = self.statistics_for(estimator.scheme), self.level_for(estimator.scheme)
        if statistics is None or statistics.estimand.is_plain_mean:
            return estimator.interval(level, cut=False)
        return statistics.headline(self.weighted(statistics, estimator), level)

    def weighted(self, statistics: StatisticsWork, estimator: Estimator) -> WeightedLabels:
        rows = self._row_numbers.first(estimator.sample.drawn).values.astype(np.int64)
        return statistics.weighted(estimator, rows, self._stratification.outcomes[rows])

    @cached_property
    def _row_numbers(self) -> Units:
        return self._shuffled(np.arange(len(self._stratification.outcomes), dtype=float))

    def _shuffled(self, values: Floats) -> Units:
        stratification, design = self._stratification, self._stratification.design
        deepest = max(max(series.cells) for series in stratification.series)
        shares = np.nan_to_num(neyman_shares(design, stratification.true_variances), nan=1.0)
        likely = shares * deepest / design.cost_of(shares)
        if self._conditions.half_width:
            likely = np.minimum(likely, shares * PACING.usual_labels)
        shuffles = partial(stream, self._conditions.seed, "units", *self._key)
        return Units(
            values, design, deepest, stratification.shuffle_budget, self._runs, likely, shuffles
        )
