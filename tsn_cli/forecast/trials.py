"""Running the campaign that was asked about on each case."""

from dataclasses import dataclass

import numpy as np

from tsn_cli import limits
from tsn_cli.campaign.history import TARGET_LEVEL
from tsn_cli.campaign.starting import checked_layout, pool_layouts, read_pool
from tsn_cli.config.population import Population
from tsn_cli.files.reading import TableSource
from tsn_cli.forecast.cases import HARDEST, Case, Cases
from tsn_cli.forecast.request import Request
from tsn_cli.populations.layout import Layout
from tsn_cli.populations.pool import pool_frame
from tsn_cli.populations.predictions import read_predictions
from tsn_cli.sampling.design import Design, with_slack
from tsn_cli.sampling.methods.base import Variant
from tsn_cli.sampling.seeds import stream
from tsn_cli.simulation.layout_run import Conditions, LayoutRun, Series
from tsn_cli.simulation.planning import layout_work

_MOST_RUNS, _FEWEST_RUNS = 100, 4
_LABELS_A_CASE = 60_000  # over all its runs. Long runs vary little, so a few will do
_MOST_UNITS = 40_000_000  # that all the runs could come to shuffle


@dataclass(frozen=True)
class Outcome:
    """Means over the runs of one case. `tsn plan --json` gives them under these names."""

    case: str
    rate: float | None
    sd: float | None
    labels: int
    cost: float
    rounds: float | None  # with a target
    half_width: float | None  # None if the metric was mostly undefined
    reached: float | None  # the share of runs that the target stopped
    random_labels: int | None  # of a simple random sample, for the same target or budget
    random_cost: float | None
    random_half_width: float | None


@dataclass(frozen=True)
class Forecast:
    """Each range is the least and the most over the cases."""

    metric: str
    half_width: float | None
    budget: float | None
    labels: list[float]
    cost: list[float]
    half_widths: list[float] | None
    cases: list[Outcome]


def forecast(pool: TableSource, request: Request) -> Forecast:
    table = read_pool(pool, request)
    predictions = read_predictions(table, request) if request.models else None
    layouts = pool_layouts(pool_frame(table, request, request.is_binary, predictions), request)
    design = layouts.main.design
    most = min(float(design.cost_of(design.sizes)), limits.BUDGET * float(design.costs.min()))
    budget = request.budget or most
    layout = checked_layout(layouts, request, budget)
    cases = Cases(layout.frame, request, stream(request.seed or 1, "cases")).all()
    tried = [_outcome(case, layout, request, budget) for case in cases]
    outcomes = [each for each in tried if each.case != HARDEST]
    if hard := [each for each in tried if each.case == HARDEST]:
        outcomes.append(max(hard, key=_difficulty))
    evaluation = layout.frame.evaluation
    half_widths = [each.half_width for each in outcomes if each.half_width is not None]
    return Forecast(
        metric=evaluation.subject.title if evaluation else "mean",
        half_width=request.half_width,
        budget=request.budget,
        labels=_ends([each.labels for each in outcomes]),
        cost=_ends([each.cost for each in outcomes]),
        half_widths=_ends(half_widths) if half_widths else None,
        cases=outcomes,
    )


def _difficulty(outcome: Outcome) -> tuple[int, float]:
    return outcome.labels, np.inf if outcome.half_width is None else outcome.half_width


def _ends(values: list[float]) -> list[float]:
    return [min(values), max(values)]


def _outcome(case: Case, layout: Layout, request: Request, budget: float) -> Outcome:
    design, target = layout.design, request.half_width
    random_labels, random_half_width = _random_sample(case.population, design, target, budget)
    fitting = _MOST_UNITS / design.most_labels(budget).sum()
    runs = np.clip(min(_LABELS_A_CASE / (random_labels or 1), fitting), _FEWEST_RUNS, _MOST_RUNS)

    series = Series(Variant(request.method, "", vars(request.method_options)), {budget: 0})
    conditions = Conditions(request.seed or 1, TARGET_LEVEL, half_width=target)
    run = LayoutRun(
        conditions, layout_work(case.population, layout, budget, [series]), int(runs), ()
    )
    (ending,) = run.endings(series)
    drawn, found = ending.estimator.sample.drawn, run.headline(ending.estimator)
    half_widths = (found.high - found.low) / 2
    labels = round(drawn.sum(axis=1).mean())
    return Outcome(
        case=case.name,
        rate=case.rate,
        sd=case.sd,
        labels=labels,
        cost=labels * design.mean_cost if design.equal_costs else design.cost_of(drawn).mean(),
        rounds=float(np.mean(ending.rounds)) if target else None,
        half_width=float(np.nanmean(half_widths)) if np.isnan(half_widths).mean() < 0.5 else None,
        reached=float(np.mean(ending.reached)) if target else None,
        random_labels=random_labels,
        random_cost=random_labels and random_labels * design.mean_cost,
        random_half_width=random_half_width,
    )


def _random_sample(
    population: Population, design: Design, target: float | None, budget: float
) -> tuple[int | None, float | None]:
    """Its size and its mean half-width, if its size were chosen in advance."""
    sample = population.random_sample(design, TARGET_LEVEL)
    labels = np.floor(with_slack(budget) / design.mean_cost)
    if target:
        labels = np.minimum(labels, np.ceil(sample.labels_for(np.array([2 * target]))[0]))
    if np.isnan(labels):
        return None, None
    size = int(min(max(labels, 2), design.sizes.sum()))
    width = sample.mean_width(size) if size < design.sizes.sum() else 0.0
    return size, None if np.isnan(width) else width / 2
