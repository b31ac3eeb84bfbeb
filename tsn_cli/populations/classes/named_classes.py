"""The classes that a user has named as the real ones, and the predictions that stray from them."""

from collections.abc import Sequence

import numpy as np

from tsn_cli.errors import InputError, listing, quoted, warn
from tsn_cli.files import columns
from tsn_cli.files.classes import Spelling
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.class_column import ClassColumn
from tsn_cli.populations.classes.class_list import STRAY, ClassList

_STRAY_NAME = "(no class)"


def named_classes(
    table: Table,
    given: Sequence[str],
    spelling: Spelling,
    guesses: Sequence[ClassColumn],
    labels: ClassColumn | None,
) -> ClassList:
    """In the order given. If any prediction is none of them, one more stands for all such."""
    names: dict[str, str] = {}
    for name in map(columns.as_name, given):
        if (other := names.get(key := spelling.class_of(name))) is not None:
            raise InputError(f"`classes`: {quoted(other)} and {quoted(name)} are one class.")
        if name == _STRAY_NAME:
            raise InputError(f"`classes`: {quoted(name)} stands for the strays. Rename that class.")
        names[key] = name
    known = f"`classes` has {listing(map(quoted, names.values()), 20)}."

    def is_outside(column: ClassColumn) -> list[bool]:
        return [key not in names for key in column.names]

    if labels:
        problem = f"{{}} is not one of the `classes`. Correct it, or add it to them. {known}"
        table.refuse(labels.column, labels.rows(is_outside(labels)), problem)
    for column in guesses:
        if all(is_outside(column)):
            raise InputError(f"{table.source}: no prediction is a class: {column}; {known}")
        _warn_of_strays(table, column, names)
    if any(any(is_outside(column)) for column in guesses):
        names[STRAY] = _STRAY_NAME
    return ClassList(spelling, tuple(names.values()), tuple(names))


def _warn_of_strays(table: Table, guesses: ClassColumn, names: dict[str, str]) -> None:
    """The commonest come first, since a misspelt class would show among them."""
    counts = np.bincount(guesses.of_row) * [key not in names for key in guesses.names]
    if not counts.any():
        return
    commonest = [place for place in np.argsort(-counts, kind="stable") if counts[place]]
    shown = listing(
        (f"{quoted(guesses.cells[place])} ({counts[place]:,})" for place in commonest), 3
    )
    predicted = set(guesses.names)
    unused = [quoted(name) for key, name in names.items() if key not in predicted]
    warn(
        f"{table.source}: column {guesses.column!r}: in {counts.sum():,} of {len(table):,} rows "
        f"the prediction is not one of the `classes`, and counts as an error: {shown}."
        + (f" It never predicts {listing(unused)}." if unused else "")
    )
