"""Ways of sorting items into a few categories, whose totals settle a metric.

A panel is one such sorting: for one class, say, or for one group. Category 0 is every item that a
panel does not name. Categories of one kind are those that only a label can tell apart.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from tsn_cli.estimation.metrics.labels import Domains, Items
from tsn_cli.estimation.metrics.ratios import Confusion
from tsn_cli.sampling.arrays import Counts, Floats


class Entries(NamedTuple):
    """An item has one entry for each panel that names it."""

    item: Counts
    panel: Counts
    category: Counts


class Panels(ABC):
    domains: Domains
    count: int
    kinds: Counts  # of each category
    usual: Counts  # for each category, the one of its kind in which the first model is right
    models: tuple[Confusion, Confusion]

    @abstractmethod
    def entries(self, items: Items, answers: Floats) -> Entries: ...

    def domain_of(self, panels: Counts) -> Counts:
        return panels // (self.count // self.domains.count)


class RightOrWrong(Panels):
    """For each domain, which of the models is right. A 0/1 outcome is a model that predicts 0."""

    _ELSEWHERE, _RIGHT, _WRONG, _FIRST_RIGHT, _SECOND_RIGHT, _NEITHER = range(6)

    def __init__(self, domains: Domains, two_models: bool) -> None:
        self.domains, self.count = domains, domains.count
        categories = np.arange(6 if two_models else 3)
        self.kinds = np.array([0, 1, 1, 2, 2, 2])[categories]
        self.usual = np.array([self._ELSEWHERE, self._RIGHT, self._FIRST_RIGHT])[self.kinds]
        items = 1.0 * (categories != self._ELSEWHERE)

        def model(alone_right: int) -> Confusion:
            right = np.isin(categories, (self._RIGHT, alone_right)).astype(float)
            return Confusion(right, 0 * items, misses=items - right, items=items, judged=items)

        self.models = model(self._FIRST_RIGHT), model(self._SECOND_RIGHT)

    def entries(self, items: Items, answers: Floats) -> Entries:
        first, second = answers == items.prediction, answers == items.versus
        category = np.select(
            [first & second, items.prediction == items.versus, first, second],
            [self._RIGHT, self._WRONG, self._FIRST_RIGHT, self._SECOND_RIGHT],
            self._NEITHER,
        )
        return Entries(np.arange(len(answers)), self.domains.of(items), category)


class IsOfClass(RightOrWrong):
    """For each domain, whether an item is of one class. That counts as `misses`."""

    def __init__(self, domains: Domains, positive: int) -> None:
        super().__init__(domains, two_models=False)
        self._positive = positive

    def entries(self, items: Items, answers: Floats) -> Entries:
        category = np.where(answers == self._positive, self._WRONG, self._RIGHT)
        return Entries(np.arange(len(answers)), self.domains.of(items), category)


class OneAgainstRest(Panels):
    """For each domain and class, whether that is an item's label and each model's prediction."""

    _LABEL, _FIRST, _SECOND = 1, 2, 4  # a category is the sum of those that are the class

    def __init__(self, domains: Domains, classes: range, two_models: bool) -> None:
        self.domains, self.classes, self._two_models = domains, classes, two_models
        self.count = domains.count * len(classes)
        categories = np.arange(8 if two_models else 4)
        self.kinds = categories // 2
        self.usual = 2 * self.kinds + (categories & self._FIRST > 0)
        actual = 1.0 * (categories & self._LABEL > 0)

        def model(mark: int) -> Confusion:
            predicted = (categories & mark > 0).astype(float)
            hits = actual * predicted
            return Confusion(hits, predicted - hits, actual - hits, np.ones_like(hits), predicted)

        self.models = model(self._FIRST), model(self._SECOND)

    def entries(self, items: Items, answers: Floats) -> Entries:
        label = answers.astype(np.int64)
        first, second = items.prediction, items.versus if self._two_models else items.prediction
        # Each class is entered once, by the first of the three that names it.
        named = [
            np.arange(len(label)),
            np.flatnonzero(second != first),
            np.flatnonzero((label != first) & (label != second)),
        ]
        item = np.concatenate(named)
        of = np.concatenate([c[i] for c, i in zip((first, second, label), named, strict=True)])
        wanted = (self.classes.start <= of) & (of < self.classes.stop)
        item, of = item[wanted], of[wanted]
        category = self._LABEL * (label[item] == of) + self._FIRST * (first[item] == of)
        category += self._SECOND * self._two_models * (second[item] == of)
        panel = self.domains.of(items)[item] * len(self.classes) + of - self.classes.start
        return Entries(item, panel, category)
