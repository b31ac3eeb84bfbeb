"""What a metric's record holds. The records themselves are in catalogue.py.

`tsn --help` lists the metrics, so neither module may import NumPy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

Number = Any  # a single number, or an array of them that may be complex


class Confusion(NamedTuple):
    """How a model fares on one class against all the others, in shares of the pool."""

    hits: Number  # of the class, and predicted to be
    false_alarms: Number  # predicted to be of the class, and not
    misses: Number  # of the class, and predicted to be of another
    rejections: Number  # neither of the class nor predicted to be

    @property
    def predicted(self) -> Number:
        return self.hits + self.false_alarms

    @property
    def actual(self) -> Number:
        return self.hits + self.misses

    @property
    def items(self) -> Number:
        return self.hits + self.false_alarms + self.misses + self.rejections

    @property
    def of_rest(self) -> "Confusion":
        """The same for all the other classes, taken as one."""
        return Confusion(self.rejections, self.misses, self.false_alarms, self.hits)


class Better(Enum):
    HIGHER = auto()
    LOWER = auto()
    NEITHER = auto()  # the metric describes the pool, and is the same for any model


@dataclass(frozen=True, kw_only=True)
class Metric:
    """What every record holds. Its subclass says how the metric treats the classes."""

    name: str  # as the `metric` option and the output files spell it
    title: str  # as it reads in the middle of a sentence
    better: Better = Better.HIGHER
    undefined: str = "there is no label"  # why its formula can have nothing to divide by
    # The same metric by scikit-learn, which the tests compare a census with. It is given
    # `sklearn.metrics`, the labels and the predictions. For a metric of one class both are
    # true or false, and for a metric of scores the scores take the predictions' place.
    scikit_learn: Callable[[Any, Any, Any], float]

    def __reduce__(self) -> tuple[Any, ...]:
        """A record travels to a worker by its name, since its formulas cannot be pickled."""
        return _registered, (self.name,)


@dataclass(frozen=True, kw_only=True)
class Ratio(Metric):
    """A metric that is one quantity over another. `ratio` gives the top and the bottom."""

    ratio: Callable[[Confusion], tuple[Number, Number]]

    @cached_property
    def divides_by(self) -> Confusion:
        """The bottom, if there is a single item: a hit, a false alarm, a miss or a rejection."""
        return Confusion(*(self.ratio(count)[1] for count in _SINGLE_ITEMS))

    @cached_property
    def is_ratio_of_sums(self) -> bool:
        """Whether the top and the bottom each add up over the items, with no products."""
        several = Confusion(2, 3, 5, 7)
        tops, bottoms = zip(*map(self.ratio, _SINGLE_ITEMS), strict=True)
        added = [
            sum(n * part for n, part in zip(several, parts, strict=True))
            for parts in (tops, bottoms)
        ]
        return added == list(self.ratio(several))

    @cached_property
    def is_share_of_items(self) -> bool:
        return self.is_ratio_of_sums and self.divides_by == (1, 1, 1, 1)


@dataclass(frozen=True, kw_only=True)
class OfItems(Ratio):
    """A metric that takes no notice of classes. Each item is a hit if it is right, or a miss."""


@dataclass(frozen=True, kw_only=True)
class OfOneClass(Ratio):
    """A metric of the class that `positive` names."""

    @property
    def needs_a_prediction(self) -> bool:
        """Whether it is undefined for a class that the model never predicts, as precision is."""
        return not self.ratio(Confusion(hits=0, false_alarms=0, misses=1, rejections=1))[1]

    @property
    def weighs_misses_against_hits(self) -> bool:
        """Whether a rare class's few hits can be swamped by misses, as in recall and F1."""
        return bool(self.divides_by.misses and not self.divides_by.rejections)


@dataclass(frozen=True, kw_only=True)
class MeanOverClasses(Metric):
    """The plain mean of a ratio from 0 to 1, over the classes for which that is defined."""

    of: OfOneClass


@dataclass(frozen=True, kw_only=True)
class OfAllClasses(Metric):
    """Each of `terms` is added up over the classes. `formula` gives a top and a bottom of those."""

    terms: Callable[[Confusion], tuple[Number, ...]]
    formula: Callable[..., tuple[Number, Number]]
    range: tuple[float, float]

    @property
    def needs_several_predictions(self) -> bool:
        """Whether it is undefined, whatever the labels, for a model that predicts one class."""
        predicted = Confusion(hits=0.5, false_alarms=0.5, misses=0, rejections=0)
        try:
            sums = map(sum, zip(self.terms(predicted), self.terms(predicted.of_rest), strict=True))
            return not self.formula(*sums)[1]
        except ZeroDivisionError:
            return True


@dataclass(frozen=True, kw_only=True)
class OfRanks(Metric):
    """The area under the ROC curve, which goes by the model's scores and not by its classes."""


METRICS: dict[str, Metric] = {}

AnyMetric = TypeVar("AnyMetric", bound=Metric)

_SINGLE_ITEMS = [Confusion(*(int(place == one) for place in range(4))) for one in range(4)]


def register(metric: AnyMetric) -> AnyMetric:
    METRICS[metric.name] = metric
    return metric


def _registered(name: str) -> Metric:
    from tsn_cli.estimation.metrics import catalogue

    return catalogue.METRICS[name]
