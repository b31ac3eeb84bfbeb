"""Every statistic that a set of labels gives, in one list."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsn_cli import limits
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.catalogue import (
    ACCURACY,
    MACRO_F1,
    MEAN,
    PREVALENCE,
    SHOWN_FOR_EACH_CLASS,
)
from tsn_cli.estimation.metrics.class_means import ClassMeans
from tsn_cli.estimation.metrics.estimand import CONFUSION, Estimand, StatisticKey
from tsn_cli.estimation.metrics.group_means import group_means
from tsn_cli.estimation.metrics.items import Domains, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.measurement import Measurement, RatioMeasurement
from tsn_cli.estimation.metrics.panels import OneAgainstRest, Panels, RightOrWrong
from tsn_cli.estimation.metrics.ratio_intervals import RatioIntervals
from tsn_cli.estimation.metrics.records import (
    Better,
    MeanOverClasses,
    Metric,
    OfItems,
    OfOneClass,
)
from tsn_cli.estimation.metrics.tally import Tally
from tsn_cli.estimation.proven import Proven
from tsn_cli.sampling.arrays import Floats

Family = tuple[list[StatisticKey], Intervals]  # whose arrays are runs by keys

_WHOLE_POOL = Domains()
_CELL = replace(PREVALENCE, ratio=lambda count: (count.actual, 1 + 0 * count.items))


@dataclass(frozen=True)
class Statistics:
    """The statistics of one estimand from the labels of some runs. NaN is undefined."""

    estimand: Estimand
    pool: PoolCounts
    labels: WeightedLabels
    level: float
    whole_items: bool = True  # or else half an item is added to the allowance for unseen ones

    @property
    def headline_is_plain(self) -> bool:
        """Whether it is the estimator's own mean, or one minus that.

        That borrows other labels for a stratum of skips, which a table of classes cannot do.
        """
        lacks_a_stratum = self.estimand.classes and not self.labels.counts.all()
        return self.estimand.is_plain_mean and not lacks_a_stratum

    def everything(self, plain_mean: Intervals) -> Family:
        """`plain_mean` is the estimator's own interval, which stands where it is the headline."""
        families = [*self._of_items(plain_mean), *self._of_classes(), *self._steering()]
        families += [*self._by_group(), *self._confusion()]
        keys = [key for named, _ in families for key in named]
        parts = zip(*(vars(intervals).values() for _, intervals in families), strict=True)
        # A key that comes twice keeps its first place in the list, and takes its later value.
        places = {key: place for place, key in enumerate(keys)}
        found = Intervals(*(np.hstack(part)[:, list(places.values())] for part in parts))
        if self._unchased:
            found = found.reaching(self._unchased.everything(plain_mean)[1])
        return list(places), found

    def truths(self, outcomes: Floats) -> tuple[list[StatisticKey], Floats]:
        """If the labels are a census, in which the methods would see these `outcomes`."""
        mean = np.array([math.fsum(outcomes) / len(outcomes)])
        keys, found = self.everything(Intervals(mean, 0 * mean, mean, mean))
        return keys, found.estimate[0]

    def headline(self, cut: bool = True) -> Intervals:
        """Where it is not the plain mean. If `cut`, no limit lies outside what the labels prove."""
        key, measurement = self.estimand.headline, self._measured(self.estimand.metric)
        found = measurement.interval(key.model)
        if cut:
            found = self._cut([key], found, measurement.proven(key.model))
        found = found.take(np.s_[:, 0])
        return found.reaching(self._unchased.headline(cut)) if self._unchased else found

    def influences(self) -> Floats:
        """To first order, the headline's error is that of the weighted sum of these."""
        return self._measured(self.estimand.metric).influences(self.estimand.headline.model)

    @cached_property
    def _unchased(self) -> "Statistics | None":
        """The same, without the bias of a rule that chases errors. Intervals must reach both."""
        if (weights := self.labels.unchased_weights) is None:
            return None
        return replace(self, labels=replace(self.labels, weights=weights, unchased_weights=None))

    def _of_items(self, plain_mean: Intervals) -> Iterator[Family]:
        estimand = self.estimand
        for metric in [MEAN] * (estimand.metric is MEAN) + [ACCURACY] * bool(estimand.classes):
            keys = [StatisticKey(metric.name)]
            if self.headline_is_plain:
                interval = plain_mean if metric is MEAN else plain_mean.complement()
                yield keys, interval.take(np.s_[:, None])
            else:
                yield from self._each_model(metric, keys, self._measured(metric))

    def _of_classes(self) -> Iterator[Family]:
        """What every evaluation of classes gives, whichever metric steers."""
        classes = self.estimand.classes
        if not 0 < len(classes) <= limits.CLASSES:
            return
        keys = [StatisticKey(MACRO_F1.name)]
        yield from self._each_model(MACRO_F1, keys, self._measured(MACRO_F1))
        ratios = self._ratios(self._every_class(_WHOLE_POOL))
        for metric in SHOWN_FOR_EACH_CLASS:
            keys = [StatisticKey(metric.name, class_name=name) for name in classes]
            yield from self._each_model(metric, keys, RatioMeasurement(metric, ratios))

    def _steering(self) -> Iterator[Family]:
        metric = self.estimand.metric
        if metric not in (MEAN, ACCURACY, MACRO_F1):
            yield from self._each_model(metric, [self.estimand.headline], self._measured(metric))

    def _by_group(self) -> Iterator[Family]:
        estimand, metric = self.estimand, self.estimand.metric
        if not estimand.groups:
            return
        groups = Domains("group", len(estimand.groups))
        keys = [estimand.headline._replace(group=name) for name in estimand.groups]
        if not self.labels.design.binary:
            yield keys, group_means(self.labels, self.pool, groups, self.level)
            return
        yield from self._each_model(metric, keys, self._measured(metric, groups))
        if not estimand.ignores_classes:
            keys = [StatisticKey(ACCURACY.name, group=name) for name in estimand.groups]
            yield from self._each_model(ACCURACY, keys, self._measured(ACCURACY, groups))

    def _confusion(self) -> Iterator[Family]:
        """Each cell's share of the pool: the prevalence of a class, among one prediction."""
        classes = self.estimand.classes
        if not 0 < len(classes) <= limits.CONFUSION_CLASSES:
            return
        for model, field in zip(self.estimand.models, ("prediction", "versus"), strict=False):
            panels = OneAgainstRest(
                Domains(field, len(classes)), field == "versus", range(len(classes))
            )
            keys = [
                StatisticKey(CONFUSION, model, of, prediction=p) for p in classes for of in classes
            ]
            cells = RatioMeasurement(_CELL, self._ratios(panels))
            yield keys, self._cut(keys, cells.interval(model), cells.proven(model))

    def _each_model(
        self, metric: Metric, keys: list[StatisticKey], measurement: Measurement
    ) -> Iterator[Family]:
        """`keys` name the measurement's statistics, but for their model."""
        for model in (None,) if metric.better is Better.NEITHER else self.estimand.models:
            named = [key._replace(model=model) for key in keys]
            yield named, self._cut(named, measurement.interval(model), measurement.proven(model))

    def _cut(self, keys: list[StatisticKey], found: Intervals, proven: Proven) -> Intervals:
        """Limits are cut to what the labels prove, and a statistic that they settle is exact.

        But an unbiased estimate stays as the weights give it, and so does the headline.
        """
        if self.labels.design.replacement:
            return found
        headline, is_unbiased = self.estimand.headline, keys[0].is_share_of_pool
        stays = np.array([is_unbiased or key == headline for key in keys])
        return proven.cut(found).where(stays, proven.settle(found))

    def _measured(self, metric: Metric, domains: Domains = _WHOLE_POOL) -> Measurement:
        """The metric in each domain. A metric of one class is of the positive one."""
        two_models, positive = self.estimand.two_models, self.estimand.positive or 0
        right_or_wrong = self._ratios(RightOrWrong(domains, two_models))
        match metric:
            case OfItems():
                return RatioMeasurement(metric, right_or_wrong)
            case OfOneClass():
                panels = OneAgainstRest(domains, two_models, range(positive, positive + 1))
                return RatioMeasurement(metric, self._ratios(panels))
            case MeanOverClasses():
                classes = self._ratios(self._every_class(domains))
                return ClassMeans(metric.of, classes, RatioMeasurement(ACCURACY, right_or_wrong))
        raise TypeError(f"Nothing measures {metric.name}.")

    def _every_class(self, domains: Domains) -> OneAgainstRest:
        return OneAgainstRest(domains, self.estimand.two_models, range(len(self.estimand.classes)))

    def _ratios(self, panels: Panels) -> RatioIntervals:
        """Several statistics rest on the same panels, which are tallied once."""
        if panels not in self._tallied:
            tally = Tally(panels, self.labels, self.pool)
            self._tallied[panels] = RatioIntervals(tally, self.level, self.whole_items)
        return self._tallied[panels]

    @cached_property
    def _tallied(self) -> dict[Panels, RatioIntervals]:
        return {}
