"""Numbers, tables and commands, as people read them."""

import math
import os
import shlex
import subprocess
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

UNDEFINED = "undefined"

_ROUNDING = 1e-12  # of a value. An uncertainty that is smaller comes of floating point
_EXACT_DIGITS = 5

ResultRow = dict[Any, Any]  # a row of any file in a results folder, by its columns' names


class DisplayTable(NamedTuple):
    """A table that is ready to be shown, in the terminal, on a page or in a file."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # the rest hold numbers, and are aligned right
    stem: str = ""  # of its files' names, if it is written to any


def fixed(value: float, decimals: int = 3) -> str:
    return UNDEFINED if math.isnan(value) else f"{value:z.{decimals}f}"


def rounded(value: float, uncertainty: float) -> str:
    """The value to the second significant digit of its uncertainty, unless it is exact."""
    if not uncertainty > _ROUNDING * abs(value):
        return _exact(value)
    decimals = max(1 - math.floor(math.log10(uncertainty)), 0)
    return fixed(value, decimals) if decimals <= 12 else f"{value:.3e}"


def precision_of(low: float, high: float) -> float:
    """The uncertainty to which the numbers of an interval are `rounded`."""
    return (high - low) / 20


def _exact(value: float) -> str:
    """To a few significant digits, with all of its whole part. Only a rounded one ends in zeros."""
    if not math.isfinite(value):
        return UNDEFINED if math.isnan(value) else f"{value}"
    digits = min(max(_EXACT_DIGITS, len(f"{abs(value):.0f}") + 1), 15)
    short = f"{value:z.{digits}g}"
    return short if math.isclose(float(short), value, rel_tol=_ROUNDING) else f"{value:#.{digits}g}"


def column_format(cells: Iterable[tuple[float, float]]) -> Callable[[float], str]:
    """For values with their uncertainties: the decimals that the most precise of them needs.

    An exact value asks for none, unless all are exact. They then get about five digits.
    """
    known = [(abs(value), doubt) for value, doubt in cells if math.isfinite(value)]
    doubts = [doubt for size, doubt in known if doubt > _ROUNDING * size]
    largest = max((size for size, _ in known), default=0)
    return partial(rounded, uncertainty=min(doubts, default=largest / 1e4 or 1))


def budget_format(budgets: Iterable[float]) -> Callable[[float], str]:
    """With the decimals that the finest of them has."""
    decimals = (len(f"{budget:.10f}".rstrip("0").partition(".")[2]) for budget in budgets)
    return partial(fixed, decimals=max(decimals))


def interval_name(level: float) -> str:
    return f"{100 * level:.10g}% interval"


def command(*words: object) -> str:
    """A tsn command that can be pasted into this system's shell."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["tsn", *map(str, words)])


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def shown_methods(config: Mapping[str, Any]) -> dict[str, str]:
    """A title for a plugin's rule called `random`, which is no random sample.

    `config` is a study's resolved config, in which only a rule of that name has a pilot.
    """
    is_a_rule = any(each["method"] == "random" and "m0" in each for each in config["methods"])
    return {"random": "plugin: random"} if is_a_rule else {}


def series_name(row: ResultRow) -> str:
    """A summary's method and variant, as a config spells them."""
    return f"{row['method']} {row['variant']}".strip()
