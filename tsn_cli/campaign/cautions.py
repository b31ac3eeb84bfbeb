"""What should make a reader doubt a campaign's figures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsn_cli import limits
from tsn_cli.campaign.history import History
from tsn_cli.campaign.ledger import SKIP
from tsn_cli.campaign.plan import Plan
from tsn_cli.errors import listing
from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.heavy_tails import few_labels_dominate, is_exposed_to_tails
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.formatting import figure
from tsn_cli.sampling.arrays import Flags


def cautions(history: History, estimator: Estimator, level: float) -> list[str]:
    """For a campaign that has labels."""
    if not history.subject.is_plain_mean:
        return list(_thin_strata(history, estimator))
    interval = estimator.interval(level)
    return [
        *_about_the_interval(history, estimator, interval),
        *_thin_strata(history, estimator),
        *_earlier_rule_for_skips(history, interval, level),
    ]


def _about_the_interval(
    history: History, estimator: Estimator, interval: Intervals
) -> Iterator[str]:
    design, sample = estimator.design, estimator.sample
    estimate, low, high = interval.estimate[0], interval.low[0], interval.high[0]
    if is_exposed_to_tails(estimator) and few_labels_dominate(estimator, history.labels_used)[0]:
        yield "A few labels dominate the variance, so the interval may be far too narrow."
    if 0 < np.ptp(history.labels_used.values) < limits.LEAST_SPREAD:
        yield "The labels are too small to compute an interval from. Rescale them."
    elif high == low and sample.labelled.sum() < design.sizes.sum():
        yield "The labels show no variance within strata, so an interval of no width means little."
    if design.bounds and abs(estimate - np.clip(estimate, *design.bounds)) > 1e-9 * design.span:
        yield "The estimate is outside the bounds: clipping it would bias it."


def _thin_strata(history: History, estimator: Estimator) -> Iterator[str]:
    labelled, plan = estimator.sample.labelled[0], history.plan
    lonely = (labelled == 1) & (estimator.design.sizes > 1)
    if lonely.any():
        yield (
            f"The estimate rests on one label in {_named(plan, lonely)}. One label shows no "
            "variance, so that part of the interval is a guess"
            + (" from any other labels." if history.subject.is_plain_mean else ".")
        )
    if (empty := labelled == 0).any():
        remedy = "The mean of all the labels stands in."
        if not history.subject.is_plain_mean:
            remedy = "The figures leave those items out."
        elif plan.evaluated:
            remedy += " The other figures leave those items out."
        yield f"The estimate rests on no label in {_named(plan, empty)}, because of skips. {remedy}"


def unmet_quotas(history: History) -> Iterator[str]:
    """Pending items may yet be labelled, so they count toward a quota."""
    design = history.plan.design
    quotas = np.minimum(design.quotas, design.sizes)
    kept = history.count([draw for draw in history.draws if draw.answer != SKIP])
    if history.draws and (unmet := np.flatnonzero(kept < quotas)).size:
        shortfalls = (f"{history.plan.strata[i]!r} by {quotas[i] - kept[i]:,}" for i in unmet)
        so_far = "" if history.finished else " so far"
        yield f"Skips leave a quota unmet{so_far}: {listing(shortfalls)}."


def _earlier_rule_for_skips(history: History, kept: Intervals, level: float) -> Iterator[str]:
    if not (history.plan.format_1_skips and any(draw.answer == SKIP for draw in history.draws)):
        return
    revised = replace(history, plan=replace(history.plan, format_1_skips=False))
    better = revised.estimator_after(history.complete_batches).interval(level)
    precision = (better.high[0] - better.low[0]) / 20
    old, new, low, high = (
        figure(value[0], precision)
        for value in (kept.estimate, better.estimate, better.low, better.high)
    )
    if old != new:
        yield (
            "This campaign keeps the rule it began with in tsn 1.0.0, which counts a skip as its "
            "stratum's mean at the time. Counting skips as the labels now stand gives the better "
            f"estimate {new}, with interval {low} to {high}."
        )


def _named(plan: Plan, chosen: Flags) -> str:
    names = [repr(name) for name, keep in zip(plan.strata, chosen, strict=True) if keep]
    which = f"stratum {names[0]}" if len(names) == 1 else f"each of the strata {listing(names)}"
    sizes = plan.design.sizes
    return f"{which} ({sizes[chosen].sum():,} of the {sizes.sum():,} items)"
