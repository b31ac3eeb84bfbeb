"""What should make a reader doubt a campaign's figures."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsn_cli import limits
from tsn_cli.campaign.history import History
from tsn_cli.campaign.ledger import class_labels
from tsn_cli.campaign.plan import Plan
from tsn_cli.errors import listing, quoted
from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.heavy_tails import few_labels_dominate, is_exposed_to_tails
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.formatting import figure
from tsn_cli.sampling.arrays import Flags
from tsn_cli.vocabulary import SKIP

_FEW_IN_GROUP = 30


def cautions(
    history: History, estimator: Estimator, interval: Intervals, level: float
) -> list[str]:
    """For a campaign that has labels. `interval` is the estimator's own."""
    if not history.subject.is_plain_mean:
        return [*_doubtful_classes(history), *_thin_strata(history, estimator)]
    return [
        *_doubtful_classes(history),
        *_about_the_interval(history, estimator, interval),
        *_thin_strata(history, estimator),
        *_small_groups(history),
        *_earlier_rule_for_skips(history, interval, level),
    ]


def _doubtful_classes(history: History) -> Iterator[str]:
    evaluated, classes = history.plan.evaluated, history.classes
    if evaluated is None or classes is None:
        return
    labels = class_labels(history.labelled_by(history.complete_batches))
    if new := classes.names[len(evaluated.class_names) :]:
        count = sum(label in new for label in labels)
        yield (
            f"No model predicts {listing(map(quoted, new))}, so {count:,} of the {len(labels):,} "
            "labels count as errors. Check that labels and predictions are coded alike."
        )
    if "" in classes.keys:
        yield "A blank prediction is an error, and in macro F1 a class of its own with an F1 of 0."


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
        if plan.asks_for_classes:
            remedy = "The estimates leave those items out, and the intervals allow for them."
        elif plan.evaluated:
            remedy += " The groups' figures leave those items out."
        yield f"The estimate rests on no label in {_named(plan, empty)}, because of skips. {remedy}"


def _small_groups(history: History) -> Iterator[str]:
    """The intervals of a 0/1 outcome hold on few labels. Those of other numbers need not."""
    if history.plan.binary or not history.subject.groups:
        return
    counts = Counter(
        history.known[d.id].group for d in history.labelled_by(history.complete_batches)
    )
    small = [
        history.subject.groups[g] for g, count in sorted(counts.items()) if count < _FEW_IN_GROUP
    ]
    if small and history.labels_used.values.size < sum(history.plan.sizes):
        yield (
            f"Fewer than {_FEW_IN_GROUP} labels are in {listing(map(quoted, small))}. If the "
            "outcome is skewed, such a group's interval covers less often than stated."
        )


def unmet_quotas(history: History) -> Iterator[str]:
    """Pending items may yet be labelled, so they count toward a quota."""
    design = history.plan.design
    quotas = np.minimum(design.quotas, design.sizes)
    kept = history.count([draw for draw in history.draws if draw.answer != SKIP])
    if (
        history.plan.quotas_were_asked
        and history.draws
        and (unmet := np.flatnonzero(kept < quotas)).size
    ):
        shortfalls = (f"{history.plan.strata[i]!r} by {quotas[i] - kept[i]:,}" for i in unmet)
        so_far = "" if history.finished else " so far"
        yield f"Skips leave a quota unmet{so_far}: {listing(shortfalls)}."


def _earlier_rule_for_skips(history: History, kept: Intervals, level: float) -> Iterator[str]:
    if not (history.plan.format_1_skips and any(draw.answer == SKIP for draw in history.draws)):
        return
    revised = replace(history, plan=replace(history.plan, format_1_skips=False))
    better = revised.estimator.interval(level)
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
