"""Each item's stake: how far a surprise there would move the metric, up to a common factor."""

import numpy as np

from tsn_cli.estimation.metrics.catalogue import MACRO_F1
from tsn_cli.estimation.metrics.estimand import DIFFERENCE, Estimand
from tsn_cli.estimation.metrics.items import WHOLE_POOL
from tsn_cli.estimation.metrics.measurements.agreement import derivatives_by_count
from tsn_cli.estimation.metrics.measurements.ratios import Ratios, WeightedCounts, ratio_derivatives
from tsn_cli.estimation.metrics.records import (
    Confusion,
    MeanOverClasses,
    OfAllClasses,
    OfOneClass,
    OfRanks,
)
from tsn_cli.estimation.metrics.tallies.panels import OneAgainstRest
from tsn_cli.populations.classes.models import Model
from tsn_cli.populations.scores import mid_ranks
from tsn_cli.populations.strata.stratify import Strata
from tsn_cli.sampling.arrays import Counts, Floats, ratio

USUALLY_RIGHT = 0.75  # how often a model is taken to be. An allocation hardly feels the choice

# Where two models agree, only the gap between their metrics gives an error any effect.
_WHERE_AGREED = (1 - USUALLY_RIGHT) / 2


def stakes_of(estimand: Estimand, first: Model, second: Model) -> Floats:
    metric, differ = estimand.metric, first.prediction != second.prediction
    if isinstance(metric, OfOneClass):
        return _for_one_class(metric, estimand, first.prediction, second.prediction)
    if isinstance(metric, OfRanks):
        return _for_ranks(first, second if estimand.two_models else None)
    if not isinstance(metric, MeanOverClasses | OfAllClasses):
        return np.asarray(differ, dtype=float)
    if metric is MACRO_F1:
        stakes = _for_macro_f1(first.prediction, second.prediction)
        return stakes * np.maximum(differ, _WHERE_AGREED) if estimand.two_models else stakes
    ours, theirs = (
        _cost_of_an_error(metric, estimand, model.prediction) for model in (first, second)
    )
    if not estimand.two_models:
        return ours
    where_agreed = np.maximum(abs(ours - theirs), _WHERE_AGREED * (ours + theirs))
    return np.where(differ, ours + theirs, where_agreed)


def by_who_predicts_positive(estimand: Estimand, first: Counts, second: Counts) -> Strata:
    """The kinds of `OneAgainstRest`, in its order. Some may hold no item."""
    positive = estimand.positive or 0
    name, by_first = estimand.classes[positive], 1 * (first == positive)
    if not estimand.two_models:
        return Strata((f"not predicted {name}", f"predicted {name}"), by_first)
    names = tuple(f"predicted {name} by {who}" for who in ("neither", "first", "second", "both"))
    return Strata(names, by_first + 2 * (second == positive))


def _for_one_class(metric: OfOneClass, estimand: Estimand, first: Counts, second: Counts) -> Floats:
    """The metric's gradient, on a pool with as many misses as false alarms."""
    kinds = by_who_predicts_positive(estimand, first, second)
    panels = OneAgainstRest(WHOLE_POOL, estimand.two_models, range(1))
    votes = np.array([0, 0.5, 0.5, 1] if estimand.two_models else [0, 1])  # for the class, by kind
    missed = min((1 - USUALLY_RIGHT) * (kinds.sizes @ votes) / max(kinds.sizes[0], 1), 0.5)
    rates = (votes * USUALLY_RIGHT + (1 - votes) * missed)[panels.kinds]
    is_positive = panels.models[0].actual > 0
    totals = kinds.sizes[panels.kinds] * np.where(is_positive, rates, 1 - rates)

    gradient = _gradient(metric, panels, totals)
    return np.asarray(abs(gradient[is_positive] - gradient[~is_positive])[kinds.of_row])


def _gradient(metric: OfOneClass, panels: OneAgainstRest, totals: Floats) -> Floats:
    if not metric.is_ratio_of_sums:
        models = [WeightedCounts(covers) for covers in panels.models]
        return Ratios.of(metric, models, DIFFERENCE if panels.two_models else None).gradient(totals)
    # The same, in the order of operations that released strata and draws rest on to the last bit.
    used = panels.models[: 1 + panels.two_models]
    tops, bottoms = map(np.array, zip(*map(metric.ratio, used), strict=True))
    scales = ratio(1.0, totals @ bottoms.T)
    values, signed = (totals @ tops.T) * scales, np.array([1.0, -1.0])[: len(used)] * scales
    return np.asarray(signed @ tops - (signed * values) @ bottoms)


def _cost_of_an_error(
    metric: MeanOverClasses | OfAllClasses, estimand: Estimand, prediction: Counts
) -> Floats:
    """It turns a hit of the predicted class into a false alarm, and gives another class a miss.

    As above, each class is taken to have as many misses as false alarms.
    """
    predicted = np.bincount(prediction, minlength=len(estimand.classes)) / len(prediction)
    wrong = (1 - USUALLY_RIGHT) * np.minimum(predicted, 1 - predicted)
    count = Confusion(predicted - wrong, wrong, wrong, 1 - predicted - wrong)
    if isinstance(metric, MeanOverClasses):
        slope = Confusion(*ratio_derivatives(metric.of, count))
    else:
        with np.errstate(all="ignore"):  # a class may never be predicted
            sums = [np.full(len(predicted), np.nansum(term)) for term in metric.terms(count)]
        slope = Confusion(*derivatives_by_count(metric, count, sums))
    of_misses = wrong * (slope.misses - slope.rejections)
    of_another_class = ratio(of_misses.sum() - of_misses, wrong.sum() - wrong)
    return np.asarray(abs(slope.false_alarms - slope.hits + of_another_class)[prediction])


def _for_macro_f1(first: Counts, second: Counts) -> Floats:
    """A rougher form of the above, which the released estimates for a seed rest on."""
    sizes = [np.bincount(prediction) for prediction in (first, second)]
    miss = USUALLY_RIGHT * np.count_nonzero(sizes[0]) / len(first)
    return np.asarray((2 - USUALLY_RIGHT) * (1 / sizes[0][first] + 1 / sizes[1][second]) / 2 + miss)


def _for_ranks(first: Model, second: Model | None) -> Floats:
    """A slope is zero at some rank, but nobody knows just where. So each keeps some stake."""
    slopes = _slopes_of_auc(first) - (_slopes_of_auc(second) if second else 0)
    typical = np.sqrt(np.mean(slopes**2))
    return np.asarray(np.hypot(slopes, typical / 2))


def _slopes_of_auc(model: Model) -> Floats:
    """How the AUC moves as each item turns positive, if the probabilities are calibrated.

    With u an item's mid-rank and p the prevalence, AUC = (mean(u y) - p^2 / 2) / (p (1 - p)).
    """
    chances = np.asarray(model.probability)
    ranks, prevalence = mid_ranks(chances), chances.mean()
    top, bottom = (ranks * chances).mean() - prevalence**2 / 2, prevalence * (1 - prevalence)
    return np.asarray(ranks - prevalence - ratio(top, bottom, 0.5) * (1 - 2 * prevalence))
