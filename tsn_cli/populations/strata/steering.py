"""What a metric needs of each item, as far as that is known before any label.

docs/methods/metrics.md explains it under "Where the labels go".
"""

from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.metrics.estimand import FEW_CLASSES, Estimand
from tsn_cli.estimation.metrics.records import OfOneClass
from tsn_cli.populations.classes.models import Model
from tsn_cli.populations.strata.crossing import LEAST_STAKE
from tsn_cli.populations.strata.stakes import USUALLY_RIGHT, by_who_predicts_positive, stakes_of
from tsn_cli.populations.strata.stratify import Strata
from tsn_cli.sampling.arrays import Counts, Flags, Floats, ratio

_SUREST = 1 - 1e-6


@dataclass(frozen=True)
class Steering:
    expected: Counts  # the class that would be no surprise
    confidence: Floats | None  # that there is none
    stakes: Floats | None  # how far a surprise moves the metric, up to 1. None if all are alike
    kinds: Strata  # items whose stakes are alike
    useful_weight: float | None = None  # as in `Design`


def steering(estimand: Estimand, models: list[Model], masses: Floats | None) -> Steering:
    first, second = models[0], models[-1]
    is_stray = (first.prediction == estimand.stray) | (second.prediction == estimand.stray)
    if estimand.is_plain_mean:
        kinds = _split(_few_classes(estimand, first.prediction, "predicted"), is_stray, "a stray")
        return Steering(first.prediction, first.confidence, None, kinds)

    sure = [_sureness(model) for model in (first, second)]
    differ = estimand.surprises(first.prediction, second.prediction.astype(float)) > 0
    expected = np.where(differ & (sure[1] > sure[0]), second.prediction, first.prediction)
    if estimand.is_of_one_class:
        chance = np.mean([_chance_of_positive(estimand, model) for model in models], axis=0)
        confidence = np.where(expected == estimand.positive, chance, 1 - chance)
    else:
        confidence = _confidence_in_surer(first, second)

    # A surprise favours the other model, so the two cases must not share a stratum.
    kinds = _split(_kinds(estimand, first, second), expected != first.prediction, "second surer")
    stakes = stakes_of(estimand, first, second)
    if is_stray.any() and not (estimand.is_of_one_class or estimand.two_models):
        stakes[is_stray] = stakes[~is_stray].min()  # they are no small class, with much to lose
    return Steering(
        expected=expected,
        confidence=confidence if any(model.confidence is not None for model in models) else None,
        stakes=np.maximum(stakes / (stakes.max() or 1), LEAST_STAKE),
        kinds=_split(kinds, is_stray, "a stray"),
        useful_weight=_useful_weight(estimand, models, masses),
    )


def _useful_weight(estimand: Estimand, models: list[Model], masses: Floats | None) -> float | None:
    metric = estimand.metric
    if not (isinstance(metric, OfOneClass) and metric.weighs_misses_against_hits):
        return None
    counts = 1 if masses is None else masses
    found = [np.sum(counts * (each.prediction == estimand.positive)) for each in models]
    return float(np.mean(found)) or None


def _kinds(estimand: Estimand, first: Model, second: Model) -> Strata:
    if estimand.is_of_one_class:
        kinds = by_who_predicts_positive(estimand, first.prediction, second.prediction)
        return Strata.of_those_used(kinds.names, kinds.of_row)
    if not estimand.two_models:
        names = [f"predicted {name}" for name in estimand.classes]
        return Strata.of_those_used(names, first.prediction)
    alike = _few_classes(estimand, first.prediction, "agreed on")
    kind = np.where(first.prediction != second.prediction, len(alike.names), alike.of_row)
    return Strata.of_those_used((*alike.names, "models differ"), kind)


def _split(kinds: Strata, chosen: Flags, words: str) -> Strata:
    """The `chosen` items of each kind become a kind of their own."""
    names = [name + ending for name in kinds.names for ending in ("", f", {words}")]
    return Strata.of_those_used(names, 2 * kinds.of_row + chosen)


def _sureness(model: Model) -> Floats:
    if model.confidence is None:
        return np.full(len(model.prediction), USUALLY_RIGHT)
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
    if len(np.unique(prediction)) > FEW_CLASSES:
        return Strata((f"{words} any class",), 0 * prediction)
    return Strata.of_those_used([f"{words} {name}" for name in estimand.classes], prediction)
