"""Signs that labels and predictions cannot be compared as they stand."""

import re
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsn_cli.errors import InputError, warn
from tsn_cli.files.classes import decimal_marks_shown, is_often_missing
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.class_column import ClassColumn
from tsn_cli.populations.classes.close_calls import warn_of_close_calls, warn_of_merged_spellings
from tsn_cli.vocabulary import NUMBER

_COMMON = 0.05  # the share of rows from which unmatched classes are worth a warning
_FEW_CLASSES = 20


def check_classes(table: Table, labels: ClassColumn | None, guesses: ClassColumn) -> None:
    """Refuse where the comparison is surely wrong, and warn where it may be."""
    _refuse_scores(table, labels, guesses)
    if labels is None:
        missing = guesses.missing
        problem = "{} looks like a missing prediction. It counts as a class of its own."
        table.warn(guesses.column, missing & (guesses.by_row != "none"), problem)
        warn_of_merged_spellings(table, guesses)
        return
    _refuse_unsettled_numbers(table, labels, guesses)
    _check_missing(table, labels, guesses)
    if guesses.rows_outside(labels).all():
        raise InputError(
            f"{table.source}: no prediction is one of the classes in {labels.column!r}. Code the "
            f"two columns alike: {labels}; {guesses}."
        )
    warn_of_other_coding(table, labels, guesses)
    warn_of_close_calls(table, labels, guesses)


def check_two_models(table: Table, first: ClassColumn, second: ClassColumn) -> None:
    """Before there are labels to check either against."""
    found = f"{first}; {second}."
    if first.rows_outside(second).all() and min(len(first.names), len(second.names)) > 1:
        raise InputError(f"{table.source}: the two models share no class. Code them alike: {found}")
    if _are_numbered_from_0_and_1(first, second) or agree_less_than_chance(
        first.by_row, second.by_row
    ):
        warn(f"{table.source}: check that the two models' classes are coded alike: {found}")


def _refuse_scores(table: Table, labels: ClassColumn | None, guesses: ClassColumn) -> None:
    fraction = re.compile(r"-?[0-9]+\.[0-9]+")
    # Without labels, a few fractions are taken for classes, such as ratings in halves.
    classes = labels.names if labels else guesses.names[: _FEW_CLASSES + 1]
    are_classes = any(map(fraction.fullmatch, classes)) and (labels or len(classes) <= _FEW_CLASSES)
    fractions = guesses.rows([bool(fraction.fullmatch(name)) for name in guesses.names])
    numeric = [bool(re.fullmatch(NUMBER, name)) for name in guesses.names]
    numbers = [float(name) for name in compress(guesses.names, numeric)]
    in_unit_range = guesses.rows(numeric).mean() > 0.5 and 0 <= min(numbers) <= max(numbers) <= 1
    if are_classes:
        if in_unit_range and not labels:
            problem = "{} is taken for a class. If it is a probability, name it with `probability`."
            table.warn(guesses.column, fractions, problem)
        return
    if in_unit_range:
        problem = (
            "{} is a probability, not a class. Name this column with `probability`, in place of "
            "`prediction`."
        )
        table.refuse(guesses.column, fractions, problem)
    if fractions.mean() > 0.5:
        problem = (
            "{} is a score, not a class. Turn the column into classes, or into probabilities for "
            "`probability`."
        )
        table.refuse(guesses.column, fractions, problem)


def _refuse_unsettled_numbers(table: Table, labels: ClassColumn, guesses: ClassColumn) -> None:
    """Outside a comma-separated file, `3,000` beside `3` could be right or wrong."""
    cells = [*labels.cells, *guesses.cells]
    marks = ",." if table.decimal_mark == "," else ","
    doubtful = any(re.search(rf"\d[{marks}]\d{{3}}", cell) for cell in cells)
    if table.decimal_mark == "." or not doubtful or decimal_marks_shown(cells):
        return
    other = replace(labels.spelling, decimal_mark="," if table.decimal_mark is None else ".")
    differ = labels.differs_from(guesses)
    unsettled = differ != labels.spelt(other).differs_from(guesses.spelt(other))
    table.refuse(
        guesses.column,
        # Among tabs, 1,000 beside 1000 settles itself. Among semicolons the layout says otherwise.
        unsettled if table.decimal_mark else unsettled & differ,
        "whether {} is its label depends on whether the file has decimal points or commas, and no "
        "cell shows which. Write both columns without thousands separators.",
    )


def _check_missing(table: Table, labels: ClassColumn, guesses: ClassColumn) -> None:
    found = f"Classes found: {labels}; {guesses}."
    never_predicted = labels.rows_outside(guesses)
    few = len(set(labels.names)) <= _FEW_CLASSES  # among many numbers, 99 is just one more
    markers = [is_often_missing(name) and (few or not name.isdecimal()) for name in labels.names]
    missing = labels.missing
    table.refuse(
        labels.column,
        missing & never_predicted,
        "{} is never predicted and looks like a missing label. Fill it in or remove the row; if "
        f"it is a class, rename it. {found}",
    )
    table.warn(
        labels.column,
        missing & (labels.by_row != "none"),  # which is often a class
        f"{{}} looks like a missing label, but is also predicted, so it counts as a class. {found}",
    )
    table.warn(
        labels.column,
        never_predicted & labels.rows(markers),
        "{} is never predicted, and often marks a missing label. It counts as a class, and so as "
        f"an error. {found}",
    )
    table.warn(
        guesses.column,
        guesses.missing & guesses.rows_outside(labels),
        "the prediction is missing ({}), which counts as an error.",
    )


def warn_of_other_coding(table: Table, labels: ClassColumn, guesses: ClassColumn) -> None:
    unpredicted = labels.rows_outside(guesses)
    answered = ~guesses.missing
    unknown = guesses.rows_outside(labels) & answered
    # Answers that are free text or any number never match up, and each is rare.
    closed_set = len(set(labels.names)) <= max(_FEW_CLASSES, np.sqrt(len(table)))
    if closed_set and min(unpredicted.mean(), unknown.mean()) >= _COMMON:
        sign = (
            f"{unknown.mean():.0%} of the predictions are of classes that no label has, and "
            f"{unpredicted.mean():.0%} of the labels are of classes never predicted"
        )
    elif _are_numbered_from_0_and_1(labels, guesses):
        sign = "one column counts its classes from 0 and the other from 1"
    elif agree_less_than_chance(labels.by_row, guesses.by_row):
        sign = "the predictions agree with the labels less often than chance would"
    else:
        return
    warn(f"{table.source}: {sign}. Check that the two are coded alike: {labels}; {guesses}.")


def _are_numbered_from_0_and_1(labels: ClassColumn, guesses: ClassColumn) -> bool:
    ranges = []
    for side in (labels, guesses):
        numbers = [int(name) for name in side.names if name.isdecimal()]
        ranges.append((min(numbers, default=0), max(numbers, default=0)))
    (first, last), shifted = sorted(ranges)
    return first == 0 < last and shifted == (1, last + 1)


def agree_less_than_chance(labels: NDArray[Any], guesses: NDArray[Any]) -> bool:
    """Whether Cohen's kappa is below zero, by more than a standard error of the agreement."""
    shares = [pd.Series(side).value_counts(normalize=True) for side in (labels, guesses)]
    chance = min(float((shares[0] * shares[1]).sum()), 1.0)
    error = np.sqrt(chance * (1 - chance) / len(labels))
    return bool((labels == guesses).mean() < chance - error - 1e-9)
