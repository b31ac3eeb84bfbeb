"""Reading labels that are classes, and querying the new ones that may be slips."""

import difflib
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tsn_cli import limits
from tsn_cli.campaign.store.stored_estimand import StoredEstimand
from tsn_cli.errors import listing, quoted, warn
from tsn_cli.estimation.metrics.catalogue import METRICS
from tsn_cli.estimation.metrics.records import OfOneClass
from tsn_cli.files import columns
from tsn_cli.files.classes import TRUE, is_missing, is_often_missing
from tsn_cli.files.spreadsheet_text import unguard
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.checks import tell_of
from tsn_cli.populations.classes.class_column import ClassColumn
from tsn_cli.populations.classes.class_list import UNNAMED, ClassList
from tsn_cli.populations.classes.close_calls import warn_of_merged_spellings
from tsn_cli.populations.classes.doubts import ON_TAGS, Doubts
from tsn_cli.populations.classes.odd_answers import Shape, gives_no_verdict, is_refusal
from tsn_cli.populations.classes.predictions import NEGATIVES
from tsn_cli.vocabulary import NUMBER, SKIP

_TO_CONFIRM = "If it is a class of its own, name it with --new-class, or new_classes in Python."
_NO_ANSWER = "does not read like a class. Correct it, or `map` it to a class or to skip"
_NEAR = 0.65  # difflib's ratio. One wrong letter in three is just above it
_NEAR_SKIP = 0.8  # closer, since ship and skin are classes too


@dataclass
class ClassReader:
    evaluation: StoredEstimand
    classes: ClassList  # grows as new ones are accepted
    confirmed: Collection[str] = ()  # new classes that need no query
    takes_tags: bool = False  # as a campaign did up to 1.2.0, with a set as a class of its own
    _met: set[str] = field(default_factory=set)  # cells that have had any warning that they need

    def known_name(self, cell: str) -> str | None:
        """A label may have been copied from the batch, apostrophe and all."""
        for text in (cell, unguard(cell)):
            if text and (number := self.classes.number_of(text)) is not None:
                return self.classes.names[number]
        return None

    def name_if_met(self, cell: str) -> str | None:
        """A quick way for a cell that `read` would have nothing new to say about."""
        name = self.known_name(cell)
        return name if name == cell or cell in self._met else None

    def read(self, table: Table, column: str) -> list[str]:
        """Each row's class, by its name. The commoner spelling of a new one is taken first."""
        cells, before = columns.names(table, column), len(self.classes.keys)
        was_unnamed = self.classes.numbers.get(UNNAMED)
        for cell in cells.value_counts().index:
            if self.known_name(cell) is None:
                if problem := self.impossible(cell) or self._tags(cell) or self._doubt(cell):
                    table.refuse(column, cells.eq(cell), problem)
                self.classes = self.classes.with_labels([cell])
        names = {cell: str(self.known_name(cell)) for cell in cells.unique()}
        if new := range(before, len(self.classes.keys)):
            numbers = np.array([self.classes.number_of(names[cell]) for cell in cells])
            doubts = self.evaluation.doubts(self.classes, {}).about_labels(new)
            tell_of(table, column, numbers, doubts)
        if was_unnamed is not None and self.classes.keys[was_unnamed] not in (UNNAMED, *NEGATIVES):
            other = quoted(self.classes.names[was_unnamed])
            warn(f"{table.source}: {other} is taken to be the class that is not the positive one.")
        given = ClassColumn.read(column, cells).spelt(self.classes.spelling)
        warn_of_merged_spellings(table, given, self.classes)
        self._met.update(names)
        return [names[cell] for cell in cells]

    def doubt_of_a_reply(self, cell: str) -> str:
        """More is doubted of a judge than of a person, since it would go on spending."""
        if self.evaluation.classes_were_named or self._is_confirmed(cell):
            return ""
        is_odd = is_refusal(cell) and not self._doubts.is_a_usual_class(cell)
        if self.known_name(cell) is None and not self._doubts.are_free_text:
            tags = self.classes.spelling.tags_of(cell)
            if len(tags) > 1:
                is_odd |= not self._doubts.has_sets
            else:
                is_odd |= gives_no_verdict(cell) or self._shape.is_prose(cell)
        return f"{{}} {_NO_ANSWER}. {_TO_CONFIRM}" * is_odd

    def impossible(self, cell: str) -> str:
        classes, positive = self.classes, self.evaluation.positive or 0
        if self.evaluation.classes_were_named:
            names = listing(map(quoted, classes.to_choose_from), 20)
            return (
                f"{{}} is not one of this campaign's classes, which are {names}. Correct it. If it "
                "is a real class, start again with it among the `classes`."
            )
        if not self.evaluation.two_classes_only:
            return ""
        if UNNAMED not in classes.keys:
            first, second = map(quoted, classes.names)
            return (
                f"{{}} is a third class, but a probability is for two: {first} and {second}. If "
                "stored labels misname one, correct them all with --replace."
            )
        if classes.keys[positive] == TRUE and classes.spelling.class_of(cell) not in NEGATIVES:
            return (
                "{} is not 1 or 0, yes or no, true or false. For classes with other names, start "
                "the campaign with --positive."
            )
        return ""

    @cached_property
    def _doubts(self) -> Doubts:
        return self.evaluation.doubts(self.evaluation.classes_with([]), {})

    @cached_property
    def _shape(self) -> Shape:
        return self._doubts.shape()

    def _tags(self, cell: str) -> str:
        is_for_one_class = isinstance(METRICS[self.evaluation.metric], OfOneClass)
        is_tagged = is_for_one_class and self._doubts.holds_positive_among_others(cell)
        return f"{{}} {ON_TAGS}" if is_tagged and not self.takes_tags else ""

    def _doubt(self, cell: str) -> str:
        key = self.classes.spelling.class_of(cell)
        if self._is_confirmed(cell):
            return ""
        known = dict(zip(self.classes.keys, self.classes.names, strict=True))
        is_other_class = known.pop(UNNAMED, None) is not None
        if is_other_class and key in NEGATIVES:
            return ""
        if (
            is_missing(cell)
            or is_often_missing(key)
            or difflib.get_close_matches(key, [SKIP], 1, _NEAR_SKIP)
        ):
            doubt = "looks like a missing label. Leave the cell blank, or write skip"
        elif is_refusal(cell):
            doubt = _NO_ANSWER
        elif len(known) > limits.CLASSES:  # free text, where near misses are real answers
            return ""
        elif all(_is_number(other) != _is_number(key) for other in known if other):
            names = listing(map(quoted, known.values()))
            doubt = f"is not written like the classes, which are {names}"
        elif near := _nearest(key, known):
            doubt = f"is not a known class. Did you mean {quoted(known[near])}? If so, correct it"
        else:
            return ""
        return f"{{}} {doubt}. {_TO_CONFIRM}"

    def _is_confirmed(self, cell: str) -> bool:
        class_of = self.classes.spelling.class_of
        return class_of(cell) in (class_of(columns.as_name(str(name))) for name in self.confirmed)


def _is_number(key: str) -> bool:
    return bool(re.fullmatch(NUMBER, key))


def _nearest(key: str, known: Collection[str]) -> str | None:
    """A word that is misspelt or cut short. One number is no slip for another."""
    if _is_number(key):
        return None
    begun = [other for other in known if other.startswith(key)]
    return next(iter(difflib.get_close_matches(key, known, 1, _NEAR) + begun), None)
