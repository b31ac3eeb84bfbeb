"""What is being estimated, and the name of each statistic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsn_cli.errors import quoted
from tsn_cli.estimation.metrics.catalogue import ACCURACY, MEAN, METRICS
from tsn_cli.estimation.metrics.records import (
    Metric,
    OfAllClasses,
    OfItems,
    OfOneClass,
    OfRanks,
    Ratio,
)
from tsn_cli.sampling.arrays import Counts, Floats

CONFUSION = "confusion"  # takes a metric's place in the name of a cell of the confusion matrix
FIRST, SECOND, DIFFERENCE = "first", "second", "difference"
FEW_CLASSES = 3  # so few predicted classes always get strata of their own


class StatisticKey(NamedTuple):
    """Names a statistic as the output files do. A part that does not apply is None."""

    metric: str
    model: str | None = None
    class_name: str | None = None
    group: str | None = None
    prediction: str | None = None  # in the confusion matrix, where the class is the true one

    @property
    def is_confusion_cell(self) -> bool:
        return self.prediction is not None

    @property
    def is_share_of_pool(self) -> bool:
        """Whether it is a plain total over the whole pool, and not a ratio of two estimates."""
        if self.is_confusion_cell:
            return True
        metric = METRICS[self.metric]
        return self.group is None and isinstance(metric, Ratio) and metric.is_share_of_items


@dataclass(frozen=True)
class Estimand:
    """The metric that steers, and the classes and groups that it is of.

    Everywhere else a class or a group is known by its place in these tuples.
    """

    metric: Metric = MEAN
    classes: tuple[str, ...] = ()  # none, if the labeller gives an outcome
    positive: int | None = None
    groups: tuple[str, ...] = ()
    two_models: bool = False
    has_strays: bool = False  # so the last class stands for every prediction that is no class
    blank: int | None = None  # the class of the blank predictions, if they are no strays

    @property
    def real_classes(self) -> tuple[str, ...]:
        return self.classes[: self.stray]

    @property
    def stray(self) -> int | None:
        return len(self.classes) - 1 if self.has_strays else None

    @property
    def never_right(self) -> int | None:
        """The prediction that no label can agree with, if there is one."""
        return self.stray if self.has_strays else self.blank

    @property
    def models(self) -> tuple[str | None, ...]:
        return (FIRST, SECOND, DIFFERENCE) if self.two_models else (None,)

    @property
    def headline(self) -> StatisticKey:
        """The statistic that leads the results, and that a half-width applies to."""
        class_name = (
            self.classes[self.positive or 0] if isinstance(self.metric, OfOneClass) else None
        )
        return StatisticKey(self.metric.name, self.models[-1], class_name)

    @property
    def title(self) -> str:
        """The headline's name, as it reads in the middle of a sentence."""
        key = self.headline
        named = statistic_title(key.metric, key.class_name, None, bool(self.classes))
        return named + ", first model minus second" * self.two_models

    @property
    def leading_classes(self) -> tuple[str | None, ...]:
        """The classes of the statistics that are shown first: none, and the positive one."""
        return (None,) if self.positive is None else (None, self.classes[self.positive])

    @property
    def is_of_one_class(self) -> bool:
        """Whether all that matters of a label is whether it is the positive class."""
        return isinstance(self.metric, OfOneClass | OfRanks)

    @property
    def is_mean(self) -> bool:
        """Whether the headline is the mean of what the methods see."""
        return self.metric is MEAN and not self.two_models

    @property
    def is_complement(self) -> bool:
        """Whether the headline is one minus that mean."""
        return self.metric is ACCURACY and not self.two_models

    @property
    def is_plain_mean(self) -> bool:
        return self.is_mean or self.is_complement

    @property
    def ignores_classes(self) -> bool:
        """Whether all that matters of an item is whether a model is right."""
        return isinstance(self.metric, OfItems)

    def range(self, bounds: Sequence[float]) -> tuple[float, float]:
        """The least and the most that the headline can be, if outcomes lie within `bounds`."""
        low, high = self.metric.range if isinstance(self.metric, OfAllClasses) else bounds
        return (low - high, high - low) if self.two_models else (low, high)

    def surprises(self, expected: Counts | None, answers: Floats) -> Floats:
        """What the methods see: an outcome as it is, or 1 where a class is not as expected."""
        if not self.classes:
            return answers
        if self.is_of_one_class:
            return np.asarray((answers == self.positive) != (expected == self.positive), float)
        return np.asarray(answers != expected, dtype=float)


def signs_of(model: str | None) -> dict[int, int]:
    """The models that a statistic is made of, numbered from 0, each with its sign."""
    return {DIFFERENCE: {0: 1, 1: -1}, SECOND: {1: 1}}.get(model or FIRST, {0: 1})


def statistic_title(name: str, class_name: str | None, group: str | None, of_classes: bool) -> str:
    """`name` is the metric's. Unless the labels are classes, their mean is no error rate."""
    title = METRICS[name].title if of_classes else name
    of_class = "" if class_name is None else f" of {quoted(class_name)}"
    in_group = "" if group is None else f" in {quoted(group)}"
    return title + of_class + in_group
