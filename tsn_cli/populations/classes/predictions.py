"""The classes that a pool's models predict, how sure they are, and any true classes."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tsn_cli.errors import InputError, listing, quoted, warn
from tsn_cli.files import columns
from tsn_cli.files.classes import FALSE, TRUE, Spelling, is_missing
from tsn_cli.files.table import Table
from tsn_cli.files.text_columns import text_column
from tsn_cli.files.words import with_words_mapped
from tsn_cli.populations.classes.checks import (
    check_classes,
    check_two_models,
    tell_of,
)
from tsn_cli.populations.classes.class_column import ClassColumn
from tsn_cli.populations.classes.class_list import STRAY, UNNAMED, ClassList
from tsn_cli.populations.classes.class_scores import ClassScores, read_class_scores
from tsn_cli.populations.classes.close_calls import warn_of_merged_spellings
from tsn_cli.populations.classes.coding import agree_less_than_chance
from tsn_cli.populations.classes.doubts import ON_TAGS, Doubts
from tsn_cli.populations.classes.models import Model, ModelReader
from tsn_cli.populations.classes.named_classes import named_classes
from tsn_cli.populations.mapped_words import models_words
from tsn_cli.populations.question import ModelColumns, Question
from tsn_cli.sampling.arrays import Counts

NEGATIVES = (FALSE, "-1")  # what the other class can be when `positive` is left at its default


@dataclass(frozen=True)
class Predictions:
    classes: ClassList
    positive: int | None
    models: list[Model]
    labels: Counts | None
    two_classes_only: bool = False  # as one probability implies
    scored_classes: tuple[str, ...] = ()  # that have a probability, predicted or not


def read_predictions(
    table: Table,
    question: Question,
    label: str | None = None,
    stored_spelling: Spelling | None = None,
) -> Predictions:
    """`label` is the column of true classes in a replay. A campaign keeps its `stored_spelling`."""
    scores = {
        name: found.renamed(models_words(question))
        for named in question.models
        if (name := named.probability) and (found := read_class_scores(table, name, question))
    }
    table = _with_predictions(table, question, scores)
    guesses = {
        name: ClassColumn.read(name, table.text(name).str.normalize("NFC"))
        for named in question.models
        if (name := named.class_column) in scores or named.prediction
    }
    labels = ClassColumn.read(label, columns.names(table, label)) if label else None
    spelling = stored_spelling or _spelling(table, question, list(guesses.values()))
    guesses = {name: column.spelt(spelling) for name, column in guesses.items()}
    labels = labels and labels.spelt(spelling)
    classes = _checked_classes(table, question, spelling, list(guesses.values()), labels)

    two_classes_only = any(m.probability and m.probability not in scores for m in question.models)
    if two_classes_only:
        if labels and not question.classes:
            _refuse_missing(table, labels, question.positive)
        seen = listing(str(column) for column in (*guesses.values(), labels) if column)
        if question.classes:
            seen = f"`classes` has {listing(map(quoted, question.classes))}"
        classes = _two_classes(table, question, classes, seen)
    scored = () if question.classes else _scored_classes(question, scores, guesses)
    is_whole = bool(labels or question.classes)
    classes, positive = _with_positive(table, question, classes, is_whole, scored)

    truth = classes.numbered(labels) if labels else None
    reader = ModelReader(table, question.log_probability, guesses, scores, classes, positive)
    models = [reader.read(named) for named in question.models]
    for named, model in zip(question.models, models, strict=True):
        if named.probability not in scores:
            _warn_if_reversed(table, named, model, truth, classes, positive)
    for column in filter(None, (*guesses.values(), labels)):
        warn_of_merged_spellings(table, column, classes)
    predictions = Predictions(classes, positive, models, truth, two_classes_only, scored)
    _tell_of_doubts(table, question, predictions, label, is_new=stored_spelling is None)
    return predictions


def _spelling(table: Table, question: Question, guesses: list[ClassColumn]) -> Spelling:
    if question.classes:
        return Spelling.of_named(list(map(columns.as_name, question.classes)), table.decimal_mark)
    times: Counter[str] = Counter()
    for column in guesses:
        times.update(dict(zip(column.cells, np.bincount(column.of_row).tolist(), strict=True)))
    return Spelling.of(times or {question.positive or TRUE: 1}, table.decimal_mark)


def _checked_classes(
    table: Table,
    question: Question,
    spelling: Spelling,
    guesses: list[ClassColumn],
    labels: ClassColumn | None,
) -> ClassList:
    if question.classes:
        return named_classes(table, question.classes, spelling, guesses, labels)
    for column in guesses:
        check_classes(table, labels, column)
    if len(guesses) > 1:
        check_two_models(table, guesses[0], guesses[1], has_labels=bool(labels))
    return ClassList.of(spelling, [*guesses, labels] if labels else guesses)


def _tell_of_doubts(
    table: Table, question: Question, found: Predictions, label: str | None, is_new: bool
) -> None:
    """Only a stored campaign, which is not `is_new`, may go on with tags that it cannot count."""
    classes, truth = found.classes, found.labels
    guesses = {
        named.class_column: model.prediction
        for named, model in zip(question.models, found.models, strict=True)
    }
    counts = {
        name: np.bincount(each, minlength=len(classes.keys)) for name, each in guesses.items()
    }
    are_settled = bool(question.classes) or found.two_classes_only
    doubts = Doubts(classes, counts, question.metric, found.positive, are_settled, question.map)
    numbered = guesses | ({label: truth} if label and truth is not None else {})
    if question.needs_positive and is_new:
        tagged = np.array(list(map(doubts.holds_positive_among_others, classes.names)))
        for name, numbers in numbered.items():
            table.refuse(name, tagged[numbers], f"{{}} {ON_TAGS}")
    for name, numbers in guesses.items():
        tell_of(table, name, numbers, doubts.about_predictions(name))
        if truth is not None:
            tell_of(
                table, name, numbers, doubts.about_pairs(name, truth, numbers, np.ones(len(truth)))
            )
    if label and truth is not None:
        tell_of(table, label, truth, doubts.about_labels(np.unique(truth).tolist()))


def _with_predictions(table: Table, question: Question, scores: dict[str, ClassScores]) -> Table:
    """Each model's classes as text, under the name that gives them, so a message can show them."""
    for name in {named.prediction for named in question.models if named.prediction}:
        table = with_words_mapped(table, name, models_words(question))
    for name, each in scores.items():
        if table.find(name) is None:
            table = table.with_column(name, text_column(each.likeliest()))
        else:
            table = table.with_cells(name, each.likeliest())
    return table


def _scored_classes(
    question: Question,
    scores: dict[str, ClassScores],
    guesses: dict[str, ClassColumn],
) -> tuple[str, ...]:
    names: list[str] = []
    for named in question.models:
        own = scores.get(str(named.probability))
        if own and own.names_all(guesses[named.class_column]):
            names += own.classes
    return tuple(dict.fromkeys(names))


def _refuse_missing(table: Table, labels: ClassColumn, positive: str | None) -> None:
    missing = [is_missing(c) and c != positive and c.lower() != "none" for c in labels.cells]
    problem = "{} looks like a missing label. Fill it in, or remove the row."
    table.refuse(labels.column, labels.rows(missing), problem)


def _two_classes(table: Table, question: Question, classes: ClassList, found: str) -> ClassList:
    """The positive class and one other, whether or not the pool shows both."""
    name = columns.as_name(question.positive or TRUE)
    positive = classes.spelling.class_of(name)
    real = set(classes.keys) - {STRAY}
    others = real - {positive}
    if len(real) > 2:
        raise InputError(
            f"{table.source}: one `probability` is for two classes, but {found}. Give one for each "
            "class, with a pattern such as p*, or name it as the `confidence`."
        )
    evident = positive == TRUE and others <= set(NEGATIVES)
    if len(others) > 1 or not (evident or question.positive):
        raise InputError(
            f"{table.source}: name the class that the probability is of with `positive`: {found}."
        )
    classes = classes.with_more({} if others else {UNNAMED: f"not {name}"})
    return classes.with_more({positive: name})


def _with_positive(
    table: Table, question: Question, classes: ClassList, is_whole: bool, scored: tuple[str, ...]
) -> tuple[ClassList, int | None]:
    """Without labels the list is not whole, since a model need not predict every class."""
    found = (
        f"The classes are {listing(map(quoted, classes.names[: classes.numbers.get(STRAY)]), 20)}."
    )
    name = columns.as_name(question.positive or TRUE)
    key = classes.spelling.class_of(name)
    if not question.positive and not set(classes.keys) <= {TRUE, UNNAMED, STRAY, "", *NEGATIVES}:
        if question.needs_positive:
            raise InputError(
                f"{table.source}: {question.metric} is for one class. Name it with `positive`. "
                + found
            )
        return classes, None
    if key not in classes.numbers and (question.positive or question.needs_positive):
        is_scored = key in map(classes.spelling.class_of, scored)
        if is_whole or (len(classes.keys) > 1 and not is_scored):
            raise InputError(f"{table.source}: `positive` is {quoted(name)}, no class. {found}")
        warn(f"{table.source}: the positive class, {quoted(name)}, is never predicted. {found}")
        classes = classes.with_more({key: name})
    return classes, classes.numbers.get(key)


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
