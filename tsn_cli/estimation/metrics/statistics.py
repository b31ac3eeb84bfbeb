"""Every statistic that a set of labels gives, in one list."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsn_cli import limits
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.agreement import Agreement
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
from tsn_cli.estimation.metrics.known_counts import ConfusionMatrix
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.measurement import Measurement, RatioMeasurement
from tsn_cli.estimation.metrics.panels import OneAgainstRest, Panels, RightOrWrong
from tsn_cli.estimation.metrics.ranking import AreaUnderCurve
from tsn_cli.estimation.metrics.ratio_intervals import RatioIntervals
from tsn_cli.estimation.metrics.records import (
    Better,
    MeanOverClasses,
    Metric,
    OfAllClasses,
    OfItems,
    OfOneClass,
    OfRanks,
)
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.metrics.tally import Tally
from tsn_cli.estimation.proven import Proven
from tsn_cli.sampling.arrays import Floats

Family = tuple[list[StatisticKey], Intervals]  # whose arrays are runs by keys

_WHOLE_POOL = Domains()
_FEW_CLASSES = 3  # so few get strata of their own, and enough labels each


@dataclass(frozen=True)
class Statistics:
    """The statistics of one estimand from the labels of some runs. NaN is undefined."""

    estimand: Estimand
    pool: PoolCounts
    labels: WeightedLabels
    level: float
    rules: Rules = Rules()

    @property
    def headline_is_plain(self) -> bool:
        """Whether it is the estimator's own mean, or one minus that.

        That borrows other labels for a stratum of skips, which a table of classes cannot do.
        """
        lacks_a_stratum = self.estimand.classes and not self.labels.counts.all()
        return self.estimand.is_plain_mean and not lacks_a_stratum

    @cached_property
    def known_counts_lead(self) -> bool:
        """Whether the metric that steers rests on the known counts, as the other statistics do.

        Only a mean over many classes needs them. Where strata keep the predictions apart the two
        ways agree, and elsewhere the weights alone are safer for a weak model.
        """
        is_of_many = len(np.unique(self.pool.items.prediction)) > _FEW_CLASSES
        is_a_mean = isinstance(self.estimand.metric, MeanOverClasses)
        return self.rules.known_counts_may_lead and is_a_mean and is_of_many

    def matrix(self, model: int) -> ConfusionMatrix:
        return ConfusionMatrix(self.estimand, self.pool, self.labels, model)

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
        key, measurement = self.estimand.headline, self._of_steering(_WHOLE_POOL)
        found = measurement.interval(key.model)
        if cut:
            found = self._cut([key], found, measurement.proven(key.model))
        found = found.take(np.s_[:, 0])
        return found.reaching(self._unchased.headline(cut)) if self._unchased else found

    def headline_from_known_counts(self) -> Intervals | None:
        """What the known counts give, where the headline rests on the weights alone."""
        metric, key, classes = self.estimand.metric, self.estimand.headline, self.estimand.classes
        if self.known_counts_lead or len(classes) > limits.CLASSES:
            return None
        if isinstance(metric, MeanOverClasses):
            return self._measured(metric, known_counts=True).interval(key.model).take(np.s_[:, 0])
        if isinstance(metric, OfOneClass):
            ratios = self._ratios(self._every_class(_WHOLE_POOL), known_counts=True)
            found = RatioMeasurement(metric, ratios).interval(key.model)
            return found.take(np.s_[:, self.estimand.positive])
        return None

    def headline_bias(self) -> Floats:
        """Its estimated bias in each run, where it is a mean over classes from the known counts."""
        measured = self._of_steering(_WHOLE_POOL)
        if not (isinstance(measured, ClassMeans) and self.known_counts_lead):
            return np.zeros(self.labels.runs)
        _, of_typical_classes = measured.biases(self.estimand.headline.model)
        return np.asarray(of_typical_classes[:, 0])

    def influences(self) -> Floats:
        """To first order, the headline's error is that of the weighted sum of these."""
        return self._of_steering(_WHOLE_POOL).influences(self.estimand.headline.model)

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
        """What every evaluation of classes gives from the known counts, whichever metric steers."""
        classes = self.estimand.real_classes
        if not 0 < len(classes) <= limits.CLASSES:
            return
        macro_f1 = self._measured(MACRO_F1, known_counts=True)
        yield from self._each_model(MACRO_F1, [StatisticKey(MACRO_F1.name)], macro_f1)
        ratios = self._ratios(self._every_class(_WHOLE_POOL), known_counts=True)
        for metric in SHOWN_FOR_EACH_CLASS:
            keys = [StatisticKey(metric.name, class_name=name) for name in classes]
            yield from self._each_model(metric, keys, RatioMeasurement(metric, ratios))

    def _steering(self) -> Iterator[Family]:
        """The metric that steers, unless it has been given just as it should be."""
        metric, headline = self.estimand.metric, self.estimand.headline
        if metric not in (MEAN, ACCURACY) and not (metric is MACRO_F1 and self.known_counts_lead):
            yield from self._each_model(metric, [headline], self._of_steering(_WHOLE_POOL))

    def _by_group(self) -> Iterator[Family]:
        estimand, metric = self.estimand, self.estimand.metric
        if not estimand.groups:
            return
        groups = Domains("group", len(estimand.groups))
        keys = [estimand.headline._replace(group=name) for name in estimand.groups]
        if not self.labels.design.binary:
            yield keys, group_means(self.labels, self.pool, groups, self.level)
            return
        yield from self._each_model(metric, keys, self._of_steering(groups))
        if not estimand.ignores_classes:
            keys = [StatisticKey(ACCURACY.name, group=name) for name in estimand.groups]
            yield from self._each_model(ACCURACY, keys, self._measured(ACCURACY, groups))

    def _confusion(self) -> Iterator[Family]:
        """A cell is a class's prevalence among one prediction, times that one's known share."""
        estimand, classes = self.estimand, self.estimand.classes
        if not 0 < len(estimand.real_classes) <= limits.CONFUSION_CLASSES:
            return
        is_real = np.tile(np.arange(len(classes)) != estimand.stray, len(classes))
        for number, model in enumerate(estimand.models[:2]):
            columns = Domains(("prediction", "versus")[number], len(classes))
            panels = OneAgainstRest(columns, bool(number), range(len(classes)))
            cells = RatioMeasurement(PREVALENCE, self._ratios(panels, known_counts=True))
            keys = [
                StatisticKey(CONFUSION, model, actual, prediction=prediction)
                for prediction in classes
                for actual in estimand.real_classes
            ]
            found = self._cut(keys[:1], cells.interval(model), cells.proven(model))
            sizes = self.matrix(number).predicted.repeat(len(classes))
            shares = (np.nan_to_num(part * sizes)[:, is_real] for part in vars(found).values())
            yield keys, Intervals(*shares)

    def _each_model(
        self, metric: Metric, keys: list[StatisticKey], measurement: Measurement
    ) -> Iterator[Family]:
        """`keys` name the measurement's statistics, but for their model."""
        for model in (None,) if metric.better is Better.NEITHER else self.estimand.models:
            named = [StatisticKey(key.metric, model, key.class_name, key.group) for key in keys]
            real = np.s_[:, : len(keys)]  # the strays' panel comes last, and has no key
            proven = Proven(*(end[real] for end in measurement.proven(model)))
            yield named, self._cut(named, measurement.interval(model).take(real), proven)

    def _cut(self, keys: list[StatisticKey], found: Intervals, proven: Proven) -> Intervals:
        """Limits are cut to what the labels prove, and a statistic that they settle is exact.

        But a plain total stays as it was estimated, so as to add up, and so does the headline.
        """
        if self.labels.design.replacement:
            return found
        headline, is_total = self.estimand.headline, keys[0].is_share_of_pool
        stays = np.array([is_total or key == headline for key in keys])
        return proven.cut(found).where(stays, proven.settle(found))

    def _of_steering(self, domains: Domains) -> Measurement:
        return self._measured(self.estimand.metric, domains, self.known_counts_lead)

    def _measured(
        self, metric: Metric, domains: Domains = _WHOLE_POOL, known_counts: bool = False
    ) -> Measurement:
        """The metric in each domain. A metric of one class is of the positive one."""
        two_models, positive = self.estimand.two_models, self.estimand.positive or 0
        if isinstance(metric, OfRanks):
            return AreaUnderCurve(positive, self.pool, self.labels, domains, self.level)
        if isinstance(metric, OfOneClass):
            panels = OneAgainstRest(domains, two_models, range(positive, positive + 1))
            return RatioMeasurement(metric, self._ratios(panels))
        right_or_wrong = self._ratios(RightOrWrong(domains, two_models))
        if isinstance(metric, OfItems):
            return RatioMeasurement(metric, right_or_wrong)
        classes = self._ratios(self._every_class(domains), known_counts)
        accuracy = RatioMeasurement(ACCURACY, right_or_wrong)
        if isinstance(metric, MeanOverClasses):
            return ClassMeans(metric.of, classes, accuracy, self.estimand)
        if isinstance(metric, OfAllClasses):
            return Agreement(metric, classes, accuracy)
        raise TypeError(f"Nothing measures {metric.name}.")

    def _every_class(self, domains: Domains) -> OneAgainstRest:
        return OneAgainstRest(domains, self.estimand.two_models, range(len(self.estimand.classes)))

    def _ratios(self, panels: Panels, known_counts: bool = False) -> RatioIntervals:
        """Several statistics rest on the same panels, which are tallied once."""
        if (panels, known_counts) not in self._tallied:
            tally, whole_items = Tally(panels, self.labels, self.pool), self.rules.whole_items
            ratios = RatioIntervals(
                tally, self.level, whole_items, self.estimand if known_counts else None
            )
            self._tallied[panels, known_counts] = ratios
        return self._tallied[panels, known_counts]

    @cached_property
    def _tallied(self) -> dict[tuple[Panels, bool], RatioIntervals]:
        return {}
