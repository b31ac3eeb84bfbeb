"""The sentences that lead a campaign's status, on the terminal and the page alike."""

from dataclasses import replace
from typing import Any

from tsn_cli.campaign.results.claim_wording import decision_sentence
from tsn_cli.campaign.results.status import CANNOT_TELL, TIE, Status
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import quoted
from tsn_cli.estimation.metrics.catalogue import METRICS
from tsn_cli.estimation.metrics.estimand import FIRST, SECOND, Estimand
from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.formatting import rounded


def headlines(status: Status, plan: Plan, estimand: Estimand) -> list[str]:
    """Any decision, then the estimate, then any verdict on two models."""
    claim = plan.goal.claim
    lines = [_estimate(status, plan, estimand), *_verdict(status, plan)]
    if claim and status.decision:
        return [decision_sentence(status, estimand, claim, status.decision), *lines]
    return lines


def estimate_and_interval(status: Status, claim: Claim | None) -> str:
    """With enough digits to show on which side of a claim's threshold each limit lies."""
    estimate, low, high = status.estimate or 0.0, status.low or 0.0, status.high or 0.0
    precision = (high - low) / 20
    if claim and (gap := min(abs(low - claim.threshold), abs(high - claim.threshold))):
        precision = min(precision, 10 * gap)
    shown = [rounded(value, precision) for value in (estimate, low, high)]
    return f"{shown[0]}, {100 * status.level:.10g}% interval {shown[1]} to {shown[2]}"


def _estimate(status: Status, plan: Plan, estimand: Estimand) -> str:
    name = headline_name(estimand)
    if status.unsampled:
        return _of_the_rest(status, plan, estimand)
    if status.estimate is None or status.se is None or status.low is None or status.high is None:
        if status.metrics:
            return f"{name} is undefined{'' if status.finished else ' so far'}."
        if status.finished:
            return "No estimate: every item drawn was skipped."
        unit = "round" if plan.splits_rounds else "batch"
        return f"No estimate yet: it needs one complete {unit} that holds a label."
    se = rounded(status.se, min(status.se, (status.high - status.low) / 20))
    named = f"{name}:" if estimand.classes else name
    return f"{named} {estimate_and_interval(status, plan.goal.claim)} (SE {se})."


def _of_the_rest(status: Status, plan: Plan, estimand: Estimand) -> str:
    lacking = (
        "No estimate of the whole pool yet: it needs new labels, as no earlier one stands for "
        f"{status.unsampled:,} of its {plan.pool_size:,} items."
    )
    if status.rest is None:
        return lacking
    figures: dict[str, Any] = status.rest
    rest = _estimate(replace(status, unsampled=0, **figures), plan, estimand)
    return f"{lacking} For the other {plan.pool_size - status.unsampled:,} alone: {rest}"


def headline_name(estimand: Estimand) -> str:
    return estimand.title[0].upper() + estimand.title[1:] if estimand.classes else "Estimate"


def _verdict(status: Status, plan: Plan) -> list[str]:
    """One sentence, if two models are compared and there are statistics."""
    if status.verdict is None or plan.evaluated is None or not status.metrics:
        return []
    first, second = map(quoted, plan.evaluated.models)
    metric = METRICS[status.metric].title
    sentences = {
        FIRST: f"By {metric}, the first model, {first}, is better than the second, {second}.",
        SECOND: f"By {metric}, the second model, {second}, is better than the first, {first}.",
        TIE: f"By {metric}, the first model, {first}, and the second, {second}, are tied.",
        CANNOT_TELL: f"Cannot tell yet whether the first model, {first}, or the second, {second}, "
        f"is better by {metric}.",
    }
    caution = ""
    may_be_picked = status.verdict in (FIRST, SECOND) and not plan.goal.claim
    if may_be_picked and not status.finished:
        caution = " Stopping as soon as one looks better would make a false win more likely."
    elif may_be_picked and plan.batches_before:
        caution = " Extending until one looks better makes a false win more likely."
    return [sentences[status.verdict] + caution]
