"""The name of what a campaign measures, as it reads in the middle of a sentence."""

from tsn_cli.campaign.scale import Scale
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import quoted
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.records import Better


def quantity(plan: Plan, estimand: Estimand) -> str:
    name = _unweighted(plan, estimand)
    return f"{name} (weighted by {quoted(plan.weight)})" if plan.weight else name


def _unweighted(plan: Plan, estimand: Estimand) -> str:
    """It names the model of a metric, so that a judge's error rate is not taken for an app's."""
    if not (plan.evaluated and plan.asks_for_classes):
        return Scale(plan).title
    if estimand.two_models or estimand.metric.better is Better.NEITHER:
        return estimand.title
    whose = "of" if estimand.headline.class_name is None else "for"
    return f"{estimand.title} {whose} {quoted(plan.evaluated.models[0])} against the labels"


def subject(plan: Plan, estimand: Estimand) -> str:
    """The same, as it reads before a verb."""
    return f"the {quantity(plan, estimand)}{',' * estimand.two_models}"


def headline_name(plan: Plan, estimand: Estimand) -> str:
    """The same, as it begins a line."""
    name = quantity(plan, estimand)
    return name[0].upper() + name[1:]
