"""Signs that labels and predictions cannot be compared as they stand."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from tsn_cli.errors import InputError, warn
from tsn_cli.files.classes import decimal_marks_shown
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.class_column import ClassColumn
from tsn_cli.populations.classes.coding import (
    FEW_CLASSES,
    agree_less_than_chance,
    are_numbered_from_0_and_1,
)
from tsn_cli.populations.classes.doubts import Doubt
from tsn_cli.sampling.arrays import Counts
from tsn_cli.vocabulary import NUMBER


def check_classes(table: Table, labels: ClassColumn | None, guesses: ClassColumn) -> None:
    """Refuse where the comparison is surely wrong. `Doubts` has the cases where it may be."""
    _refuse_scores(table, labels, guesses)
    if labels is None:
        return
    _refuse_unsettled_numbers(table, labels, guesses)
    _refuse_missing(table, labels, guesses)
    if guesses.rows_outside(labels).all():
        raise InputError(
            f"{table.source}: no prediction is one of the classes in {labels.column!r}. Code the "
            f"two columns alike: {labels}; {guesses}."
        )


def check_two_models(
    table: Table, first: ClassColumn, second: ClassColumn, has_labels: bool
) -> None:
    found = f"{first}; {second}."
    are_apart = first.rows_outside(second).all() and min(len(first.names), len(second.names)) > 1
    if are_apart and not has_labels:  # labels may show that each model is right on some items
        raise InputError(f"{table.source}: the two models share no class. Code them alike: {found}")
    if are_numbered_from_0_and_1(first.names, second.names) or agree_less_than_chance(
        first.by_row, second.by_row
    ):
        warn(f"{table.source}: check that the two models' classes are coded alike: {found}")


def _refuse_scores(table: Table, labels: ClassColumn | None, guesses: ClassColumn) -> None:
    fraction = re.compile(r"-?[0-9]+\.[0-9]+")
    # Without labels, a few fractions are taken for classes, such as ratings in halves.
    classes = labels.names if labels else guesses.names[: FEW_CLASSES + 1]
    are_classes = any(map(fraction.fullmatch, classes)) and (labels or len(classes) <= FEW_CLASSES)
    fractions = guesses.rows([bool(fraction.fullmatch(name)) for name in guesses.names])
    numeric = [bool(re.fullmatch(NUMBER, name)) for name in guesses.names]
    numbers = [float(name) for name in compress(guesses.names, numeric)]
    in_unit_range = guesses.rows(numeric).mean() > 0.5 and 0 <= min(numbers) <= max(numbers) <= 1
    if are_classes:
        if in_unit_range and len(guesses.names) <= FEW_CLASSES:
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


def _refuse_missing(table: Table, labels: ClassColumn, guesses: ClassColumn) -> None:
    table.refuse(
        labels.column,
        labels.missing & labels.rows_outside(guesses),
        "{} is never predicted and looks like a missing label. Fill it in or remove the row; if "
        f"it is a class, rename it. Classes found: {labels}; {guesses}.",
    )


def tell_of(table: Table, column: str, numbers: Counts, doubts: Iterable[Doubt]) -> None:
    """Warn of each doubt at the rows that it is about. `numbers` are the classes in the column."""
    for doubt in doubts:
        if doubt.classes:
            table.warn(column, np.isin(numbers, doubt.classes), doubt.problem)
        else:
            warn(f"{table.source}: column {column!r}: {doubt.problem}")
