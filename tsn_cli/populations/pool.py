"""A user's table as a sampling frame, for replays and for live campaigns alike."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tsn_cli import limits
from tsn_cli.errors import InputError, listing, warn
from tsn_cli.estimation.metrics.catalogue import METRICS
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.items import Items
from tsn_cli.estimation.metrics.records import MeanOverClasses, OfAllClasses, OfOneClass, OfRanks
from tsn_cli.files import columns
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.class_list import STRAY
from tsn_cli.populations.classes.predictions import Predictions
from tsn_cli.populations.clusters import read_pool_sample
from tsn_cli.populations.frame import Frame
from tsn_cli.populations.mapped_words import with_proxy_mapped
from tsn_cli.populations.question import Question
from tsn_cli.populations.scores import confidence_guide, proxy_guide
from tsn_cli.populations.strata import stratify
from tsn_cli.populations.strata.crossing import Crossing
from tsn_cli.populations.strata.steering import Steering, steering
from tsn_cli.populations.weights import read_masses
from tsn_cli.sampling.arrays import Floats


def pool_frame(
    table: Table, question: Question, binary: bool, predictions: Predictions | None
) -> Frame:
    whole = stratify.single_stratum(len(table))
    masses, mean_weight = read_masses(table, question.weight)
    bounds = (0.0, 1.0) if binary else question.outcome_bounds
    frame = Frame(whole, bounds, binary, masses=masses, mean_weight=mean_weight)
    if question.beyond_pool or question.cluster:
        frame = replace(frame, pool_sample=read_pool_sample(table, question.cluster))
    if not predictions and not question.groups and masses is None:
        return _scored_frame(table, question, frame, None)
    groups = _groups(table, question.group_columns) if question.groups else whole
    estimand = Estimand(METRICS[question.metric], groups=groups.names if question.groups else ())
    if predictions:
        estimand = _with_classes(table, estimand, predictions)
        scores = _scores_to_rank(table, estimand, predictions)
        first, second = (predictions.models[end].prediction for end in (0, -1))
        steered = steering(estimand, predictions.models, masses)
    else:
        first = second = whole.of_row  # an outcome of 1 is the error of a model that predicts 0
        steered, scores = Steering(first, None, None, whole), []

    frame = _scored_frame(table, question, frame, steered.confidence)
    # For the error rate alone, the paper's methods keep to the paper's strata.
    for_all = bool(question.groups or not estimand.is_plain_mean) and not question.names_strata
    crossing = None
    if for_all or (len(steered.kinds.names) > 1 and not question.names_strata):
        crossing = Crossing(steered.kinds, groups, question.min_per_group or 0, for_all, masses)
    return replace(
        frame,
        estimand=estimand,
        known=Items(whole.of_row, first, second, groups.of_row, steered.expected, *scores),
        stakes=steered.stakes,
        useful_weight=steered.useful_weight,
        crossing=crossing,
        strata_were_named=frame.strata_were_named and not for_all,
    )


def _with_classes(table: Table, estimand: Estimand, predictions: Predictions) -> Estimand:
    names, models = predictions.classes.names, predictions.models
    metric = estimand.metric
    if isinstance(metric, MeanOverClasses | OfAllClasses) and len(names) > limits.CLASSES:
        raise InputError(
            f"{table.source}: {len(names):,} classes is past the limit of {limits.CLASSES:,} for "
            f"{metric.name}. Choose accuracy as the `metric`."
        )
    never = any((model.prediction != predictions.positive).all() for model in models)
    if never and isinstance(metric, OfOneClass) and metric.needs_a_prediction:
        raise InputError(
            f"{table.source}: {metric.title} is undefined for a model that never predicts the "
            "positive class. Choose another `metric`."
        )
    is_constant = any((model.prediction == model.prediction[0]).all() for model in models)
    if is_constant and isinstance(metric, OfAllClasses) and metric.needs_several_predictions:
        raise InputError(
            f"{table.source}: the {metric.title} is undefined for a model that predicts only one "
            "class. Choose another `metric`."
        )
    are_alike = len(models) > 1 and (models[0].prediction == models[1].prediction).all()
    if are_alike and not isinstance(metric, OfRanks):
        warn(f"{table.source}: the two models make the same prediction for every item.")
    return replace(
        estimand,
        classes=names,
        positive=predictions.positive,
        two_models=len(models) > 1,
        has_strays=STRAY in predictions.classes.keys,
        blank=predictions.classes.numbers.get(""),
    )


def _scores_to_rank(table: Table, estimand: Estimand, predictions: Predictions) -> list[Floats]:
    """The first model's probabilities and the last one's, if the metric goes by their ranks."""
    if not isinstance(estimand.metric, OfRanks):
        return []
    first, last = (predictions.models[end].probability for end in (0, -1))
    if first is None or last is None:
        raise InputError(
            f"{table.source}: {estimand.metric.name} needs the probability of the `positive` "
            "class, and none of those given is known to be that. Name it with `probability`."
        )
    return [first, last]


def _scored_frame(
    table: Table, question: Question, frame: Frame, confidence: Floats | None
) -> Frame:
    """The frame with its score and strata. `confidence` is that of any models."""
    score = guide = None
    if question.proxy:
        table, without_verdict = with_proxy_mapped(table, question)
        if question.log_probability and confidence is None:
            score = columns.confidences(table, question.proxy, logs=True)
        else:
            score = columns.numbers(table, question.proxy, truth_words=True)
        guide = proxy_guide(score, frame.bounds)
        if guide.on_scale and not question.models:
            mean = float(np.average(score, weights=frame.masses))
            frame = replace(frame, proxy_mean=mean, without_verdict=without_verdict)
    elif confidence is not None or question.confidence:
        named, logs = str(question.confidence), question.log_probability
        score = columns.confidences(table, named, logs) if confidence is None else confidence
        guide = confidence_guide(score)

    if question.by and not question.quantiles:
        strata = _categories(table, question.by, "strata", limits.STRATA)
        return replace(frame, strata=strata, guide=guide)
    cut_on = columns.numbers(table, question.by) if question.by else score
    if cut_on is None:
        return frame
    strata = stratify.by_quantiles(cut_on, question.quantiles or stratify.PAPER_QUANTILES)
    if question.quantiles and len(strata.names) < question.quantiles:
        warn(
            f"{table.source}: tied scores stay together, so {question.quantiles} quantiles gave "
            f"{len(strata.names)}."
        )
    named_them = bool(question.quantiles)
    return replace(frame, strata=strata, guide=guide, cut_on=cut_on, strata_were_named=named_them)


def _groups(table: Table, names: list[str]) -> stratify.Strata:
    each = [_categories(table, name, "groups", limits.GROUPS) for name in names]
    if len(each) == 1:
        return each[0]
    found, codes = np.unique([groups.of_row for groups in each], axis=1, return_inverse=True)
    if found.shape[1] > limits.GROUPS:
        raise InputError(
            f"{table.source}: crossing {listing(map(repr, names))} gives {found.shape[1]:,} "
            f"groups, past the limit of {limits.GROUPS:,}. Leave a column out."
        )
    titles = [
        _crossed_title([groups.names[code] for groups, code in zip(each, own, strict=True)])
        for own in found.T
    ]
    return stratify.by_category(titles, codes.ravel())


def _crossed_title(names: list[str]) -> str:
    """A name that holds a slash is quoted, so that no two groups get the same title."""
    return " / ".join(repr(name) if "/" in name.split() else name for name in names)


def _categories(table: Table, column: str, what: str, most: int) -> stratify.Strata:
    codes, found = pd.factorize(columns.names(table, column))
    if len(found) > most:
        remedy = "If it is a score, cut it into quantiles." if what == "strata" else "Merge some."
        raise InputError(
            f"{table.source}: column {column!r} has {len(found):,} different values, past the "
            f"limit of {most:,} {what}. {remedy}"
        )
    spellings: dict[str, str] = {}
    for name in found:
        if (other := spellings.setdefault(name.casefold(), name)) != name:
            warn(
                f"{table.source}: column {column!r}: {other!r} and {name!r} differ only in case, "
                f"and are kept as two {what}."
            )
    return stratify.by_category(list(found), codes)
