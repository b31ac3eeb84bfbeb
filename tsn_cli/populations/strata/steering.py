"""What a metric needs of each item, as far as that is known before any label.

docs/metrics.md explains it under "Where the labels go".
"""

from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.metrics.catalogue import MACRO_F1
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.items import Domains
from tsn_cli.estimation.metrics.panels import OneAgainstRest
from tsn_cli.estimation.metrics.ratios import Ratios, WeightedCounts
from tsn_cli.estimation.metrics.records import OfOneClass
from tsn_cli.populations.classes.models import Model
from tsn_cli.populations.strata.crossing import LEAST_STAKE
from tsn_cli.populations.strata.stratify import Strata
from tsn_cli.sampling.arrays import Counts, Flags, Floats, ratio

_RIGHT = 0.75  # how often a model is taken to be right. An allocation hardly feels the choice
_FEW_CLASSES = 3
_SUREST = 1 - 1e-6


@dataclass(frozen=True)
class Steering:
    expected: Counts  # the class that would be no surprise
    confidence: Floats | None  # that there is none
    stakes: Floats | None  # how far a surprise moves the metric, up to 1. None if all are alike
    kinds: Strata  # items whose stakes are alike
    useful_weight: float | None = None  # as in `Design`


def steering(estimand: Estimand, models: list[Model]) -> Steering:
    first, second = models[0], models[-1]
    if estimand.is_plain_mean:
        kinds = _few_classes(estimand, first.prediction, "predicted")
        return Steering(first.prediction, first.confidence, None, kinds)
    sure = [_sureness(model) for model in (first, second)]
    differ = estimand.surprises(first.prediction, second.prediction.astype(float)) > 0
    expected = np.where(differ & (sure[1] > sure[0]), second.prediction, first.prediction)
    metric, useful_weight = estimand.metric, None
    if isinstance(metric, OfOneClass):
        chance = np.mean([_chance_of_positive(estimand, model) for model in models], axis=0)
        confidence = np.where(expected == estimand.positive, chance, 1 - chance)
        stakes, kinds = _for_one_class(metric, estimand, first.prediction, second.prediction)
        if metric.weighs_misses_against_hits:
            predicted = [np.sum(model.prediction == estimand.positive) for model in models]
            useful_weight = float(np.mean(predicted)) or None
    else:
        confidence = _confidence_in_surer(first, second)
        for_all = _for_macro_f1 if metric is MACRO_F1 else _for_accuracy
        stakes, kinds = for_all(estimand, first.prediction, second.prediction)
    kinds = _split_by_surer(kinds, expected != first.prediction)
    stakes = np.maximum(stakes / (stakes.max() or 1), LEAST_STAKE)
    scored = any(model.confidence is not None for model in models)
    return Steering(expected, confidence if scored else None, stakes, kinds, useful_weight)


def _split_by_surer(kinds: Strata, second_is_surer: Flags) -> Strata:
    """A surprise favours the other model, so the two cases must not share a stratum."""
    names = [name + ending for name in kinds.names for ending in ("", ", second surer")]
    return Strata.of_those_used(names, 2 * kinds.of_row + second_is_surer)


def _sureness(model: Model) -> Floats:
    if model.confidence is None:
        return np.full(len(model.prediction), _RIGHT)
    return np.clip(model.confidence, 1 - _SUREST, _SUREST)


def _chance_of_positive(estimand: Estimand, model: Model) -> Floats:
    if model.probability is not None:
        return model.probability
    # A wrong prediction's true class is taken to be any other, as often as it is predicted.
    counts = np.bincount(model.prediction, minlength=len(estimand.classes))
    share = ratio(float(counts[estimand.positive]), counts.sum() - counts[model.prediction], 1.0)
    sure = _sureness(model)
    return np.where(model.prediction == estimand.positive, sure, (1 - sure) * share)


def _confidence_in_surer(first: Model, second: Model) -> Floats:
    """Where they differ, one model is right only if the other is wrong."""
    ours, theirs = _sureness(first), _sureness(second)
    surer, other = np.maximum(ours, theirs), np.minimum(ours, theirs)
    third_class = len(np.union1d(first.prediction, second.prediction)) > 2
    odds = surer / (1 - surer) / (other / (1 - other) + third_class)
    return np.where(first.prediction == second.prediction, (ours + theirs) / 2, odds / (1 + odds))


def _few_classes(estimand: Estimand, prediction: Counts, words: str) -> Strata:
    """Keeping a few apart is nearly free, and helps their own statistics. Many cost labels."""
    if len(np.unique(prediction)) > _FEW_CLASSES:
        return Strata((f"{words} any class",), 0 * prediction)
    return Strata.of_those_used([f"{words} {name}" for name in estimand.classes], prediction)


def _for_accuracy(estimand: Estimand, first: Counts, second: Counts) -> tuple[Floats, Strata]:
    differ, alike = first != second, _few_classes(estimand, first, "agreed on")
    kind = np.where(differ, len(alike.names), alike.of_row)
    return differ.astype(float), Strata.of_those_used((*alike.names, "models differ"), kind)


def _for_macro_f1(estimand: Estimand, first: Counts, second: Counts) -> tuple[Floats, Strata]:
    """An error costs the predicted class a hit, and gives some other class a miss."""
    sizes = [np.bincount(prediction) for prediction in (first, second)]
    miss = _RIGHT * np.count_nonzero(sizes[0]) / len(first)
    stakes = (2 - _RIGHT) * (1 / sizes[0][first] + 1 / sizes[1][second]) / 2 + miss
    if estimand.two_models:
        differ, kinds = _for_accuracy(estimand, first, second)
        # Where they agree, only the gap between the two models' F1 gives an error any effect.
        return stakes * np.maximum(differ, (1 - _RIGHT) / 2), kinds
    return stakes, Strata.of_those_used([f"predicted {name}" for name in estimand.classes], first)


def _for_one_class(
    metric: OfOneClass, estimand: Estimand, first: Counts, second: Counts
) -> tuple[Floats, Strata]:
    """The metric's gradient, on a pool with as many misses as false alarms."""
    kinds = _by_who_predicts_positive(estimand, first, second)
    panels, kind = OneAgainstRest(Domains(), estimand.two_models, range(1)), kinds.of_row
    sizes = np.bincount(kind, minlength=len(kinds.names))
    votes = np.array([0, 0.5, 0.5, 1] if estimand.two_models else [0, 1])
    missed = min((1 - _RIGHT) * (sizes @ votes) / max(sizes[0], 1), 0.5)
    rates = (votes * _RIGHT + (1 - votes) * missed)[panels.kinds]
    is_positive = panels.models[0].actual > 0
    totals = sizes[panels.kinds] * np.where(is_positive, rates, 1 - rates)

    models = [WeightedCounts(covers) for covers in panels.models]
    gradient = Ratios.of(metric, models, estimand.models[-1]).gradient(totals)
    stakes = abs(gradient[is_positive] - gradient[~is_positive])  # of each kind
    return stakes[kind], Strata.of_those_used(kinds.names, kind)


def _by_who_predicts_positive(estimand: Estimand, first: Counts, second: Counts) -> Strata:
    """The kinds of `OneAgainstRest`, in its order. Some may hold no item."""
    positive = estimand.positive or 0
    name, by_first = estimand.classes[positive], 1 * (first == positive)
    if not estimand.two_models:
        return Strata((f"not predicted {name}", f"predicted {name}"), by_first)
    names = tuple(f"predicted {name} by {who}" for who in ("neither", "first", "second", "both"))
    return Strata(names, by_first + 2 * (second == positive))
