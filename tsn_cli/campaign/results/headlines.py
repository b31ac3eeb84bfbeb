"""The sentences that lead a campaign's status, on the terminal and the page alike."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from tsn_cli.campaign.results.cautions import is_outside
from tsn_cli.campaign.results.claim_wording import decision_sentence
from tsn_cli.campaign.results.quantity import headline_name, subject
from tsn_cli.campaign.results.status import CANNOT_TELL, TIE, Status
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import quoted
from tsn_cli.estimation.metrics.catalogue import METRICS
from tsn_cli.estimation.metrics.estimand import FIRST, SECOND, Estimand
from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.formatting import interval_name, precision_of, rounded


def headlines(status: Status, plan: Plan, estimand: Estimand) -> list[str]:
    """Any decision, then the estimate, then what a proxy says or which of two models is better."""
    claim = plan.goal.claim
    lines = [
        _estimate(status, plan, estimand),
        *_total(status, plan),
        *_proxy_alone(status, plan),
        *_verdict(status, plan),
    ]
    if claim and status.decision:
        about = subject(plan, estimand)
        return [decision_sentence(status, about, claim, status.decision), *lines]
    return lines


def headline_format(status: Status, claim: Claim | None) -> Callable[[float], str]:
    """It has the digits to show on which side of a threshold, or of a proxy, each limit lies."""
    low, high = status.low or 0.0, status.high or 0.0
    precision = precision_of(low, high)
    for mark in (claim.threshold if claim else None, status.proxy_mean):
        if mark is not None and (gap := min(abs(low - mark), abs(high - mark))):
            precision = min(precision, 10 * gap)
    return partial(rounded, uncertainty=precision)


def estimate_and_interval(status: Status, claim: Claim | None) -> str:
    shown = headline_format(status, claim)
    estimate, low, high = (
        shown(each or 0.0) for each in (status.estimate, status.low, status.high)
    )
    return f"{estimate}, {interval_name(status.level)} {low} to {high}"


def _estimate(status: Status, plan: Plan, estimand: Estimand) -> str:
    name = headline_name(plan, estimand)
    if status.unsampled:
        return _of_the_rest(status, plan, estimand)
    if status.estimate is None or status.se is None or status.low is None or status.high is None:
        if status.metrics:
            return f"{name} is undefined{'' if status.finished else ' so far'}."
        if status.finished:
            return "No estimate: every item drawn was skipped."
        unit = "round" if plan.splits_rounds else "batch"
        return f"No estimate yet: it needs one complete {unit} that holds a label."
    se = rounded(status.se, min(status.se, precision_of(status.low, status.high)))
    return f"{name}: {estimate_and_interval(status, plan.goal.claim)} (SE {se})."


def total_and_limits(status: Status) -> tuple[str, str]:
    low, high = status.total_low or 0.0, status.total_high or 0.0

    def shown(amount: float) -> str:
        digits = rounded(amount, precision_of(low, high))
        return re.sub(r"^-?\d+", lambda whole: f"{float(whole[0]):,.0f}", digits)

    return shown(status.total or 0.0), f"{shown(low)} to {shown(high)}"


def _total(status: Status, plan: Plan) -> list[str]:
    """Few people want the total of a plain mean, so that is left to the JSON."""
    if not plan.weight or status.total is None:
        return []
    total, limits = total_and_limits(status)
    return [
        f"Total: {total}, {interval_name(status.level)} {limits}, where {quoted(plan.weight)} adds "
        f"up to {plan.total_weight:,.10g}."
    ]


def _proxy_alone(status: Status, plan: Plan) -> list[str]:
    if status.proxy_mean is None or status.low is None or status.high is None:
        return []
    finding = "The labels do not rule that out."
    if is_outside(status.proxy_mean, status.low, status.high):
        side = "high" if status.proxy_mean > status.high else "low"
        finding = f"The labels rule that out: it is too {side}."
    figure = headline_format(status, plan.goal.claim)(status.proxy_mean)
    if plan.without_verdict:
        judged = plan.pool_size - plan.without_verdict
        figure += f" of the {judged:,} items that it judged"
        finding = f"For all {plan.pool_size:,}, {finding[0].lower()}{finding[1:]}"
    return [f"By itself, {quoted(plan.proxy)} says {figure}. {finding}"]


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
