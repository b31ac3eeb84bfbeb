"""The question that the page asks, and a key for each answer."""

import re
import string
from collections.abc import Sequence
from dataclasses import dataclass, field

from tsn_cli.campaign.store.plan import Plan
from tsn_cli.files.cells import word_key
from tsn_cli.files.classes import FALSE, TRUE
from tsn_cli.populations.classes.class_list import STRAY, UNNAMED, ClassList
from tsn_cli.populations.strata.stratify import reading_order
from tsn_cli.vocabulary import NUMBER

_DIGITS, _LETTERS = "1234567890", string.ascii_lowercase
_SKIP_AND_UNDO = "su"
_MOST_CLASSES = 20  # past this many, typing the first letters is quicker than finding a key
_MOST_RATINGS = 11
_TRUE_CLASS = "What is the true class?"


@dataclass(frozen=True)
class Choice:
    key: str  # blank once the keys have run out
    value: str
    caption: str


@dataclass(frozen=True)
class Prompt:
    question: str
    choices: list[Choice]
    typed: str | None = None  # "class" or "number", if an answer can be typed too
    suggestions: list[str] = field(default_factory=list)


def prompt_for(plan: Plan, new_classes: Sequence[str]) -> Prompt:
    if plan.evaluated and plan.evaluated.two_classes_only:
        return _for_two_classes(plan.evaluated.classes_with(new_classes))
    if plan.evaluated and plan.asks_for_classes:
        return _for_classes(plan.evaluated.classes_with(plan.scored_classes), new_classes)
    if plan.binary and plan.outcome_is_error:
        choices = [Choice("0", "0", "No error"), Choice("1", "1", "Error")]
        return Prompt("Did the model make an error?", choices)
    if plan.binary:
        return Prompt("What is the outcome?", _for_numbers(plan, range(2)))
    if plan.bounds is None:
        return Prompt("What is the outcome? Give any number.", [], "number")
    low, high = map(float, plan.bounds)
    is_scale = low.is_integer() and high.is_integer() and 2 <= high - low < _MOST_RATINGS
    choices = _for_numbers(plan, range(int(low), int(high) + 1)) if is_scale else []
    return Prompt(f"What is the outcome, from {low:g} to {high:g}?", choices, "number")


def _for_numbers(plan: Plan, numbers: range) -> list[Choice]:
    """A word that the campaign maps to a number is its caption."""
    words = {word_key(v): word for word, v in plan.map.items() if not re.fullmatch(NUMBER, word)}
    values = [str(number) for number in numbers]
    keys = _keys_for(values, len(values))
    return [Choice(key, v, words.get(v, v)) for key, v in zip(keys, values, strict=True)]


def _for_two_classes(classes: ClassList) -> Prompt:
    """The other class may yet be given its name, so they keep the order of their numbers."""
    names = dict(zip(classes.keys, classes.names, strict=True))
    if UNNAMED in names and TRUE in names:
        names[UNNAMED] = FALSE
    return Prompt(
        _TRUE_CLASS, _keyed([name for key, name in names.items() if key not in ("", STRAY)], 2)
    )


def _for_classes(at_start: ClassList, labels: Sequence[str]) -> Prompt:
    """New classes come last, as they were first given, so that no key changes its meaning."""
    first = at_start.to_choose_from
    later = [name for name in labels if at_start.number_of(name) is None]
    names = [first[place] for place in reading_order(first)] + later
    with_buttons = names[: 2 * _MOST_CLASSES] if len(first) <= _MOST_CLASSES else []
    suggestions = names if with_buttons != names else []
    return Prompt(_TRUE_CLASS, _keyed(with_buttons, len(first)), "class", suggestions)


def _keyed(names: Sequence[str], at_start: int) -> list[Choice]:
    return [
        Choice(key, name, name) for key, name in zip(_keys_for(names, at_start), names, strict=True)
    ]


def _keys_for(values: Sequence[str], at_start: int) -> list[str]:
    """A value of one character is its own key. No digit ever stands for another number.

    Beside 10 or -1 no digit is a key at all, or typing those would give another label.
    """
    numbers = [value for value in values[:at_start] if re.fullmatch(NUMBER, value)]
    usable = _LETTERS + _DIGITS * all(len(number) == 1 for number in numbers)
    own: dict[int, str] = {}
    for place, value in enumerate(values[:at_start]):
        if len(value) == 1 and value.lower() in usable and value.lower() not in own.values():
            own[place] = value.lower()
    spare = _DIGITS * (not numbers) + _LETTERS
    unused = (key for key in spare if key not in (*own.values(), *_SKIP_AND_UNDO))
    return [own.get(place) or next(unused, "") for place in range(len(values))]
