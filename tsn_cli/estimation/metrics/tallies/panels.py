"""Ways of sorting items into a few categories, whose totals settle a metric.

A panel is one such sorting: for one class, say, or for one group. It is of one domain, and items
outside that are in none of its categories. Category 0 is every item of the domain that has no entry
for another. Categories of one kind are those that only a label can tell apart.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from tsn_cli.estimation.metrics.items import Domains, Items
from tsn_cli.estimation.metrics.records import Confusion
from tsn_cli.sampling.arrays import Counts, Floats


def one_of_each_kind(kinds: Counts) -> list[tuple[int, ...]]:
    """Every way of choosing one category of each kind, given the kind of each category."""
    return list(product(*(np.flatnonzero(kinds == kind).tolist() for kind in np.unique(kinds))))


class Entries(NamedTuple):
    """An item has one entry for each panel that names it."""

    item: Counts
    panel: Counts
    category: Counts


@dataclass(frozen=True)
class Panels(ABC):
    """As many panels for each of the domains, and the same categories in every panel."""

    domains: Domains
    two_models: bool

    @property
    @abstractmethod
    def count(self) -> int: ...

    @property
    @abstractmethod
    def kinds(self) -> Counts:
        """The kind of each category."""

    @property
    @abstractmethod
    def usual(self) -> Counts:
        """For each category, the one of its kind in which the first model is right."""

    @property
    @abstractmethod
    def models(self) -> tuple[Confusion, Confusion]:
        """For each model and each of its counts, 1 in the categories that it covers, and else 0."""

    @abstractmethod
    def judged(self, model: int) -> Floats:
        """1 in the categories that a model is judged on, as far as that needs no label."""

    @abstractmethod
    def entries(self, items: Items, answers: Floats) -> Entries: ...

    def domain_of(self, panels: Counts) -> Counts:
        return panels // (self.count // self.domains.count)

    @cached_property
    def is_of_kind(self) -> Floats:
        """Categories by kinds, with 1 where the category is of the kind."""
        return np.asarray(self.kinds[:, None] == np.unique(self.kinds), dtype=float)


@dataclass(frozen=True)
class RightOrWrong(Panels):
    """For each domain, which of the models is right. A 0/1 outcome is a model that predicts 0."""

    _EMPTY, _RIGHT, _WRONG, _FIRST_RIGHT, _SECOND_RIGHT, _NEITHER = range(6)

    @property
    def count(self) -> int:
        return self.domains.count

    @cached_property
    def kinds(self) -> Counts:
        return np.array([0, 1, 1, 2, 2, 2] if self.two_models else [0, 1, 1])

    @cached_property
    def usual(self) -> Counts:
        return np.array([self._EMPTY, self._RIGHT, self._FIRST_RIGHT])[self.kinds]

    @cached_property
    def models(self) -> tuple[Confusion, Confusion]:
        categories, items = np.arange(len(self.kinds)), self.judged(0)

        def model(alone_right: int) -> Confusion:
            right = np.isin(categories, (self._RIGHT, alone_right)).astype(float)
            return Confusion(right, 0 * items, misses=items - right, rejections=0 * items)

        return model(self._FIRST_RIGHT), model(self._SECOND_RIGHT)

    def judged(self, model: int) -> Floats:
        return np.asarray(self.kinds > 0, dtype=float)

    def entries(self, items: Items, answers: Floats) -> Entries:
        first, second = answers == items.prediction, answers == items.versus
        category = np.select(
            [first & second, items.prediction == items.versus, first, second],
            [self._RIGHT, self._WRONG, self._FIRST_RIGHT, self._SECOND_RIGHT],
            self._NEITHER,
        )
        return Entries(np.arange(len(answers)), self.domains.of(items), category)


@dataclass(frozen=True)
class OneAgainstRest(Panels):
    """For each domain and class, whether that is an item's label and each model's prediction."""

    classes: range

    _LABEL, _FIRST, _SECOND = 1, 2, 4  # a category is the sum of those that are the class

    @property
    def count(self) -> int:
        return self.domains.count * len(self.classes)

    @cached_property
    def kinds(self) -> Counts:
        return self._categories // 2

    @cached_property
    def usual(self) -> Counts:
        return np.asarray(2 * self.kinds + (self._categories & self._FIRST > 0))

    @cached_property
    def models(self) -> tuple[Confusion, Confusion]:
        actual = 1.0 * (self._categories & self._LABEL > 0)

        def model(mark: int) -> Confusion:
            predicted = (self._categories & mark > 0).astype(float)
            hits, rejections = actual * predicted, (1 - actual) * (1 - predicted)
            return Confusion(hits, predicted - hits, actual - hits, rejections)

        return model(self._FIRST), model(self._SECOND)

    def judged(self, model: int) -> Floats:
        return np.asarray(self.models[model].predicted)

    def entries(self, items: Items, answers: Floats) -> Entries:
        label = answers.astype(np.int64)
        first, second = items.prediction, items.versus if self.two_models else items.prediction
        item, of = self._named(first, second, label)
        category = self._LABEL * (label[item] == of) + self._FIRST * (first[item] == of)
        category += self._SECOND * self.two_models * (second[item] == of)
        panel = self.domains.of(items)[item] * len(self.classes) + of - self.classes.start
        return Entries(item, panel, category)

    def _named(self, first: Counts, second: Counts, label: Counts) -> tuple[Counts, Counts]:
        """The pairs of an item and a class that get an entry.

        With one class that is every item. With many, it is the classes that the item names.
        """
        every = np.arange(len(label))
        if len(self.classes) == 1:
            return every, np.full(len(label), self.classes.start)
        by_second = np.flatnonzero(second != first)
        by_label = np.flatnonzero((label != first) & (label != second))
        classes = np.concatenate([first, second[by_second], label[by_label]])
        return np.concatenate([every, by_second, by_label]), classes

    @property
    def _categories(self) -> Counts:
        return np.arange(8 if self.two_models else 4)
