"""The details of a campaign's status in words, for the terminal and the page alike."""

import math

from tsn_cli.campaign.results.cautions import is_outside
from tsn_cli.campaign.results.claim_wording import about_claim
from tsn_cli.campaign.results.rows import IntervalRow, StratumRow
from tsn_cli.campaign.results.statistic_tables import (
    interval_format,
    marked_groups,
    why_undefined,
)
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import listing, quoted
from tsn_cli.estimation.metrics.catalogue import PREVALENCE, RECALL
from tsn_cli.estimation.metrics.estimand import FIRST, Estimand
from tsn_cli.formatting import DisplayTable, column_format, counted, rounded

_WIDE_RECALL = 0.25
_MANY_MORE = 1.25  # times the items that are predicted to be of the class
_RARE_CLASS = 0.1  # of the pool, by the model and by the labels


def what_to_give(plan: Plan) -> str:
    """As a label."""
    if plan.evaluated and plan.asks_for_classes:
        classes = plan.evaluated.choice_of_classes(plan.scored_classes)
        return f"The label is the item's true class: {classes}."
    span = "from {:g} to {:g}".format(*plan.bounds) if plan.bounds else "any number"
    return f"The outcome is {'0 or 1' if plan.binary else span}."


def details(status: Status, plan: Plan, estimand: Estimand) -> list[str]:
    lines = [_spend(status)]
    if status.estimate is not None or status.rest:
        lines.append(f"The estimate rests on {_labels_used(status, plan)}.")
    lines += _labels_waiting(status, plan) + _about_target(status, plan) + about_claim(status)
    lines += _skips(status, plan, estimand) + _advice(status)
    return lines + _why_recall_is_wide(status, plan, estimand) + _about_statistics(status, estimand)


def about_strata(status: Status) -> list[str]:
    """What a reader of `strata_table` should know."""
    if status.reused and all(stratum["estimate"] is None for stratum in status.strata):
        return [
            "Each campaign has strata of its own. For a statistic by category from all their "
            "labels, start with --groups."
        ]
    return _strata_outside_bounds(status) + _strata_labelled_whole(status)


def _spend(status: Status) -> str:
    spent = f"Spent {status.spent:,} of {status.budget:,} with {status.method}"
    reused = f" ({status.reused:,} of them reused)" * bool(status.reused)
    corrected = f", {status.corrected:,} corrected" * bool(status.corrected)
    return (
        f"{spent if status.budget else 'Spent nothing'}: {status.labelled:,} labelled{reused}, "
        f"{status.pending:,} pending, {status.skipped:,} skipped{corrected}."
    )


def _labels_used(status: Status, plan: Plan) -> str:
    own, batches = status.labels_used - status.reused, status.batches_used
    in_batches = f"in {counted(batches, 'complete batch', 'complete batches')}"
    if not plan.reused_from:
        return f"{counted(own, 'label')} {in_batches}"
    reused = f"{counted(status.reused, 'label')} from {plan.reused_from}"
    return f"{reused}, and {counted(own, 'new one')} {in_batches}" if batches else reused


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
    return [line, f"Stopping at a width can bias the estimate{widened}."]


def _why_recall_is_wide(status: Status, plan: Plan, estimand: Estimand) -> list[str]:
    """If that is because a rare class has room to hide among all the other items."""
    if plan.evaluated is None or estimand.positive is None:
        return []
    name, pool = estimand.classes[estimand.positive], plan.evaluated.pool
    rows = {
        row["metric"]: row
        for row in status.metrics
        if (row["class"], row["group"]) == (name, None) and row["model"] in (None, FIRST)
        if row["estimate"] is not None
    }
    recall, prevalence = rows.get(RECALL.name), rows.get(PREVALENCE.name)
    if not (recall and prevalence):
        return []
    size, predicted = (
        pool.counts.sum(),
        pool.counts[pool.items.prediction == estimand.positive].sum(),
    )
    most = size * prevalence["high"]
    is_wide = recall["high"] - recall["low"] >= _WIDE_RECALL
    could_hide_many = most >= _MANY_MORE * predicted
    is_rare = max(prevalence["estimate"], predicted / size) < _RARE_CLASS
    if not (is_wide and could_hide_many and is_rare and predicted):
        return []
    return [
        f"Recall's interval is wide because {quoted(name)} is rare: the "
        f"{'first ' * estimand.two_models}model predicts it for {predicted:,} of the {size:,} "
        f"items, and {counted(status.labels_used, 'label')} cannot rule out that it missed many "
        f"among the rest. The pool could hold as many as {most:,.0f}."
    ]


def _about_statistics(status: Status, estimand: Estimand) -> list[str]:
    lines = why_undefined(status, estimand)
    marks = marked_groups(status).values()
    has_doubt = any(row["low"] != row["high"] for row in status.metrics)
    if marks and has_doubt:
        which = "worst group was" if "worst" in marks else "highest and lowest groups were"
        lines.append(
            f"The {which} picked after seeing the labels. Such a group tends to look more extreme "
            "than it is, and its interval does not allow for that."
        )
    with_limits = [row for row in (*status.metrics, *status.confusion) if row["low"] is not None]
    if len(status.metrics) > 1 and any(map(_lies_outside, with_limits)):
        lines.append(
            "Limits are cut to what the labels already prove. An estimate outside its limits is "
            "left as it was estimated, and the nearer limit is closer to the truth."
        )
    if len(status.metrics) > 1 and has_doubt:
        lines.append(
            "Each interval holds by itself, not all together. Ratios, such as F1 or a group's "
            "statistic, are not exactly unbiased."
        )
    return lines


def _lies_outside(row: IntervalRow) -> bool:
    return is_outside(row["estimate"], row["low"], row["high"])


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


def _strata_outside_bounds(status: Status) -> list[str]:
    """Those that the table shows to be. An interval leaves out its estimate for no other reason."""
    outside = []
    for stratum, (estimate, low, high) in zip(
        status.strata, _strata_statistics(status), strict=True
    ):
        if stratum["estimate"] is None or _is_settled(stratum):
            continue
        if not float(low) <= float(estimate) <= float(high):
            outside.append(f"{stratum['stratum']!r} ({estimate})")
    if not outside:
        return []
    strata = "stratum" if len(outside) == 1 else "strata"
    return [
        f"The estimate is outside the bounds, or what the labels prove, in {strata} "
        f"{listing(outside)}: clipping it would bias the total."
    ]


def _strata_labelled_whole(status: Status) -> list[str]:
    """Batch weights are exact for a stratum's census only if they foresaw it."""
    inexact = [
        repr(stratum["stratum"])
        for stratum in status.strata
        if stratum["estimate"] is not None and _is_settled(stratum) and _lies_outside(stratum)
    ]
    if not inexact:
        return []
    return [
        f"Every item of {listing(inexact)} is labelled, so the limits there are exact. The "
        "table still gives the weighted estimate, since the plain mean would bias the total."
    ]


def _is_settled(stratum: StratumRow) -> bool:
    return bool(stratum["labelled"] == stratum["size"] and stratum["low"] == stratum["high"])


def _advice(status: Status) -> list[str]:
    lines = []
    if status.random_sample_size is not None:
        size = counted(status.random_sample_size, "label")
        rival = "A simple random sample" + ", looked at as often," * bool(status.decision)
        lines.append(f"{rival} would need about {size} for an interval this narrow.")
    if status.labels_needed is not None:
        needed = counted(status.labels_needed, "label")
        own = status.labels_needed - status.reused
        besides = f", or {own:,} besides the reused ones" * (0 < own < status.labels_needed)
        lines.append(
            f"A half-width of {status.half_width:g} would need about {needed} in all{besides}."
        )
    elif status.half_width is not None:
        lines.append(f"A half-width of {status.half_width:g} is out of reach with this many skips.")
    return lines


def strata_table(status: Status, estimand: Estimand) -> DisplayTable:
    ranges = [stratum["score_range"] for stratum in status.strata if stratum["score_range"]]
    score = column_format((end, (high - low) / 10) for low, high in ranges for end in (low, high))
    header = ["stratum", *["score"] * bool(ranges), "size", "labelled", "estimate", "low", "high"]
    rows = [
        [
            stratum["stratum"],
            *([" to ".join(map(score, stratum["score_range"] or []))] if ranges else []),
            f"{stratum['size']:,}",
            f"{stratum['labelled']:,}",
            *statistics,
        ]
        for stratum, statistics in zip(status.strata, _strata_statistics(status), strict=True)
    ]
    if not estimand.is_plain_mean:
        return DisplayTable("Each stratum.", header[:-3], [row[:-3] for row in rows], 1)
    return DisplayTable("Each stratum, with its own interval.", header, rows, 1)


def _strata_statistics(status: Status) -> list[list[str]]:
    """Each stratum's estimate and limits."""
    shown = interval_format(status.strata)
    return [
        ["-" if row["estimate"] is None else shown(row[key]) for key in ("estimate", "low", "high")]
        for row in status.strata
    ]


def _number(status: Status, value: float | None) -> str:
    return rounded(value or 0.0, ((status.high or 0) - (status.low or 0)) / 20)
