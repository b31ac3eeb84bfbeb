"""The question that the page asks, and a key for each answer."""

import re
import string
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from tsn_cli.campaign.scale import Scale, numbers_of
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.files.cells import cell_text
from tsn_cli.files.classes import FALSE, TRUE
from tsn_cli.populations.classes.class_list import STRAY, UNNAMED, ClassList
from tsn_cli.populations.strata.stratify import reading_order
from tsn_cli.vocabulary import NUMBER

_DIGITS, _LETTERS = "1234567890", string.ascii_lowercase
_SKIP_AND_UNDO = "su"
_MOST_CLASSES = 20  # past this many, typing the first letters is quicker than finding a key
_TRUE_CLASS = "What is the true class?"
_IF_NOTHING_SAYS = ("0: it does not count", "1: it counts")


@dataclass(frozen=True)
class Choice:
    key: str  # blank once the keys have run out
    value: str
    caption: str


@dataclass(frozen=True)
class Prompt:
    question: str
    choices: list[Choice]
    typed: str | None = None  # "class" or "number", if an answer with no button can be typed
    suggestions: list[str] = field(default_factory=list)  # the classes that have no button


def prompt_for(plan: Plan, new_classes: Sequence[str]) -> Prompt:
    if plan.evaluated and plan.evaluated.two_classes_only:
        prompt = _for_two_classes(plan.evaluated.classes_with(new_classes))
    elif plan.evaluated and plan.asks_for_classes:
        prompt = _for_classes(plan.evaluated.classes_with(plan.scored_classes), new_classes)
    else:
        prompt = _for_0_or_1(Scale(plan)) if plan.binary else _for_numbers(Scale(plan))
    return replace(prompt, question=plan.ask or prompt.question)


def caption_of(plan: Plan, outcome: float) -> str:
    """What the page calls an outcome."""
    scale = Scale(plan)
    if plan.binary and (meanings := scale.meanings_of_0_and_1):
        return meanings[int(outcome)]
    return " / ".join(scale.words_for(outcome)) or cell_text(outcome)


def _for_0_or_1(scale: Scale) -> Prompt:
    question = "Which is it?"
    if scale.meanings_of_0_and_1 is None:
        question = "Does this item count? The result is the share of items that do."
    elif scale.plan.outcome_is_error and not scale.words:
        question = "Did the model make an error?"
    zero, one = scale.meanings_of_0_and_1 or _IF_NOTHING_SAYS
    if len(zero) == len(one) == 1:  # as with A and B, which are then their own keys
        return Prompt(question, _for_words(scale.words))
    return Prompt(question, [Choice("0", "0", zero), Choice("1", "1", one)])


def _for_numbers(scale: Scale) -> Prompt:
    has_only_words = len(scale.words) == len(numbers_of(scale.plan.map))
    if scale.is_from_map and has_only_words:
        return Prompt("Which is it?", _for_words(scale.words))
    question = "What is the outcome? Give any number."
    if scale.plan.bounds:
        question = "What is the outcome, from {:g} to {:g}?".format(*scale.plan.bounds)
    values = sorted({*map(float, scale.ratings), *scale.words.values()})
    texts = [cell_text(value) for value in values]
    # Without ratings, most answers are typed, so no digit may be a key.
    keys = _keys_for(texts, len(texts)) if scale.ratings else [""] * len(texts)
    captions = [caption_of(scale.plan, value) for value in values]
    return Prompt(question, list(map(Choice, keys, texts, captions)), "number")


def _for_words(words: Mapping[str, float]) -> list[Choice]:
    """They have letters for keys, as a digit would be taken for the word's value."""
    keys = _keys_for(list(words), len(words), digits="")
    return list(map(Choice, keys, map(cell_text, words.values()), words))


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
    suggestions = names[len(with_buttons) :]
    return Prompt(_TRUE_CLASS, _keyed(with_buttons, len(first)), "class", suggestions)


def _keyed(names: Sequence[str], at_start: int) -> list[Choice]:
    return [
        Choice(key, name, name) for key, name in zip(_keys_for(names, at_start), names, strict=True)
    ]


def _keys_for(values: Sequence[str], at_start: int, digits: str = _DIGITS) -> list[str]:
    """A value of one character is its own key. No digit ever stands for another number.

    Beside 10 or -1 no digit is a key at all, or typing those would give another label. For the
    same reason, no spare key is the first character of a value.
    """
    numbers = [value for value in values[:at_start] if re.fullmatch(NUMBER, value)]
    usable = _LETTERS + _DIGITS * all(len(number) == 1 for number in numbers)
    own: dict[int, str] = {}
    for place, value in enumerate(values[:at_start]):
        if len(value) == 1 and value.lower() in usable and value.lower() not in own.values():
            own[place] = value.lower()
    taken = {*_SKIP_AND_UNDO, *(value[:1].lower() for value in values[:at_start])}
    unused = (key for key in digits * (not numbers) + _LETTERS if key not in taken)
    return [own.get(place) or next(unused, "") for place in range(len(values))]
