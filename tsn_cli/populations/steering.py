"""What a metric needs of each item, as far as that is known before any label.

docs/metrics.md explains it under "Where the labels go".
"""

from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.metrics.labels import Domains
from tsn_cli.estimation.metrics.panels import OneAgainstRest
from tsn_cli.estimation.metrics.ratios import Ratios
from tsn_cli.estimation.metrics.subject import OF_ONE_CLASS, Subject
from tsn_cli.populations.crossing import LEAST_STAKE
from tsn_cli.populations.models import Model
from tsn_cli.populations.stratify import Strata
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


def steering(subject: Subject, models: list[Model]) -> Steering:
    first, second = models[0], models[-1]
    if subject.is_plain_mean:
        kinds = _few_classes(subject, first.prediction, "predicted")
        return Steering(first.prediction, first.confidence, None, kinds)
    sure = [_sureness(model) for model in (first, second)]
    differ = subject.surprises(first.prediction, second.prediction.astype(float)) > 0
    expected = np.where(differ & (sure[1] > sure[0]), second.prediction, first.prediction)
    if subject.metric in OF_ONE_CLASS:
        chance = np.mean([_chance_of_positive(subject, model) for model in models], axis=0)
        confidence = np.where(expected == subject.positive, chance, 1 - chance)
        stakes, kinds = _for_one_class(subject, first.prediction, second.prediction)
    else:
        confidence = _confidence_in_surer(first, second)
        for_all = _for_macro_f1 if subject.metric == "macro_f1" else _for_accuracy
        stakes, kinds = for_all(subject, first.prediction, second.prediction)
    kinds = _split_by_surer(kinds, expected != first.prediction)
    stakes = np.maximum(stakes / (stakes.max() or 1), LEAST_STAKE)
    scored = any(model.confidence is not None for model in models)
    predicted = np.mean([np.sum(model.prediction == subject.positive) for model in models])
    useful_weight = float(predicted) if predicted and subject.metric in ("recall", "f1") else None
    return Steering(expected, confidence if scored else None, stakes, kinds, useful_weight)


def _split_by_surer(kinds: Strata, second_is_surer: Flags) -> Strata:
    """A surprise favours the other model, so the two cases must not share a stratum."""
    names = [name + ending for name in kinds.names for ending in ("", ", second surer")]
    return Strata.of_those_used(names, 2 * kinds.of_row + second_is_surer)


def _sureness(model: Model) -> Floats:
    if model.confidence is None:
        return np.full(len(model.prediction), _RIGHT)
    return np.clip(model.confidence, 1 - _SUREST, _SUREST)


def _chance_of_positive(subject: Subject, model: Model) -> Floats:
    if model.probability is not None:
        return model.probability
    # A wrong prediction's true class is taken to be any other, as often as it is predicted.
    counts = np.bincount(model.prediction, minlength=len(subject.classes))
    share = ratio(float(counts[subject.positive]), counts.sum() - counts[model.prediction], 1.0)
    sure = _sureness(model)
    return np.where(model.prediction == subject.positive, sure, (1 - sure) * share)


def _confidence_in_surer(first: Model, second: Model) -> Floats:
    """Where they differ, one model is right only if the other is wrong."""
    ours, theirs = _sureness(first), _sureness(second)
    surer, other = np.maximum(ours, theirs), np.minimum(ours, theirs)
    third_class = len(np.union1d(first.prediction, second.prediction)) > 2
    odds = surer / (1 - surer) / (other / (1 - other) + third_class)
    return np.where(first.prediction == second.prediction, (ours + theirs) / 2, odds / (1 + odds))


def _few_classes(subject: Subject, prediction: Counts, words: str) -> Strata:
    """Keeping a few apart is nearly free, and helps their own figures. Many would cost labels."""
    if len(np.unique(prediction)) > _FEW_CLASSES:
        return Strata((f"{words} any class",), 0 * prediction)
    return Strata.of_those_used([f"{words} {name}" for name in subject.classes], prediction)


def _for_accuracy(subject: Subject, first: Counts, second: Counts) -> tuple[Floats, Strata]:
    differ, alike = first != second, _few_classes(subject, first, "agreed on")
    kind = np.where(differ, len(alike.names), alike.of_row)
    return differ.astype(float), Strata.of_those_used((*alike.names, "models differ"), kind)


def _for_macro_f1(subject: Subject, first: Counts, second: Counts) -> tuple[Floats, Strata]:
    """An error costs the predicted class a hit, and gives some other class a miss."""
    sizes = [np.bincount(prediction) for prediction in (first, second)]
    miss = _RIGHT * np.count_nonzero(sizes[0]) / len(first)
    stakes = (2 - _RIGHT) * (1 / sizes[0][first] + 1 / sizes[1][second]) / 2 + miss
    if subject.two_models:
        differ, kinds = _for_accuracy(subject, first, second)
        # Where they agree, only the gap between the two models' F1 gives an error any effect.
        return stakes * np.maximum(differ, (1 - _RIGHT) / 2), kinds
    return stakes, Strata.of_those_used([f"predicted {name}" for name in subject.classes], first)


def _for_one_class(subject: Subject, first: Counts, second: Counts) -> tuple[Floats, Strata]:
    """The metric's gradient, on a pool with as many misses as false alarms."""
    positive = subject.positive or 0
    kind = (first == positive) + 2 * (second == positive) * subject.two_models
    panels = OneAgainstRest(Domains(), range(1), subject.two_models)
    sizes = np.bincount(kind, minlength=panels.kinds.max() + 1)
    votes = np.array([0, 0.5, 0.5, 1] if subject.two_models else [0, 1])
    missed = min((1 - _RIGHT) * (sizes @ votes) / max(sizes[0], 1), 0.5)
    rates = votes * _RIGHT + (1 - votes) * missed
    totals = np.stack([sizes * (1 - rates), sizes * rates], axis=1).ravel()
    gradient = Ratios.of(subject.metric, subject.models[-1], panels.models).gradient(totals)

    name = subject.classes[positive]
    names = [f"predicted {name} by {who}" for who in ("neither", "first", "second", "both")]
    if not subject.two_models:
        names = [f"not predicted {name}", f"predicted {name}"]
    return abs(gradient[1::2] - gradient[::2])[kind], Strata.of_those_used(names, kind)
