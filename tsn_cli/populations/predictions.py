"""The classes that a pool's models predict, how sure they are, and any true classes."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.errors import InputError, listing, quoted, warn
from tsn_cli.files import columns
from tsn_cli.files.classes import FALSE, TRUE, Spelling, is_missing
from tsn_cli.files.table import Table
from tsn_cli.populations.class_checks import agree_less_than_chance, check_classes, check_two_models
from tsn_cli.populations.class_column import ClassColumn
from tsn_cli.populations.class_list import UNNAMED, ClassList
from tsn_cli.populations.question import ModelColumns, Question
from tsn_cli.sampling.arrays import Counts, Floats

NEGATIVES = (FALSE, "-1")  # what the other class can be when `positive` is left at its default


@dataclass(frozen=True)
class Model:
    prediction: Counts
    confidence: Floats | None  # that the prediction is right
    probability: Floats | None  # of the positive class


@dataclass(frozen=True)
class Predictions:
    classes: ClassList
    positive: int | None
    models: list[Model]
    labels: Counts | None


def read_predictions(table: Table, question: Question, label: str | None = None) -> Predictions:
    guesses = {
        name: ClassColumn.read(name, table.text(name).str.normalize("NFC"))
        for model in question.models
        if (name := model.prediction)
    }
    labels = ClassColumn.read(label, columns.names(table, label)) if label else None
    predicted = [cell for column in guesses.values() for cell in column.cells]
    if labels:
        spelling = Spelling.of(labels.cells, predicted, table.decimal_mark)
    else:
        spelling = Spelling.of(predicted or [question.positive or TRUE], [], table.decimal_mark)
    guesses = {name: column.spelt(spelling) for name, column in guesses.items()}
    labels = labels and labels.spelt(spelling)
    for column in guesses.values():
        check_classes(table, labels, column)
    if len(guesses) > 1 and not labels:
        check_two_models(table, *guesses.values())

    seen = [*guesses.values(), *[labels] * bool(labels)]
    classes = ClassList.of(spelling, [column for column in seen if column])
    if any(model.probability for model in question.models):
        if labels:
            _refuse_missing(table, labels, question.positive)
        classes = _two_classes(table, question, classes, listing(map(str, seen)))
    classes, positive = _with_positive(table, question, classes, is_whole=bool(labels))

    truth = classes.numbered(labels) if labels else None
    models = [_model(table, named, guesses, classes, positive) for named in question.models]
    for named, model in zip(question.models, models, strict=True):
        _warn_if_reversed(table, named, model, truth, classes, positive)
    return Predictions(classes, positive, models, truth)


def _refuse_missing(table: Table, labels: ClassColumn, positive: str | None) -> None:
    missing = [is_missing(c) and c != positive and c.lower() != "none" for c in labels.cells]
    problem = "{} looks like a missing label. Fill it in, or remove the row."
    table.refuse(labels.column, labels.rows(missing), problem)


def _two_classes(table: Table, question: Question, classes: ClassList, found: str) -> ClassList:
    """The positive class and one other, whether or not the pool shows both."""
    name = columns.as_name(question.positive or TRUE)
    positive = classes.spelling.class_of(name)
    others = set(classes.keys) - {positive}
    if len(classes.keys) > 2:
        raise InputError(f"{table.source}: `probability` is for two classes, but {found}.")
    evident = positive == TRUE and others <= set(NEGATIVES)
    if len(others) > 1 or not (evident or question.positive):
        raise InputError(
            f"{table.source}: name the class that the probability is of with `positive`: {found}."
        )
    classes = classes.with_more({} if others else {UNNAMED: f"not {name}"})
    return classes.with_more({positive: name})


def _with_positive(
    table: Table, question: Question, classes: ClassList, is_whole: bool
) -> tuple[ClassList, int | None]:
    """Without labels the list is not whole, since a model need not predict every class."""
    found = f"The classes are {listing(map(quoted, classes.names), 20)}."
    name = columns.as_name(question.positive or TRUE)
    key = classes.spelling.class_of(name)
    if not question.positive and not set(classes.keys) <= {TRUE, UNNAMED, "", *NEGATIVES}:
        if question.needs_positive:
            raise InputError(
                f"{table.source}: {question.metric} is for one class. Name it with `positive`. "
                + found
            )
        return classes, None
    if key not in classes.numbers and (question.positive or question.needs_positive):
        if is_whole or len(classes.keys) > 1:
            raise InputError(f"{table.source}: `positive` is {quoted(name)}, no class. {found}")
        warn(f"{table.source}: the positive class, {quoted(name)}, is never predicted. {found}")
        classes = classes.with_more({key: name})
    return classes, classes.numbers.get(key)


def _model(
    table: Table,
    named: ModelColumns,
    guesses: dict[str, ClassColumn],
    classes: ClassList,
    positive: int | None,
) -> Model:
    confidence = columns.confidences(table, named.confidence) if named.confidence else None
    if not named.probability or positive is None:
        return Model(classes.numbered(guesses[str(named.prediction)]), confidence, None)
    probability = columns.confidences(table, named.probability)
    if named.prediction:
        prediction = classes.numbered(guesses[named.prediction])
    else:
        prediction = np.where(probability >= 0.5, positive, 1 - positive)
    if confidence is None:
        confidence = np.where(prediction == positive, probability, 1 - probability)
    return Model(prediction, confidence, probability)


def _warn_if_reversed(
    table: Table,
    named: ModelColumns,
    model: Model,
    truth: Counts | None,
    classes: ClassList,
    positive: int | None,
) -> None:
    if model.probability is None or positive is None:
        return
    what, known = ("predictions", model.prediction) if truth is None else ("labels", truth)
    if agree_less_than_chance(known == positive, model.probability >= 0.5):
        warn(
            f"{table.source}: {named.probability!r} agrees with the {what} less often than chance "
            f"would. It is read as the probability of {quoted(classes.names[positive])}; if it is "
            "that of the other class, name that with `positive`."
        )
