"""What the numbers that a labeller gives stand for, when the labels are not classes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import quoted
from tsn_cli.vocabulary import NUMBER, TRUTH_WORDS

_GAPS = ("", "nan", "null")  # a map may read these in a file, but nobody would choose one
_MOST_RATINGS = 11


def numbers_of(words: Mapping[str, str]) -> dict[str, float]:
    """The number that each word of a `map` stands for. Words for a skip or a class are left out."""
    values = {word: TRUTH_WORDS.get(value.lower(), value) for word, value in words.items()}
    return {word: float(value) for word, value in values.items() if re.fullmatch(NUMBER, value)}


def implied_bounds(words: Mapping[str, str]) -> tuple[float, float] | None:
    """The least and the most that a `map` gives, unless it gives only 0 and 1, or one number."""
    values = set(numbers_of(words).values())
    return None if len(values) < 2 or values == {0, 1} else (min(values), max(values))


@dataclass(frozen=True)
class Scale:
    plan: Plan

    @cached_property
    def words(self) -> dict[str, float]:
        """The words of the map that a labeller can choose, in the order that it has them."""
        return {
            word: value
            for word, value in numbers_of(self.plan.map).items()
            if self._holds(value) and word.lower() not in _GAPS and not re.fullmatch(NUMBER, word)
        }

    @property
    def is_from_map(self) -> bool:
        """Whether the map set the bounds, so that it has all the answers that there are."""
        plan = self.plan
        has_bounds = plan.bounds is not None and not plan.binary
        return has_bounds and plan.question is not None and "bounds" not in plan.question

    @property
    def ratings(self) -> range:
        """The whole numbers of a short scale, such as 1 to 5. Any other outcome has none."""
        low, high = map(float, self.plan.bounds or (0, 0))
        is_short = low.is_integer() and high.is_integer() and 2 <= high - low < _MOST_RATINGS
        return range(int(low), int(high) + 1) if is_short else range(0)

    def words_for(self, value: float) -> list[str]:
        return [word for word, own in self.words.items() if own == value]

    def changed_by(self, other_map: Mapping[str, str]) -> dict[str, float]:
        """Those of its `words` that the other map reads as another number."""
        other = {word.casefold(): value for word, value in numbers_of(other_map).items()}
        return {
            w: value for w, value in self.words.items() if other.get(w.casefold(), value) != value
        }

    @property
    def meanings_of_0_and_1(self) -> tuple[str, str] | None:
        """What to call each answer of a 0/1 outcome. It is None if no option says."""
        zero, one = (" / ".join(self.words_for(value)) for value in (0, 1))
        if zero or one:
            return zero or f"not {one}", one or f"not {zero}"
        if self.plan.outcome_is_error:
            return "No error", "Error"
        return ("No", "Yes") if self.plan.ask else None

    @property
    def title(self) -> str:
        """The name of the labels' mean, as it reads in the middle of a sentence."""
        if self.plan.binary:
            return self._title_of_share()
        between = {word: value for word, value in self.words.items() if 0 < value < 1}
        if self.plan.bounds == [0, 1] and self.words_for(1) and between:
            parts = " and ".join(f"{quoted(word)} as {value:g}" for word, value in between.items())
            return f"share of {self._any_of(1)} (counting {parts})"
        return "mean rating" if self.ratings or self.words else "mean outcome"

    def _title_of_share(self) -> str:
        if self.words_for(1):
            return f"share of {self._any_of(1)}"
        if self.words_for(0):
            return f"share that is not {self._any_of(0)}"
        if self.plan.outcome_is_error:
            return "error rate"
        return "share of 'yes'" if self.plan.ask else "share of items labelled 1"

    def _any_of(self, value: float) -> str:
        return " or ".join(map(quoted, self.words_for(value)))

    def _holds(self, value: float) -> bool:
        if self.plan.binary:
            return value in (0, 1)
        return self.plan.bounds is None or self.plan.bounds[0] <= value <= self.plan.bounds[1]
