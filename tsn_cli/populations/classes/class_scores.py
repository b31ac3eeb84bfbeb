"""A probability for each class: from several columns, or from a list or an object in one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsn_cli import limits
from tsn_cli.errors import InputError, listing, note, quoted, warn
from tsn_cli.files import columns
from tsn_cli.files.cells import cell_text
from tsn_cli.files.formats.grid import check_cell_count
from tsn_cli.files.nested import EVERY, parsed
from tsn_cli.files.paths import paths_under, root_of
from tsn_cli.files.selection import columns_of
from tsn_cli.files.table import Table
from tsn_cli.files.words import mapped
from tsn_cli.populations.classes.class_column import ClassColumn
from tsn_cli.populations.question import Question
from tsn_cli.sampling.arrays import Floats
from tsn_cli.vocabulary import NUMBER_LIKE, TRUTHS

_SEVERAL = r"\{|\[\s*[^\s,]+[\s,]+[^\s\]]"  # an object, or a list of more than one

_SUM_SLACK = 0.05  # more than rounding explains
_ROWS_TO_SHOW_SORTING = 10


@dataclass(frozen=True)
class ClassScores:
    classes: list[str]
    probabilities: Floats  # rows by classes

    def likeliest(self) -> list[str]:
        """For each row. Of equals it is the first, as with `argmax`."""
        return [self.classes[place] for place in self.probabilities.argmax(axis=1).tolist()]

    @cached_property
    def may_be_ranks(self) -> bool:
        """Whether these are lists that are all highest first, whose places may be no classes."""
        chances = self.probabilities
        are_places = self.classes == [str(place) for place in range(len(self.classes))]
        is_sorted = bool((chances[:, :-1] >= chances[:, 1:]).all())
        return are_places and is_sorted and len(chances) >= _ROWS_TO_SHOW_SORTING

    def names_all(self, predictions: ClassColumn) -> bool:
        """False for the places of a list, beside predictions that do not go by them."""
        if self.may_be_ranks and len(predictions.names) > 1:
            return False
        return set(predictions.names) <= set(map(predictions.spelling.class_of, self.classes))

    def renamed(self, words: Mapping[str, str]) -> "ClassScores":
        """Scores that come to have one name are added up, as are those of Yes and yes."""
        names = [mapped(name, words) or columns.as_name(name) for name in self.classes]
        same: dict[str, list[int]] = {}
        for place, name in enumerate(names):
            same.setdefault(name.lower() if name.lower() in TRUTHS else name, []).append(place)
        sums = [self.probabilities[:, places].sum(axis=1) for places in same.values()]
        merged = [names[places[0]] for places in same.values()]
        return ClassScores(merged, np.stack(sums, axis=1).clip(0, 1))


def is_pattern(table: Table, name: str) -> bool:
    """Over several columns, as `p*` and `cat,dog` are."""
    is_a_column = table.find(name) is not None or root_of(table, name)
    return not is_a_column and (EVERY in name or "," in name)


def class_columns(table: Table, pattern: str, question: Question) -> dict[str, str]:
    """Each column that the pattern matches, with its class: what stands for the star."""
    if EVERY not in pattern:
        names = [table.header[table.position(name.strip())] for name in pattern.split(",")]
        return {name: name for name in names}
    before, _, after = pattern.partition(EVERY)
    taken = {
        table.find(name) for name in ("id", *question.columns, *columns_of(question.where)) if name
    }
    matched = {
        name: match[1]
        for position, name in enumerate(table.header)
        if (
            match := re.fullmatch(f"{re.escape(before)}(.+){re.escape(after)}", name, re.IGNORECASE)
        )
        and position not in taken
        and name not in table.added
        and table.text(name).str.fullmatch(NUMBER_LIKE).any()
    }
    # p* means p0 and p1, or p_cat and p_dog, and not the `prediction` beside them.
    set_off = {name: rest for name, rest in matched.items() if not rest[0].isalpha()}
    if before[-1:].isalpha() and len(set_off) >= 2:
        matched = set_off
    if len(matched) < 2:
        raise InputError(
            f"{table.source}: {pattern!r} should match a column of numbers for each class, but "
            f"matches {listing(matched) or 'none'}. The columns are: "
            f"{listing(filter(None, table.header), 40)}."
        )
    return {name: rest.strip("_.: ") or rest for name, rest in matched.items()}


def read_class_scores(table: Table, name: str, question: Question) -> ClassScores | None:
    """None if the column holds one number in each row."""
    logs = question.log_probability
    if is_pattern(table, name):
        named = class_columns(table, name, question)
        note(f"{table.source}: {name!r} is {len(named):,} columns: {listing(named, 12)}.")
        classes = list(named.values())
        values = np.stack([_scores(table, column, logs) for column in named], axis=1)
    elif table.text(name).str.match(_SEVERAL).any():
        classes, values = _from_cells(table, name, logs)
    else:
        return None
    if logs:
        from scipy.special import softmax

        values = softmax(values, axis=1)
    else:
        _warn_of_odd_sums(table, name, classes, values)
    scores = ClassScores(classes, values)
    if scores.may_be_ranks and any(model.class_column == name for model in question.models):
        warn(
            f"{table.source}: {name!r} is highest first in every row, so every prediction is 0. If "
            "each list is sorted, its places are not classes: name the `prediction`."
        )
    return scores


def _scores(table: Table, name: str, logs: bool) -> Floats:
    return columns.logarithms(table, name) if logs else columns.confidences(table, name)


def _from_cells(table: Table, name: str, logs: bool) -> tuple[list[str], Floats]:
    """A class that a row leaves out has no chance there."""
    rows = [_by_class(parsed(cell)) for cell in table.text(name).tolist()]
    if any(isinstance(value, dict | list) for value in rows[0].values()):
        raise InputError(
            f"{table.source}: {name!r} holds more than a number for each class. Put * for the "
            f"class in one of its paths: {listing(paths_under(table, name), 12)}."
        )
    table.refuse(name, np.array([not row for row in rows]), "{} has no probability. Fill it in.")
    classes = list(dict.fromkeys(each for row in rows for each in row))
    if len(classes) > limits.CLASSES:
        problem = f"{len(classes):,} classes is past the limit of {limits.CLASSES:,}."
        raise InputError(f"{table.source}: column {name!r}: {problem}")
    check_cell_count(table.source, len(rows) * len(classes))

    # One number to a row, so that each is checked, and named in an error, as any cell is.
    lengths, position = [len(row) for row in rows], table.position(name)
    long = table.only(position).repeated(lengths)
    numbers = [cell_text(value) for row in rows for value in row.values()]
    found = _scores(long.with_cells(name, numbers), name, logs)

    values = np.full((len(rows), len(classes)), -np.inf if logs else 0.0)
    places = {each: place for place, each in enumerate(classes)}
    of_class = [places[each] for row in rows for each in row]
    values[np.repeat(np.arange(len(rows)), lengths), of_class] = found
    return classes, values


def _by_class(value: object) -> dict[str, object]:
    if isinstance(value, dict):
        return {cell_text(key): item for key, item in value.items() if item is not None}
    items = value if isinstance(value, list) else [value]
    return {str(place): item for place, item in enumerate(items)}


def _warn_of_odd_sums(table: Table, name: str, classes: list[str], values: Floats) -> None:
    sums = values.sum(axis=1)
    odd = np.flatnonzero(abs(sums - 1) > _SUM_SLACK)
    if odd.size:
        warn(
            f"{table.source}: row {table.cells.index[odd[0]]}: the probabilities in {name!r} add "
            f"up to {sums[odd[0]]:.3g}, and not to 1 ({odd.size:,} of {len(sums):,} rows are off). "
            f"Check that these are all the classes, and only those: "
            f"{listing(map(quoted, classes), 12)}."
        )
