"""What a labeller could read from some columns, and whether one such clue gives another away."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsn_cli.files.nested import parsed
from tsn_cli.sampling.arrays import Floats
from tsn_cli.vocabulary import NUMBER

Columns = Mapping[str, Sequence[str]]  # the cells of some rows, in a random order

_SHORT_TEXT = 30  # characters, on average. A longer text is the item itself, and not a code
_MISTAKES_LEFT = 0.1  # of those made without the clue, for it to count as giving the answer away
_FEWEST_MISTAKES = 10  # without the clue. With fewer, it could avoid them by luck
_CLOSE_CORRELATION = 0.7  # at which one number explains about half of the other's variance


@dataclass(frozen=True)
class Clue:
    columns: list[str]
    values: Floats  # for each row, a number or the code of a category
    is_a_number: bool = False
    is_of_class_scores: bool = False

    def gives_away(self, other: "Clue") -> bool:
        """Whether rows that are alike in this clue nearly always agree in the other."""
        order = np.argsort(self.values, kind="stable")
        first, second = order[:-1], order[1:]
        are_tied = self.values[first] == self.values[second]
        if are_tied.mean() >= 0.5:
            first, second = first[are_tied], second[are_tied]
        elif not self.is_a_number:
            return False
        answers = other.categories
        shares = np.unique(answers[first], return_counts=True)[1] / len(first)
        mistakes_by_chance = len(first) * (1 - shares @ shares)
        mistakes = np.count_nonzero(answers[first] != answers[second])
        is_enough = mistakes_by_chance >= _FEWEST_MISTAKES
        return bool(is_enough and mistakes <= _MISTAKES_LEFT * mistakes_by_chance)

    def follows(self, other: "Clue") -> bool:
        """Whether both are ratings or scores that rise together, as two judges' do."""
        are_scales = all(c.is_a_number and len(np.unique(c.values)) > 2 for c in (self, other))
        if self.is_of_class_scores or not are_scales:
            return False
        ranks = [pd.Series(clue.values).rank() for clue in (self, other)]
        beyond_luck = 4 / np.sqrt(len(self.values))
        return bool(abs(ranks[0].corr(ranks[1])) >= max(_CLOSE_CORRELATION, beyond_luck))

    @property
    def categories(self) -> Floats:
        """A score with many values is only high or low."""
        is_a_score = self.is_a_number and len(np.unique(self.values)) > len(self.values) / 2
        return (self.values > np.median(self.values)).astype(float) if is_a_score else self.values


def clues_in(columns: Columns, answer_words: Sequence[str] = ()) -> Iterator[Clue]:
    """`answer_words` are the model's, which a longer text may repeat."""
    numbers = {}
    for name, cells in columns.items():
        if all(re.fullmatch(NUMBER, cell.strip()) for cell in cells):
            numbers[name] = np.array([float(cell) for cell in cells])
            yield Clue([name], numbers[name], is_a_number=True)
        else:
            yield from _clues_in_text(name, cells, answer_words)
    for names in _families(numbers):
        scores = np.array([numbers[name] for name in names])
        yield Clue(names, 1.0 * scores.argmax(axis=0), is_of_class_scores=True)
        if (np.bincount(scores.argmax(axis=0), minlength=len(names)) > 0).mean() > 0.5:
            yield Clue(names, scores.max(axis=0), is_a_number=True, is_of_class_scores=True)


def _clues_in_text(name: str, cells: Sequence[str], answer_words: Sequence[str]) -> Iterator[Clue]:
    if _likeliest(cells[0]) is not None:
        yield Clue([name], _coded([_likeliest(cell) for cell in cells]), is_of_class_scores=True)
    elif np.mean([len(cell) for cell in cells]) <= _SHORT_TEXT:
        yield Clue([name], _coded(cells))
    elif answer_words:
        word = re.compile(rf"\b(?:{'|'.join(re.escape(each.lower()) for each in answer_words)})")
        yield Clue([name], _coded([frozenset(word.findall(cell.lower())) for cell in cells]))


def _likeliest(cell: str) -> Hashable:
    """The place or the key of the highest number in a list or an object, if it has only numbers."""
    value = parsed(cell)
    scores = dict(enumerate(value)) if isinstance(value, list) else value
    if not isinstance(scores, dict) or len(scores) < 2:
        return None
    are_numbers = all(isinstance(score, int | float) for score in scores.values())
    return max(scores, key=scores.__getitem__) if are_numbers else None


def _families(numbers: Mapping[str, Floats]) -> list[list[str]]:
    """Columns that may hold a score for each class: `p0` to `p9`, or `cat`, `dog` and `fox`."""
    families: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name, values in numbers.items():
        if words := re.findall(r"[^\W\d_]+|\d+", name.lower()):
            families["first word", words[0]].append(name)
            families["last word", words[-1]].append(name)
        if ((values >= 0) & (values <= 1)).all() and (values % 1).any():
            families["probabilities", ""].append(name)
    return [names for names in families.values() if len(names) > 1]


def _coded(values: Sequence[Hashable]) -> Floats:
    codes: dict[Hashable, int] = {}
    return np.array([codes.setdefault(value, len(codes)) for value in values], dtype=float)
