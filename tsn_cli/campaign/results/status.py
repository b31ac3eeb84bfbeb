"""Where a campaign stands."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tsn_cli.campaign.beyond_pool import BeyondPool
from tsn_cli.campaign.history import History
from tsn_cli.campaign.results import advice
from tsn_cli.campaign.results.cautions import cautions, unmet_quotas
from tsn_cli.campaign.results.decision import decision_cautions, decision_on
from tsn_cli.campaign.results.rows import ConfusionRow, StatisticRow, StratumRow
from tsn_cli.campaign.results.statistic_rows import StatisticRows, statistic_row
from tsn_cli.campaign.results.stratum_rows import stratum_rows
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.catalogue import MEAN
from tsn_cli.estimation.metrics.estimand import FIRST, SECOND
from tsn_cli.estimation.metrics.records import Better
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.settings.source import OPTIONS
from tsn_cli.settings.values import (
    Level,
    Positive,
    Settings,
    half_width_faults,
    raise_first,
    validated,
)
from tsn_cli.vocabulary import SKIP

TIE, CANNOT_TELL = "tie", "cannot tell yet"

_ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True)
class Status:
    """The statistics rest on complete batches, and are None until one holds a label.

    `estimate` and its interval are of `metric`, and are None too while that is undefined, or
    while any item is `unsampled`.
    """

    estimate: float | None = None
    se: float | None = None
    low: float | None = None
    high: float | None = None
    level: float
    method: str
    labelled: int
    pending: int
    skipped: int
    corrected: int
    budget: float
    spent: float  # on every item drawn, pending and skipped ones included
    finished: bool
    batches_used: int
    labels_used: int
    random_sample_size: int | None = None  # of a simple random sample whose interval is as narrow
    half_width: float | None = None
    labels_needed: int | None = None  # in all, to reach `half_width`, if skips allow it
    skipped_low: float | None = None  # the estimate, had every skipped item been lowest
    skipped_high: float | None = None
    strata: list[StratumRow] = field(repr=False)
    warnings: list[str]
    metric: str = MEAN.name
    verdict: str | None = None  # on two models: first, second, tie, or cannot tell yet
    metrics: list[StatisticRow] = field(default_factory=list, repr=False)
    confusion: list[ConfusionRow] = field(default_factory=list, repr=False)
    target_half_width: float | None = None  # at which the campaign stops
    stopped_by: str | None = None  # half_width, decision or budget, once it is finished
    below: float | None = None  # what the metric is claimed to be
    above: float | None = None
    decision: str | None = None  # on that claim: pass, fail or undecided
    reused: int = 0  # of `labels_used`, those from earlier campaigns
    unsampled: int = 0  # items that no reused label stands for, such as those new to the pool
    rest: dict[str, float] | None = None  # meanwhile, `estimate` to `high` for the other items
    proxy_mean: float | None = None  # what the proxy alone says, if it is on the outcome's scale
    total: float | None = None  # of a mean: the estimate times the pool's size or its total weight
    total_low: float | None = None
    total_high: float | None = None
    beyond_low: float | None = None  # the limits beyond the pool, whether or not that was asked for
    beyond_high: float | None = None
    # Only if it was:
    floor: float | None = None  # the half-width that a census would leave
    cluster: str | None = None
    clusters: int | None = None  # or items, where no `cluster` is named
    clusters_needed: int | None = None  # all labelled, if `half_width` is under the floor


class _Request(Settings):
    level: Level
    half_width: Positive | None = None


def status_of(
    history: History, level: float | None = None, half_width: float | None = None
) -> Status:
    plan, draws, batches = history.plan, history.draws, history.complete_batches
    asked = {"level": plan.goal.level if level is None else level, "half_width": half_width}
    request = validated(_Request, asked, OPTIONS)
    raise_first(half_width_faults(request.half_width, plan.bounds, plan.binary), OPTIONS)
    basis = history.basis
    used, answers = len(basis.labelled), [*basis.reused, *draws]
    fields: dict[str, Any] = {}
    doubts = []
    working = history.working_level(request.level)
    if used:
        statistics = basis.statistics(working)
        interval, fields = _all_statistics(history, basis.mean(working), statistics)
        is_defined = not np.isnan(interval.estimate[0])
        if history.unsampled:
            fields = {"rest": _overall_statistics(interval) if is_defined else None}
        elif is_defined:
            fields |= _overall_statistics(interval) | _skipped_range(history)
            fields |= _total(history, interval) | _beyond_pool(history, interval, working)
            fields |= _advice(history, statistics, interval, request)
        doubts = cautions(history, statistics, interval, fields.get("random_sample_size"), working)
    decision = None
    if claim := plan.goal.claim:
        decision = decision_on(history, claim)
        doubts = [*decision_cautions(history, claim, decision, request.level), *doubts]
    return Status(
        **fields,
        metric=history.estimand.metric.name,
        verdict=_verdict(history, fields.get("low"), fields.get("high")),
        level=request.level,
        method=plan.method,
        labelled=sum(draw.is_labelled for draw in answers),
        pending=history.pending,
        skipped=sum(draw.answer == SKIP for draw in answers),
        corrected=sum(len(draw.answers) > 1 for draw in draws),
        budget=_plain(plan.budget),
        spent=_plain(history.spent),
        finished=history.finished,
        batches_used=batches,
        labels_used=used,
        strata=stratum_rows(history, working),
        warnings=[*doubts, *unmet_quotas(history)],
        target_half_width=plan.half_width,
        stopped_by=_stopped_by(history),
        below=plan.below,
        above=plan.above,
        decision=decision,
        reused=sum(draw.is_labelled for draw in basis.reused),
        unsampled=history.unsampled,
        proxy_mean=plan.proxy_mean,
        cluster=history.beyond.column if history.beyond else None,
        clusters=history.beyond.clusters if history.beyond else None,
    )


def _stopped_by(history: History) -> str | None:
    if not history.finished:
        return None
    if not history.reached_goal:
        return "budget"
    return "decision" if history.plan.goal.claim else "half_width"


def _overall_statistics(interval: Intervals) -> dict[str, Any]:
    return {name: float(values[0]) for name, values in vars(interval).items()}


def _total(history: History, mean: Intervals) -> dict[str, Any]:
    if not history.estimand.is_plain_mean:
        return {}
    parts = {"total": mean.estimate, "total_low": mean.low, "total_high": mean.high}
    return {name: float(part[0] * history.plan.total_weight) for name, part in parts.items()}


def _beyond_pool(history: History, interval: Intervals, level: float) -> dict[str, Any]:
    basis, floor = history.basis, None
    if basis.beyond:
        floor = float(basis.floor(level).half_width[0])
    elif history.plan.pool_size > 1:
        interval = replace(basis, beyond=BeyondPool.of_items(history.plan)).headline(level)
    low, high = float(interval.low[0]), float(interval.high[0])
    return {"beyond_low": low, "beyond_high": high, "floor": floor}


def _all_statistics(
    history: History, plain_mean: Intervals, statistics: Statistics | None
) -> tuple[Intervals, dict[str, Any]]:
    """The headline, and the fields that list it with the rest."""
    evaluated = history.plan.evaluated
    if statistics is None or evaluated is None:
        return plain_mean, {
            "metrics": [statistic_row(history.estimand.headline, plain_mean.take(0))]
        }
    rows = StatisticRows(
        statistics, plain_mean, evaluated.outcome_is_loss, history.plan.mean_weight
    )
    return rows.headline, {"metrics": rows.metrics(), "confusion": rows.confusion()}


def _verdict(history: History, low: float | None, high: float | None) -> str | None:
    """Which model is better: the interval of their difference must leave out zero."""
    if not history.estimand.two_models:
        return None
    if low is None or high is None:
        return CANNOT_TELL
    if max(abs(low), abs(high)) < _ROUNDING:
        return TIE
    if low <= _ROUNDING and high >= -_ROUNDING:
        return CANNOT_TELL
    higher_is_better = history.estimand.metric.better is Better.HIGHER
    return FIRST if (low > 0) == higher_is_better else SECOND


def _plain(amount: float) -> float:
    return int(amount) if amount.is_integer() else float(f"{amount:.12g}")


def _advice(
    history: History, statistics: Statistics | None, interval: Intervals, request: _Request
) -> dict[str, Any]:
    half_width = float(interval.half_width[0])
    if not half_width:
        return {}
    has_claim, working = bool(history.plan.goal.claim), history.working_level(request.level)
    level = working if has_claim else request.level  # a random sample would pay for its looks too
    basis = history.basis
    # A random sample's interval would have the same floor, so the two are compared without it.
    of_pool = replace(basis, beyond=None).headline(working) if basis.beyond else interval
    size = None
    if of_pool.half_width[0]:
        size = advice.random_sample_size(basis.estimator, statistics, basis.labels, of_pool, level)
    can_improve = basis.beyond or not (history.is_all_drawn and history.is_between_rounds)
    if not can_improve or (has_claim and not request.half_width):
        return {"random_sample_size": size}
    unmet = history.plan.half_width if half_width > (history.plan.half_width or 0) else None
    target = request.half_width or unmet or float(f"{half_width / 2:.1g}")
    needed = advice.labels_needed(basis, statistics, target, working)
    needed = needed and _with_a_top_up(history, needed)
    found = {"random_sample_size": size, "half_width": target, "labels_needed": needed}
    if needed is None and basis.beyond:
        found["clusters_needed"] = advice.clusters_needed(basis, target, working)
    return found


def _with_a_top_up(history: History, needed: int) -> int:
    """New labels go where they add most, and not in the proportions of the reused ones."""
    reused, basis = history.reused, history.basis
    used = len(basis.labelled)
    if reused is None or needed <= used or (reused.rules and not history.rounds):
        return needed
    design, drawn = history.plan.design, history.drawn_in_rounds[0]
    new = reused.top_up(design).new_labels_for(needed / used, float(design.cost_of(drawn)))
    return sum(draw.is_labelled for draw in basis.reused) + math.ceil(new)


def _skipped_range(history: History) -> dict[str, Any]:
    """Without bounds, the lowest and highest labels seen stand in for them."""
    basis, seen = history.basis, history.basis.labels.values
    if not basis.skipped or not history.estimand.is_plain_mean:
        return {}
    ends = history.plan.bounds or (seen.min(), seen.max())
    if history.estimand.is_complement:
        ends = ends[::-1]
    low, high = (history.mean_if_skips_were(end, 0.95) for end in ends)
    return {"skipped_low": float(low.estimate[0]), "skipped_high": float(high.estimate[0])}
