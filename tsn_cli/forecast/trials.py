"""Running the campaign that was asked about on each case."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tsn_cli import limits
from tsn_cli.campaign.setup.budget_check import warn_if_too_small
from tsn_cli.campaign.setup.starting import checked_stratification, pool_stratifications
from tsn_cli.config.population import Population
from tsn_cli.estimation.metrics.random_trials import ROUGH, RandomTrials
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.estimation.stopping.rule import USUAL_LABELS
from tsn_cli.files.reading import TableSources
from tsn_cli.forecast.cases import AT_THRESHOLD, HARDEST, Case, Cases
from tsn_cli.forecast.request import Request
from tsn_cli.populations.classes.predictions import read_predictions
from tsn_cli.populations.pool import pool_frame
from tsn_cli.populations.pool_table import read_rows
from tsn_cli.populations.strata.stratification import Stratifications
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.design import Design, with_slack
from tsn_cli.sampling.methods.base import Variant
from tsn_cli.sampling.seeds import stream
from tsn_cli.simulation.engine.jobs import stratified_work
from tsn_cli.simulation.engine.method_runs import Conditions, MethodRuns, Series

_MOST_RUNS, _FEWEST_RUNS = 100, 4
_LABELS_A_CASE = 40_000  # over all its runs. Long runs vary little, so a few will do
_MOST_UNITS = 40_000_000  # that all the runs could come to shuffle
_MOST_ROUNDS = 12  # more would only take time: they barely change the labels
_SPAN = (10, 90)  # percentiles


@dataclass(frozen=True)
class Outcome:
    """Means over the runs of one case. `tsn plan --json` gives them under these names."""

    case: str
    rate: float | None
    sd: float | None
    labels: int
    cost: float
    rounds: float | None  # with a half-width or a claim
    half_width: float | None  # None if the metric was mostly undefined
    reached: float | None  # the share of runs that the half-width or the claim stopped
    random_labels: int | None = None  # of a simple random sample, for the same goal or budget
    random_cost: float | None = None
    random_half_width: float | None = None
    truth: float | None = None  # of the metric, with a claim
    passed: float | None = None  # the share of runs
    failed: float | None = None
    floor: float | None = None  # beyond the pool, the half-width that a census would leave


Range = tuple[float | None, float | None]


@dataclass(frozen=True)
class Forecast:
    """A range goes from a lucky run of the easiest case to an unlucky one of the hardest."""

    metric: str
    half_width: float | None
    budget: float | None
    labels: Range
    cost: Range
    half_widths: Range
    cases: list[Outcome]
    below: float | None
    above: float | None


class _Trial(NamedTuple):
    outcome: Outcome
    labels: Floats  # by run, like the next two
    costs: Floats
    half_widths: Floats


def forecast(pool: TableSources, request: Request) -> Forecast:
    table = read_rows(pool, request)
    predictions = read_predictions(table, request) if request.models else None
    stratifications = pool_stratifications(
        pool_frame(table, request, request.is_binary, predictions), request
    )
    design = stratifications.main.design
    most = min(float(design.cost_of(design.sizes)), limits.BUDGET * float(design.costs.min()))
    budget = request.budget or most
    stratification = checked_stratification(stratifications, request, budget)

    warn_if_too_small(stratifications, request, budget)

    cases = Cases(stratification.frame, request, predictions, stream(request.seed, "cases")).all()
    trial_of = _trial_of_claim if request.goal.claim else _trial
    tried = [trial_of(case, stratifications, request, budget) for case in cases]
    trials = [trial for trial in tried if trial.outcome.case != HARDEST]
    has_easy_end = any(trial.outcome.case != AT_THRESHOLD for trial in trials)
    # A ratio can be harder at the score's own rate than at any that was tried.
    if (hardest := max(tried, key=_difficulty)).outcome.case == HARDEST:
        trials.append(hardest)

    def span(by_case: list[Floats], shown: Callable[[float], float]) -> Range:
        ends = np.array([np.percentile(runs, _SPAN, method="nearest") for runs in by_case])
        low, high = ends.min() if has_easy_end else np.inf, ends.max()
        return (shown(low) if low < np.inf else None), (shown(high) if high < np.inf else None)

    return Forecast(
        metric="weighted " * bool(request.weight) + stratification.frame.estimand.title,
        half_width=request.half_width,
        budget=request.budget,
        labels=span([trial.labels for trial in trials], round),
        cost=span([trial.costs for trial in trials], float),
        half_widths=span([trial.half_widths for trial in trials], float),
        cases=[trial.outcome for trial in trials],
        below=request.below,
        above=request.above,
    )


def _difficulty(trial: _Trial) -> tuple[float, float]:
    return trial.outcome.labels, float(np.median(trial.half_widths))


def _trial(case: Case, strata: Stratifications, request: Request, budget: float) -> _Trial:
    design = checked_stratification(strata, request, budget).design
    if design.pool_is_sample:  # no formula gives a random sample's width then
        return _beside_simulated_random(case, strata, request, budget, None)
    labels, half_width = _random_sample(case.population, design, request.goal, budget)
    trial = _simulated(case, strata, request, budget, labels)
    return _beside_random(trial, labels, labels and labels * design.mean_cost, half_width)


def _trial_of_claim(case: Case, strata: Stratifications, request: Request, budget: float) -> _Trial:
    """The random sample is looked at as often, and stops on deciding too."""
    truth, claim = case.population.truth, request.goal.claim
    likely_labels: int | None = USUAL_LABELS
    shown: dict[str, Any] = {"truth": truth}
    if claim and case.name == AT_THRESHOLD:
        # Moving the threshold to the truth is as good. Such long runs are too few to give shares.
        request, likely_labels = request.model_copy(update={claim.side: truth}), None
        shown = {"truth": claim.threshold, "passed": None, "failed": None}
    trial = _beside_simulated_random(case, strata, request, budget, likely_labels)
    return trial._replace(outcome=replace(trial.outcome, **shown))


def _beside_simulated_random(
    case: Case, strata: Stratifications, request: Request, budget: float, likely_labels: int | None
) -> _Trial:
    trial = _simulated(case, strata, request, budget, likely_labels)
    as_random = request.model_copy(update={"method": "random", "aim": None})
    random = _simulated(case, strata, as_random, budget, likely_labels).outcome
    return _beside_random(trial, random.labels, random.cost, random.half_width)


def _beside_random(
    trial: _Trial, labels: int | None, cost: float | None, half_width: float | None
) -> _Trial:
    outcome = replace(
        trial.outcome, random_labels=labels, random_cost=cost, random_half_width=half_width
    )
    return trial._replace(outcome=outcome)


def _simulated(
    case: Case,
    strata: Stratifications,
    request: Request,
    budget: float,
    likely_labels: int | None,
) -> _Trial:
    """Unless `likely_labels` says otherwise, a run is expected to spend the whole budget."""
    stratification = checked_stratification(strata, request, budget)
    design, goal, options = stratification.design, request.goal, request.method_options
    most_labels = int(design.most_labels(budget).sum())
    likely_labels = likely_labels or most_labels
    fitting = min(_LABELS_A_CASE / likely_labels, _MOST_UNITS / most_labels)
    runs = int(np.clip(fitting, _FEWEST_RUNS, _MOST_RUNS))
    if options.batch_size and not goal.claim:
        options = replace(
            options, batch_size=max(options.batch_size, likely_labels // _MOST_ROUNDS)
        )

    series = Series(Variant(request.method, "", vars(options)), {budget: 0})
    work = stratified_work(case.population, stratification, budget, [series])
    run = MethodRuns(Conditions(request.seed, goal.level, goal=goal), work, runs, ())
    (ending,) = run.endings(series)
    drawn = ending.estimator.sample.drawn
    found = run.headline(ending.estimator, ending.levels[0], cut=False)
    labels, costs = drawn.sum(axis=1) * 1.0, design.cost_of(drawn)
    half_widths = np.nan_to_num(found.half_width, nan=np.inf)  # undefined is widest
    defined = half_widths[half_widths < np.inf]
    rounds = np.maximum(ending.rounds, np.ceil(labels / (request.batch_size or np.inf)))
    outcome = Outcome(
        case=case.name,
        rate=case.rate,
        sd=case.sd,
        labels=round(labels.mean()),
        cost=float(costs.mean()),
        rounds=float(rounds.mean()) if goal.caps_budget else None,
        half_width=float(defined.mean()) if len(defined) > runs / 2 else None,
        reached=float(np.mean(ending.reached)) if goal.caps_budget else None,
        passed=float(np.mean(ending.passed)) if goal.claim else None,
        failed=float(np.mean(ending.failed)) if goal.claim else None,
    )
    if design.pool_is_sample and outcome.half_width is not None:
        floors = run.floor(ending.estimator, ending.levels[0]).half_width
        outcome = replace(outcome, floor=float(np.nanmean(floors)))
    return _Trial(outcome, labels, costs, half_widths)


def _random_sample(
    population: Population, design: Design, goal: Goal, budget: float
) -> tuple[int | None, float | None]:
    """Its size and its mean half-width, if its size were chosen in advance."""
    sample = population.random_sample(design, goal.level)
    if isinstance(sample, RandomTrials):
        sample = replace(sample, effort=ROUGH)
    labels = np.floor(with_slack(budget) / design.mean_cost)
    if target := goal.half_width:
        labels = np.minimum(labels, np.ceil(sample.labels_for(np.array([2 * target]))[0]))
    if np.isnan(labels):
        return None, None
    size = int(min(max(labels, 2), design.sizes.sum()))
    width = sample.mean_width(size) if size < design.sizes.sum() else 0.0
    return size, None if np.isnan(width) else width / 2
