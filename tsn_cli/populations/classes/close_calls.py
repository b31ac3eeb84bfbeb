"""Cells that a person might have judged the other way."""

import math
import re
import unicodedata

from tsn_cli.errors import listing, quoted
from tsn_cli.files.classes import FALSE, TRUE
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.class_column import ClassColumn
from tsn_cli.populations.classes.class_list import ClassList
from tsn_cli.vocabulary import NUMBER

_SINGLE_PRECISION = 1e-6
_TRIMMINGS = ".,;:!?'\"`*_ 。\0"
_MOST_SHOWN = 5


def warn_of_merged_spellings(table: Table, column: ClassColumn, classes: ClassList) -> None:
    """Nothing in the cells can say whether 1.1 and 1.10, or a and A, are meant as two classes."""
    merged: dict[str, str] = {}
    for cell, key in zip(column.cells, column.names, strict=True):
        name = classes.names[classes.numbers[key]] if key and key in classes.numbers else cell
        # Programs write truth values in many ways, but t beside y may be a tie.
        is_truth = classes.spelling.two_valued and key in (TRUE, FALSE)
        if _bare(name) != _bare(cell) and (_are_two_letters(cell, name) or not is_truth):
            merged[cell] = name
    pairs = (
        f"{quoted(c)} is read as the same class as {quoted(merged[c])}" for c in sorted(merged)
    )
    by_capitals = any(cell.casefold() == name.casefold() for cell, name in merged.items())
    remedy = " If capitals do tell classes apart, name each in `classes`." * by_capitals
    rows = column.rows([cell in merged for cell in column.cells])
    table.warn(column.column, rows, f"{listing(pairs, _MOST_SHOWN)}.{remedy}")


def _are_two_letters(first: str, second: str) -> bool:
    are_letters = all(len(text) == 1 and text.isalpha() for text in (first, second))
    return are_letters and first.lower() != second.lower()


def without_trimmings(name: str) -> str:
    """Without the stops, quotes and stars that a language model puts around a word."""
    if _value(name) is not None:
        return name
    # Full-width letters become plain ones. Among numbers that would make 10² into 102.
    text = name if re.search(r"\d", name) else unicodedata.normalize("NFKC", name)
    return re.sub(r"(?<=[^\W\d])[\s_-]+(?=[^\W\d])", " ", text.strip(_TRIMMINGS)).casefold()


def _bare(cell: str) -> str:
    """Without what programs add as they please: a final .0, and quotes and spaces in a list."""
    return re.sub(r"""\.0\b(?!\.)|['"]|(?<=,) """, "", cell)


def look_alike(label: str, guess: str) -> bool:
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
