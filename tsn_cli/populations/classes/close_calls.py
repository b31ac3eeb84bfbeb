"""Rows that a person might have judged the other way."""

import math
import re

import numpy as np

from tsn_cli.errors import quoted
from tsn_cli.files.classes import FALSE, TRUE
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.class_column import ClassColumn
from tsn_cli.vocabulary import NUMBER

_SINGLE_PRECISION = 1e-6
_LOOKS_ALIKE = "{} is much like its label, LABEL, but counts as an error."
_RESPELT = "{} is read as the same class as its label, LABEL, and counts as right."


def warn_of_close_calls(table: Table, labels: ClassColumn, guesses: ClassColumn) -> None:
    width, known = len(guesses.cells), set(labels.names)
    pairs, pair_of_row = np.unique(labels.of_row * width + guesses.of_row, return_inverse=True)
    alike, respelt = np.zeros(len(pairs), dtype=bool), np.zeros(len(pairs), dtype=bool)
    for index, (i, j) in enumerate(zip(*np.divmod(pairs, width), strict=True)):
        label, guess = labels.cells[i], guesses.cells[j]
        if labels.names[i] == guesses.names[j]:
            truth = labels.spelling.two_valued and labels.names[i] in (TRUE, FALSE)
            respelt[index] = label != guess and not truth and _bare(label) != _bare(guess)
        elif guesses.names[j] in known:  # C++ is no slip for C where both are classes
            alike[index] = label.casefold() == guess.casefold()
        else:
            alike[index] = _look_alike(label, guess)
    for chosen, verdict in ((alike, _LOOKS_ALIKE), (respelt, _RESPELT)):
        rows = chosen[pair_of_row]
        problem = verdict.replace("LABEL", quoted(labels.cells[labels.of_row[rows.argmax()]]))
        table.warn(guesses.column, rows, f"{problem} To judge otherwise, give an `outcome` column.")


def warn_of_merged_spellings(table: Table, column: ClassColumn) -> None:
    """Where no other column is at hand to say whether 1.1 and 1.10, or a and A, are two classes."""
    first: dict[str, str] = {}
    for index, (cell, name) in enumerate(zip(column.cells, column.names, strict=True)):
        other = first.setdefault(name, cell)
        is_truth = column.spelling.two_valued and name in (TRUE, FALSE)
        if _bare(other) != _bare(cell) and not is_truth:
            problem = f"{{}} is read as the same class as {quoted(other)}."
            table.warn(column.column, column.of_row == index, problem)
            return


def _bare(cell: str) -> str:
    """Without what programs add as they please: a final .0, and quotes and spaces in a list."""
    return re.sub(r"""\.0\b(?!\.)|['"]|(?<=,) """, "", cell)


def _look_alike(label: str, guess: str) -> bool:
    """Numbers that are equal but for rounding, or words but for capitals, punctuation or order."""
    first, second = _value(label), _value(guess)
    if first is not None and second is not None:
        both_whole = first.is_integer() and second.is_integer() and "/" not in label + guess
        return not both_whole and math.isclose(first, second, rel_tol=_SINGLE_PRECISION)
    ours, theirs = (re.findall(r"[^\W_]+", cell.casefold()) for cell in (label, guess))
    return bool(ours) and (sorted(ours) == sorted(theirs) or "".join(ours) == "".join(theirs))


def _value(cell: str) -> float | None:
    """Of a number, or of a fraction such as 1/2."""
    match = re.fullmatch(rf"({NUMBER})(?:/([1-9][0-9]*))?", cell)
    return float(match[1]) / float(match[2] or 1) if match else None
