"""The notes that bear on a campaign's answer, for the terminal, the page and the report alike."""

import math

from tsn_cli.campaign.results.beyond_wording import about_the_pool, needs_more_pool
from tsn_cli.campaign.results.claim_wording import about_claim
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.formatting import counted, precision_of, rounded


def details(status: Status, plan: Plan, estimand: Estimand, advises: bool = False) -> list[str]:
    """With `advises`, they end with the labels that `status.half_width` would need."""
    lines = [_spend(status), *_reused_labels(status, plan), *_labels_waiting(status, plan)]
    lines += _about_target(status, plan) + about_claim(status) + _skips(status, plan, estimand)
    lines += about_the_pool(status, plan)
    has_unmet_target = status.half_width == status.target_half_width
    return lines + _labels_saved(status) + _labels_needed(status) * (advises or has_unmet_target)


def _spend(status: Status) -> str:
    spent = f"Spent {status.spent:,} of {status.budget:,} with {status.method}"
    reused = f" ({status.reused:,} of them reused)" * bool(status.reused)
    corrected = f", {status.corrected:,} corrected" * bool(status.corrected)
    return (
        f"{spent if status.budget else 'Spent nothing'}: {status.labelled:,} labelled{reused}, "
        f"{status.pending:,} pending, {status.skipped:,} skipped{corrected}."
    )


def _reused_labels(status: Status, plan: Plan) -> list[str]:
    if not (plan.reused_from and (status.estimate is not None or status.rest)):
        return []
    used = f"{counted(status.reused, 'label')} from {plan.reused_from}"
    if status.batches_used:
        batches = counted(status.batches_used, "complete batch", "complete batches")
        used += f", and {counted(status.labels_used - status.reused, 'new one')} in {batches}"
    return [f"The estimate rests on {used}."]


def _labels_waiting(status: Status, plan: Plan) -> list[str]:
    waiting = status.labelled - status.labels_used
    if plan.splits_rounds and (waiting or status.pending):
        return [
            f"This round is incomplete, and can take several batches. Its labels so far "
            f"({waiting:,}) are stored, and count once the rest are in."
        ]
    return [
        f"Batch {status.batches_used + 1} is incomplete. Its labels so far ({waiting:,}) are "
        "stored, and count once the rest are in: the first to come back are often the easy ones."
    ] * bool(status.pending)


def _about_target(status: Status, plan: Plan) -> list[str]:
    if status.target_half_width is None:
        return []
    target = f"a half-width of {status.target_half_width:g}"
    if status.level != plan.goal.level:
        target += f" at {plan.goal.level:.0%}"
    if status.stopped_by == "half_width":
        line = f"It stopped on reaching {target}."
    elif status.stopped_by:
        line = f"It stopped because the budget ran out, on the way to {target}."
    else:
        line = f"It goes on until it has {target}, or the budget runs out."
    if status.stopped_by != "half_width" and status.level == plan.goal.level:
        half_width = math.inf if status.low is None else ((status.high or 0) - status.low) / 2
        if half_width <= status.target_half_width and not status.pending:
            line += " The interval is that narrow, but on these labels that could be luck."
    if status.low == status.high:
        return [line]
    widened = ", and intervals are widened a little for it" * (status.method != "random")
    return [f"{line} Stopping at a width can bias the estimate{widened}."]


def _skips(status: Status, plan: Plan, estimand: Estimand) -> list[str]:
    assumption = "Skipped items are taken to be like the labelled ones in their stratum."
    if status.skipped_low is None:
        return [assumption] * bool(status.skipped and status.metrics and not estimand.is_plain_mean)
    lowest, highest = "the lowest label seen", "the highest"
    if plan.bounds:
        lowest, highest = (f"{bound:g}" for bound in plan.bounds)
    if estimand.classes:
        lowest, highest = ("wrong", "right") if estimand.is_complement else ("right", "wrong")
    return [
        f"{assumption} Were they all "
        f"{lowest}, the estimate would be {_number(status, status.skipped_low)}; were they all "
        f"{highest}, {_number(status, status.skipped_high)}."
    ]


def _labels_saved(status: Status) -> list[str]:
    if status.random_sample_size is None:
        return []
    size = counted(status.random_sample_size, "label")
    rival = "A simple random sample" + ", looked at as often," * bool(status.decision)
    return [f"{rival} would need about {size} for an interval this narrow."]


def _labels_needed(status: Status) -> list[str]:
    if status.half_width is None:
        return []
    if status.clusters_needed or (status.labels_needed is None and not status.skipped):
        return [needs_more_pool(status)]
    if status.labels_needed is None:
        return [f"A half-width of {status.half_width:g} is out of reach with this many skips."]
    needed, own = counted(status.labels_needed, "label"), status.labels_needed - status.reused
    besides = f", or {own:,} besides the reused ones" * (0 < own < status.labels_needed)
    return [f"A half-width of {status.half_width:g} would need about {needed} in all{besides}."]


def _number(status: Status, value: float | None) -> str:
    return rounded(value or 0.0, precision_of(status.low or 0, status.high or 0))
