"""Text and numbers that stand where a class should, but are probably none."""

import re
from collections.abc import Collection

from tsn_cli.vocabulary import NUMBER

_APOLOGY = re.compile(
    r"(?i)\b(?:i(?:['’]m| am) sorry|sorry,|as an ai|i apologi[sz]e|lo siento|je suis désolé"
    r"|es tut mir leid)|抱歉|申し訳"
)
_INABILITY = re.compile(
    r"(?i)\bi(?:(?:['’]m| am) (?:unable|not (?:able|sure))| (?:can['’]?t|can ?not|won['’]t)"
    r"| do(?:n['’]t| not) know)"
)
# Any of these can be a real class, so they count only where no model predicts them.
_NO_VERDICT = re.compile(
    r"(?i)\W*(?:sorry|can['’]?t|can ?not|unable|not sure|unsure|unclear|uncertain|undetermined"
    r"|maybe|no (?:idea|answer|response)|don['’]t know|refus(?:ed|al)|error|exception|failed"
    r"|time(?:d )?out|rate.?limit\w*|invalid|undefined|blocked|content.filter|not applicable)\b"
)
_PROSE_MARKS = re.compile(r"[.!?](?=\s*$)|[:\n*`<。，！？]")
_SPARE_WORDS = 1  # a class may have this many more than any other


def is_apology(text: str) -> bool:
    return bool(_APOLOGY.search(text))


def is_refusal(text: str) -> bool:
    """Whether it is how a language model declines to answer."""
    return is_apology(text) or bool(_INABILITY.search(text))


def gives_no_verdict(text: str) -> bool:
    return is_refusal(text) or bool(_NO_VERDICT.match(text))


class Shape:
    """How some classes are written, by which a sentence can be told from another class."""

    def __init__(self, names: Collection[str]) -> None:
        self._most_words = max((len(name.split()) for name in names), default=1)
        self._is_ascii = all(name.isascii() for name in names)
        self._marks = {mark for name in names for mark in _PROSE_MARKS.findall(name)}

    def is_prose(self, text: str) -> bool:
        if text.startswith("[") or re.fullmatch(NUMBER, text):  # a list, or a number such as 3.
            return False
        if self._is_ascii and not re.search("[A-Za-z0-9]", text):  # another script
            return True
        is_long = len(text.split()) > self._most_words + _SPARE_WORDS
        return is_long or not self._marks.issuperset(_PROSE_MARKS.findall(text))


def far_numbers(keys: Collection[str], predicted: Collection[str]) -> set[str]:
    """The keys that a wide gap parts from the predicted classes, as it does 255 from 0 to 9.

    A gap is wide if it is over three times the widest between predicted classes.
    """
    known = sorted(float(key) for key in predicted if re.fullmatch(NUMBER, key))
    if 2 * len(known) <= len(predicted):  # the classes are not numbers
        return set()
    wide = 3 * max((b - a for a, b in zip(known, known[1:], strict=False)), default=1)
    numbers = {key: float(key) for key in keys if re.fullmatch(NUMBER, key)}
    low, high = known[0], known[-1]
    # A run of classes that carries on from the predicted ones is no gap.
    for number in sorted(numbers.values()):
        high = number if high < number <= high + wide else high
    for number in sorted(numbers.values(), reverse=True):
        low = number if low - wide <= number < low else low
    return {key for key, number in numbers.items() if not low <= number <= high}
