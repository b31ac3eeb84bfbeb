"""What should make a reader doubt a campaign's statistics."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsn_cli import limits
from tsn_cli.campaign.basis import Basis
from tsn_cli.campaign.history import History
from tsn_cli.campaign.results.class_cautions import class_cautions
from tsn_cli.campaign.results.cluster_cautions import cluster_cautions
from tsn_cli.campaign.results.thin_parts import thin_groups, thin_strata
from tsn_cli.errors import listing
from tsn_cli.estimation.far_values import far_values, far_values_warning
from tsn_cli.estimation.heavy_tails import few_labels_dominate, is_exposed_to_tails
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.loose_bounds import loose_bounds_warning
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.formatting import precision_of, rounded
from tsn_cli.sampling.arrays import Flags
from tsn_cli.vocabulary import SKIP

_ROUNDING = 1e-9  # of a statistic's size
_UNSEEN_GAP = 0.0005  # between two estimates that a table shows to three decimals

_LEAST_WORTH = 0.25  # of a reused label in new ones, below which the reader is warned


def cautions(
    history: History,
    statistics: Statistics | None,
    headline: Intervals,
    random_sample_size: int | None,
    level: float,
) -> list[str]:
    """For a campaign that has labels."""
    of_any_metric = [
        *class_cautions(history),
        *_drawn_for_another_question(history),
        *_drawn_without_weights(history),
        *cluster_cautions(history),
    ]
    if not history.estimand.is_plain_mean:
        return [
            *of_any_metric,
            *(_about_the_estimator(statistics, headline) if statistics else ()),
            *_estimate_outside(history, headline),
            *_strata_short_of_labels(history),
        ]
    return [
        *of_any_metric,
        *_about_the_interval(history, headline),
        *_estimate_outside(history, headline),
        *_strata_short_of_labels(history),
        *_far_outcome(history),
        *thin_strata(history),
        *thin_groups(history),
        *_loose_bounds(history, headline, random_sample_size, level),
        *_earlier_rule_for_skips(history, headline, level),
    ]


def is_outside(estimate: float, low: float, high: float) -> bool:
    """Of an interval that has been cut, by more than rounding."""
    slack = _ROUNDING * max(abs(low), abs(high), _ROUNDING**0.5)
    return estimate < low - slack or estimate > high + slack


def _drawn_for_another_question(history: History) -> Iterator[str]:
    """A few reused labels then stand for most of what matters now. New ones would mend that."""
    reused = history.reused
    if reused is None or reused.rules or history.rounds or history.unsampled:
        return
    labels, worth = len(history.basis.labelled), history.stopping_rule.head_start.labels
    if worth < _LEAST_WORTH * labels and not history.is_all_drawn:
        remedy = "" if history.reached_goal else ", or add new labels"
        yield (
            f"The {labels:,} reused labels were drawn for another question. For this one they say "
            "little about the items that have no label, so an estimate or its SE can be far off. "
            f"Go by the intervals{remedy}."
        )


def _drawn_without_weights(history: History) -> Iterator[str]:
    if history.plan.weights and not history.plan.is_drawn_by_weight and not history.is_all_drawn:
        yield (
            "A simple random sample often misses the heaviest items, and its interval can then be "
            "far too narrow. The other methods draw by weight."
        )


def _far_outcome(history: History) -> Iterator[str]:
    """Bounds would say that it is a real value."""
    if not history.plan.bounds and (values := far_values(history.basis.labels.values)):
        yield far_values_warning(values)


def _about_the_estimator(statistics: Statistics, headline: Intervals) -> Iterator[str]:
    estimate, se, title = headline.estimate[0], headline.se[0], statistics.estimand.title
    if abs(bias := statistics.headline_bias()[0]) > se > 0:
        yield (
            f"With so few labels for each class, the {title} is biased, and probably too "
            f"{'high' if bias > 0 else 'low'} by about {abs(bias):.1g}. Its interval allows "
            "for that."
        )
    other = statistics.headline_from_known_counts()
    if (
        other is None
        or np.isnan(other.estimate[0])
        or abs(other.estimate[0] - estimate) < _UNSEEN_GAP
    ):
        return
    precision = precision_of(other.low[0], other.high[0])
    value, low, high = (
        rounded(part[0], precision) for part in (other.estimate, other.low, other.high)
    )
    yield (
        f"The {title} rests on the labels' weights alone. The known counts, which the other "
        f"statistics use, give {value}, with interval {low} to {high}."
    )


def _about_the_interval(history: History, interval: Intervals) -> Iterator[str]:
    estimator = history.basis.estimator
    design, sample = estimator.design, estimator.sample
    low, high = interval.low[0], interval.high[0]
    if is_exposed_to_tails(estimator) and few_labels_dominate(estimator, history.basis.labels)[0]:
        yield "A few labels dominate the variance, so the interval may be far too narrow."
    if 0 < np.ptp(history.basis.labels.values) < limits.LEAST_SPREAD:
        yield "The labels are too small to compute an interval from. Rescale them."
    elif (
        high == low
        and is_exposed_to_tails(estimator)
        and (history.beyond or sample.labelled.sum() < design.sizes.sum())
    ):
        yield "The labels show no variance within strata, so an interval of no width means little."


def _estimate_outside(history: History, headline: Intervals) -> Iterator[str]:
    estimate, bounds = headline.estimate[0], history.plan.bounds
    if bounds and history.estimand.is_plain_mean and is_outside(estimate, *bounds):
        yield "The estimate is outside the bounds: clipping it would bias it."
    elif is_outside(estimate, headline.low[0], headline.high[0]):
        yield (
            "The estimate is outside what the labels already prove, and is left as the weights "
            "give it. The nearer limit of its interval is closer to the truth."
        )


def _loose_bounds(
    history: History, headline: Intervals, random_sample_size: int | None, level: float
) -> Iterator[str]:
    design, labels = history.plan.design, history.basis.labels.values
    if design.binary or not design.bounds or history.basis.estimator.has_textbook_interval:
        return
    if history.beyond:  # the floor, and not the bounds, may then be what keeps the interval wide
        return
    width, label_gain = headline.high[0] - headline.low[0], (random_sample_size or 0) / len(labels)
    measured = width, headline.se[0], label_gain
    if warning := loose_bounds_warning(design.bounds, labels, *measured, level):
        yield warning


def _strata_short_of_labels(history: History) -> Iterator[str]:
    estimator = history.basis.estimator
    labelled, plan, basis = estimator.sample.labelled[0], history.plan, history.basis
    # A stratum that leaves most of its items to another campaign's labels does not rest on one.
    lonely = (labelled == 1) & (basis.sizes > 1) & (estimator.design.sizes > basis.sizes / 2)
    if lonely.any():
        yield (
            f"The estimate rests on one label in {_named(basis, lonely)}. One label shows no "
            "variance, so that part of the interval is a guess"
            + (" from any other labels." if history.estimand.is_plain_mean else ".")
        )
    if (empty := labelled == 0).any():
        remedy = "The mean of all the labels stands in."
        if plan.asks_for_classes:
            remedy = (
                "Accuracy leaves those items out, and the known counts take their predictions to "
                "be right. The intervals allow for any class."
            )
        elif history.estimand.groups:
            remedy += " The groups' statistics leave those items out."
        where = _named(basis, empty)
        yield f"The estimate rests on no label in {where}, because of skips. {remedy}"


def unmet_quotas(history: History) -> Iterator[str]:
    """Pending items may yet be labelled, so they count toward a quota."""
    design = history.plan.design
    quotas = np.minimum(design.quotas, design.sizes)
    kept = history.count([draw for draw in history.draws if draw.answer != SKIP])
    has_begun = history.draws or not history.plan.budget
    if (
        history.plan.quotas_were_asked
        and has_begun
        and (unmet := np.flatnonzero(kept < quotas)).size
    ):
        shortfalls = (f"{history.plan.strata[i]!r} by {quotas[i] - kept[i]:,}" for i in unmet)
        so_far = "" if history.finished else " so far"
        cause = "Skips" if history.draws else "The reused labels"
        yield f"{cause} leave a quota unmet{so_far}: {listing(shortfalls)}."


def _earlier_rule_for_skips(history: History, kept: Intervals, level: float) -> Iterator[str]:
    plan, reused = history.plan, history.reused
    keeps_the_rule = reused and any(wave.format_1_skips for wave in reused.waves)
    if not (history.basis.skipped and (plan.format_1_skips or keeps_the_rule)):
        return
    revised = replace(
        history,
        plan=replace(plan, format_1_skips=False),
        reused=reused and reused.with_todays_rule_for_skips(),
    )
    better = revised.basis.mean(level)
    precision = precision_of(better.low[0], better.high[0])
    old, new, low, high = (
        rounded(value[0], precision)
        for value in (kept.estimate, better.estimate, better.low, better.high)
    )
    if old != new:
        keeper = "A campaign that this one reuses" if reused else "This campaign"
        yield (
            f"{keeper} keeps the rule it began with in tsn 1.0.0, which counts a skip as its "
            "stratum's mean at the time. Counting skips as the labels now stand gives the better "
            f"estimate {new}, with interval {low} to {high}."
        )


def _named(basis: Basis, chosen: Flags) -> str:
    names = [repr(name) for name, keep in zip(basis.strata, chosen, strict=True) if keep]
    which = f"stratum {names[0]}" if len(names) == 1 else f"each of the strata {listing(names)}"
    design = basis.estimator.design
    sizes = design.sizes
    if design.weights:
        return f"{which} ({100 * design.shares[chosen].sum():.2g}% of the weight)"
    return f"{which} ({sizes[chosen].sum():,.0f} of the {sizes.sum():,.0f} items)"
