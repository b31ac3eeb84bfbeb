"""Warnings about classes, in the same words for a campaign and for a replay.

A campaign keeps only the number of each item's class, so they rest on nothing else.
"""

import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsn_cli.errors import listing, quoted
from tsn_cli.estimation.metrics.catalogue import METRICS
from tsn_cli.estimation.metrics.records import MeanOverClasses
from tsn_cli.files.classes import is_missing, is_often_missing
from tsn_cli.files.words import mapped, skipping_words
from tsn_cli.populations.classes import coding
from tsn_cli.populations.classes.class_list import STRAY, UNNAMED, ClassList
from tsn_cli.populations.classes.close_calls import look_alike, without_trimmings
from tsn_cli.populations.classes.odd_answers import (
    Shape,
    far_numbers,
    gives_no_verdict,
    is_apology,
    is_refusal,
)
from tsn_cli.sampling.arrays import Counts, Floats

ON_TAGS = (
    "holds the positive class among other tags, but tsn takes a whole set for one class. To "
    "measure one tag, give predictions and labels that say only whether an item has it."
)

_COUNTS_AS_A_CLASS = "It counts as a class, and so as an error. If it is none, `map` it to skip."
_MANY_RARE = 5  # predictions that each occur once
_HARM_OF_STRAYS = (
    "which pulls macro F1 down. To count such strays only as errors, name the real classes with "
    "`classes`."
)
_MOST_STRAYS = 0.25  # of the items. With more, the answers are taken to be free text
_USUAL = 0.1  # of the items
_MOST_SHOWN = 5


class Doubt(NamedTuple):
    problem: str
    classes: Sequence[int] = ()  # those that it is about, by which a table's rows are found


@dataclass(frozen=True)
class Doubts:
    classes: ClassList
    predicted: Mapping[str, Counts]  # how many items of each class, by the column of each model
    metric: str
    positive: int | None
    are_settled: bool  # the classes were named, or one probability allows just two
    words: Mapping[str, str]  # the `map`

    def about_predictions(self, model: str) -> Iterator[Doubt]:
        """These need no label."""
        counts = self.predicted[model]
        own = self._commonest_first(counts)
        yield from self._skipped_predictions(model, own)
        if missing := [n for n in own if self._is_missing(n)]:
            problem = f"the prediction is missing ({self._named(missing)}). That counts as a class "
            problem += "of its own, and so as an error"
            yield Doubt(problem + ("." if self.are_settled else f", {_HARM_OF_STRAYS}"), missing)
        if self.are_settled:
            return
        twins = self._twins(own)
        if twins:
            yield self._about_twins(twins)
        if strays := [
            n for n in self._likely_strays(counts) if n not in twins and n not in missing
        ]:
            yield Doubt(
                f"{self._each(strays)} may be no class, but counts as a class of its own, "
                + _HARM_OF_STRAYS,
                strays,
            )
        yield from self._about_sets(own)

    def about_labels(self, labels: Iterable[int]) -> Iterator[Doubt]:
        names, keys = self.classes.names, self.classes.keys
        given = sorted(set(labels), key=names.__getitem__)
        if self.are_settled:
            return
        known = self._all_predicted
        if both := [n for n in given if n in known and self._seems_no_answer(n)]:
            problem = "looks like a missing label, but is also predicted, so it counts as a class."
            yield Doubt(f"{self._each(both)} {problem}", both)
        new = [number for number in given if number not in known]
        predicted = [keys[number] for number in known]
        few = len(known | set(new)) <= coding.FEW_CLASSES  # among many, 99 is just one more
        if marks := [n for n in new if _marks_no_label(keys[n], names[n], few)]:
            problem = "is never predicted, and often marks a missing label."
            yield Doubt(f"{self._each(marks)} {problem} {_COUNTS_AS_A_CLASS}", marks)
        distant = far_numbers([keys[number] for number in new], predicted)
        if far := [n for n in new if keys[n] in distant and n not in marks]:
            problem = "A class that stands so far from the others may mark a missing label."
            yield Doubt(
                f"no model predicts {self._named(far)}. {problem} {_COUNTS_AS_A_CLASS}", far
            )
        others = [number for number in new if number not in marks and number not in far]
        if others and not self.are_free_text:
            yield Doubt(
                f"no model predicts {self._named(others)}, so each such label counts as an error. "
                "Check that labels and predictions are coded alike.",
                others,
            )
        yield from self._about_sets(new)

    def about_pairs(
        self, model: str, labels: Counts, guesses: Counts, weights: Floats
    ) -> Iterator[Doubt]:
        """Of the labelled items. Each stands for `weights` items of the pool."""
        names, counts = self.classes.names, self.predicted[model]
        if sign := coding.sign_of_other_coding(self.classes, counts, labels, guesses, weights):
            labelled = np.bincount(labels, weights, len(names)).round()
            yield Doubt(
                f"{sign}. Check that the two are coded alike: the labels have "
                f"{self._named(self._commonest_first(labelled), 8)}; the predictions have "
                f"{self._named(self._commonest_first(counts), 8)}."
            )
        real = set(labels.tolist())  # C++ is no slip for C where both are labels
        pairs = np.unique([guesses, labels], axis=1).T.tolist()
        close = [(g, n) for g, n in pairs if g not in real and look_alike(names[n], names[g])]
        if close := [pair for pair in close if self.classes.keys[pair[0]] != STRAY]:
            shown = sorted(f"{quoted(names[g])} for {quoted(names[n])}" for g, n in close)
            yield Doubt(
                "a prediction that is much like its label counts as an error: "
                f"{listing(shown, _MOST_SHOWN)}. To count it as right, `map` it.",
                [guess for guess, _ in close],
            )

    def is_a_usual_class(self, name: str) -> bool:
        """Whether it is often predicted and is no apology, as "I cannot log in" may be."""
        number = self.classes.number_of(name)
        if number not in self._all_predicted or is_apology(name):
            return False
        return any(each[number] >= _USUAL * each.sum() for each in self.predicted.values())

    def shape(self) -> Shape:
        """That of the predicted classes, less any strays."""
        strays = {n for counts in self.predicted.values() for n in self._likely_strays(counts)}
        return Shape([self.classes.names[number] for number in self._all_predicted - strays])

    def holds_positive_among_others(self, name: str) -> bool:
        """Whether it is surely a set of tags, one of which is the positive class."""
        tags = set(self.classes.spelling.tags_of(name))
        may_be_prose = (
            name[:1].isalnum() and ", " in name and not tags <= self.classes.numbers.keys()
        )
        return self._lists_positive(name) and not may_be_prose

    def _lists_positive(self, name: str) -> bool:
        if self.positive is None or self.are_settled:
            return False
        tags = self.classes.spelling.tags_of(name)
        return len(tags) > 1 and self.classes.keys[self.positive] in tags

    @cached_property
    def are_free_text(self) -> bool:
        return any(map(_is_free_text, self.predicted.values()))

    @cached_property
    def has_sets(self) -> bool:
        """Whether a model's answers are written as lists, other than by the commas of prose."""
        names = (self.classes.names[number] for number in self._all_predicted)
        tags_of = self.classes.spelling.tags_of
        return any(tags_of(name) and not is_refusal(name) for name in names)

    @cached_property
    def _all_predicted(self) -> set[int]:
        return {int(n) for counts in self.predicted.values() for n in np.flatnonzero(counts)}

    def _commonest_first(self, counts: Counts | Floats) -> list[int]:
        names, keys = self.classes.names, self.classes.keys
        real = (n for n in np.flatnonzero(counts).tolist() if keys[n] not in (STRAY, UNNAMED))
        return sorted(real, key=lambda number: (-counts[number], names[number]))

    def _named(self, numbers: Iterable[int], most: int = _MOST_SHOWN) -> str:
        return listing((quoted(self.classes.names[number]) for number in numbers), most)

    def _each(self, numbers: Collection[int]) -> str:
        return "each of " * (len(numbers) > 1) + self._named(numbers, 3)

    def _is_missing(self, number: int) -> bool:
        key = self.classes.keys[number]
        return is_missing(key) and key != "none"  # which is often a class

    def _seems_no_answer(self, number: int) -> bool:
        name = self.classes.names[number]
        return self._is_missing(number) or (is_refusal(name) and not self.is_a_usual_class(name))

    def _skipped_predictions(self, model: str, own: list[int]) -> Iterator[Doubt]:
        names, words = self.classes.names, skipping_words(self.words)
        if skipped := [number for number in own if words and mapped(names[number], words)]:
            condition = shlex.quote(f"{model}!={names[skipped[0]]}")
            yield Doubt(
                f"a `map` to skip does not apply to predictions, so {self._each(skipped)} counts "
                f"as a class. To leave those items out, start with --where {condition}.",
                skipped,
            )

    def _twins(self, own: list[int]) -> dict[int, int]:
        """Each class that is another but for its trimmings, with the plainest of its kind."""
        names, kinds = self.classes.names, dict[str, list[int]]()
        for number in own:
            kinds.setdefault(without_trimmings(names[number]), []).append(number)
        twins: dict[int, int] = {}
        for bare, numbers in kinds.items():
            plainest = min(numbers, key=lambda number: len(names[number]))
            twins |= {number: plainest for number in numbers if bare and number != plainest}
        return twins

    def _about_twins(self, twins: dict[int, int]) -> Doubt:
        names = self.classes.names
        pairs = [(names[twin], names[plain]) for twin, plain in twins.items()][:_MOST_SHOWN]
        flags = " ".join(f"--map {shlex.quote(f'{twin}={plain}')}" for twin, plain in pairs)
        return Doubt(
            f"{self._each(twins)} is much like another class, but counts as a class of its own. "
            f"If they are the same, start with {flags}.",
            list(twins),
        )

    def _likely_strays(self, counts: Counts) -> list[int]:
        """Refusals, sentences among names, and a crowd of classes that each occur once."""
        names, own, most = self.classes.names, self._commonest_first(counts), _MOST_STRAYS
        is_rare = counts[own][::-1].cumsum()[::-1] <= most * counts.sum()
        shape = Shape([names[number] for number in np.compress(~is_rare, own)])
        single = [number for number in own if counts[number] == 1]
        is_crowd = max(_MANY_RARE, len(own) / 2) <= len(single) <= most * counts.sum()
        is_free_text = _is_free_text(counts)
        return [
            number
            for number, rare in zip(own, is_rare, strict=True)
            if is_apology(names[number])
            or (rare and is_refusal(names[number]))
            or (is_crowd and counts[number] == 1)
            or (rare and not is_free_text and shape.is_prose(names[number]))
        ]

    def _about_sets(self, numbers: list[int]) -> Iterator[Doubt]:
        names, spelling = self.classes.names, self.classes.spelling
        if tagged := [n for n in numbers if self._lists_positive(names[n])]:
            yield Doubt(
                f"{self._each(tagged)} holds the positive class among other tags. A set is a "
                "class of its own, so it does not count as positive.",
                tagged,
            )
        elif isinstance(METRICS[self.metric], MeanOverClasses):
            bracketed = (n for n in numbers if names[n].startswith(("[", "{", "(")))
            if sets := [n for n in bracketed if len(spelling.tags_of(names[n])) > 1]:
                yield Doubt(
                    f"a set such as {self._named(sets[:1])} is a class of its own, so "
                    f"{self.metric} is a mean over sets, and not over tags.",
                    sets,
                )


def _is_free_text(counts: Counts) -> bool:
    """Whether a model's answers are too varied to be classes, as those to open questions are."""
    single = int((counts == 1).sum())
    return single > max(_MOST_STRAYS * int(counts.sum()), _MANY_RARE)


def _marks_no_label(key: str, name: str, among_few: bool) -> bool:
    is_a_code = is_often_missing(key) and (among_few or not key.isdecimal())
    return is_a_code or is_missing(key) or gives_no_verdict(name)
