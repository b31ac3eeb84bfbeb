"""Whether a campaign can spend a budget, and whether that can give the metric or pass a claim."""

import numpy as np

from tsn_cli.campaign.setup.sampling import Sampling
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.config.population import Population
from tsn_cli.errors import InputError, warn
from tsn_cli.estimation.stopping.enough_labels import chance_of_a_clean_sample, size_to_miss_in
from tsn_cli.populations.strata.stratification import Stratification, Stratifications
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.design import with_slack
from tsn_cli.sampling.methods.base import Variant, check_budget
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.simulation.engine.jobs import stratified_work
from tsn_cli.simulation.engine.method_runs import Conditions, MethodRuns, Series

_MOST_RUNS, _FEWEST_RUNS = 20, 2
_LABELS_IN_ALL = 20_000  # over the runs of one budget
_BATCHES = 3  # more would only take time
_SELDOM = 0.1  # the share of runs that may leave the metric undefined


def check_planned_budget(plan: Plan, budget: float) -> None:
    """With reused labels, the budget can only buy the items that are left, and may be zero."""
    design = plan.design
    if plan.reused_from and budget > with_slack(most := float(design.cost_of(design.sizes))):
        if not most:
            raise InputError(
                f"{plan.reused_from} has drawn every item, so this campaign needs neither a "
                "budget nor a half-width."
            )
        raise InputError(
            f"{budget:.10g} is more than it takes to label all that {plan.reused_from} has not "
            f"drawn ({most:.10g}). The budget is for new labels alone, so lower it to that or less."
        )
    if budget:
        check_budget(METHODS[plan.method], plan.method_options, design, budget)


def warn_if_too_small(stratifications: Stratifications, choices: Sampling, budget: float) -> None:
    _warn_if_no_pass(stratifications.main, choices, budget)
    _warn_if_undefined(stratifications, choices, budget)


def _warn_if_no_pass(whole: Stratification, choices: Sampling, budget: float) -> None:
    claim, design = choices.goal.claim, whole.design
    if not (claim and design.bounds and whole.frame.estimand.is_plain_mean):
        return
    low, high = design.bounds
    room = claim.threshold - low if claim.side == "below" else high - claim.threshold
    labels, rate = np.arange(design.sizes.sum() + 1.0), np.array(room / design.span)
    chances = chance_of_a_clean_sample(labels, size_to_miss_in(design), rate)
    is_enough = chances <= (1 - choices.goal.level) / 2
    fewest = int(np.argmax(is_enough)) if is_enough.any() else len(labels) - 1
    if design.pool_is_sample and not is_enough.any():
        warn(
            f"Beyond the pool, {fewest:,} items cannot pass the claim '{claim}', even if every "
            "label bore it out. That needs a larger pool."
        )
    elif fewest * design.costs.min() > with_slack(budget):
        warn(
            f"A budget of {budget:,.10g} cannot pass the claim '{claim}': even if every label "
            f"bore it out, that would take at least {fewest:,} of them. Raise the budget."
        )


def _warn_if_undefined(stratifications: Stratifications, choices: Sampling, budget: float) -> None:
    """This simulates a few campaigns. The labels are imagined to be as the models expect."""
    frame, design = stratifications.main.frame, stratifications.main.design
    estimand, census = frame.estimand, float(design.cost_of(design.sizes))
    if frame.known is None or estimand.ignores_classes or budget >= census:
        return
    expected = np.asarray(frame.known.expected)
    population = Population(
        frame, np.where(expected == estimand.stray, 0.0, expected), is_real=False
    )
    if np.isnan(population.values).any():  # then it is the labels that decide, and not the budget
        return

    def undefined_at(tried: float) -> float:
        method, is_cap = METHODS[choices.method], choices.goal.caps_budget
        stratification = stratifications.of(method, choices.method_options, tried, is_cap)
        return _share_undefined(population, stratification, choices, tried)

    if (undefined := undefined_at(budget)) <= _SELDOM:
        return
    enough = 2 * budget
    while enough < census and undefined_at(enough) > _SELDOM:
        enough *= 2
    remedies = [f"Raise the budget to about {min(enough, census):,.10g}"]
    if METHODS[choices.method].scheme is not Scheme.WEIGHTED:
        remedies.append("try `method` guided")
    if (np.bincount(frame.known.prediction) == 1).any() and not choices.classes:
        remedies.append("name the real `classes` if some predictions are strays")
    warn(
        f"A budget of {budget:,.10g} is too small for the {estimand.title}: it was undefined in "
        f"{undefined:.0%} of simulated campaigns. {', '.join(remedies)}, or choose another "
        "`metric`."
    )


def _share_undefined(
    population: Population, stratification: Stratification, choices: Sampling, budget: float
) -> float:
    labels = budget / stratification.design.mean_cost
    runs = int(np.clip(_LABELS_IN_ALL / labels, _FEWEST_RUNS, _MOST_RUNS))
    options = vars(choices.method_options) | {"batches": _BATCHES, "batch_size": None}
    series = Series(Variant(choices.method, "", options), {budget: 0})
    work = stratified_work(population, stratification, budget, [series])
    level = choices.goal.level
    simulated = MethodRuns(Conditions(seed=0, level=level), work, runs, key=())
    (ending,) = simulated.endings(series)
    return float(np.isnan(simulated.headline(ending.estimator, level, cut=False).estimate).mean())
