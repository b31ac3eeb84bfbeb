"""Every statistic that a set of labels gives, in one list."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsn_cli import limits
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.beyond.errors import error_of_cells, error_of_means
from tsn_cli.estimation.metrics.catalogue import (
    ACCURACY,
    MACRO_F1,
    MEAN,
    SHOWN_FOR_EACH_CLASS,
)
from tsn_cli.estimation.metrics.estimand import (
    CONFUSION,
    DIFFERENCE,
    FEW_CLASSES,
    Estimand,
    StatisticKey,
)
from tsn_cli.estimation.metrics.items import WHOLE_POOL, Domains, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.measurements.base import Measurement
from tsn_cli.estimation.metrics.measurements.choice import Measurements
from tsn_cli.estimation.metrics.measurements.class_means import ClassMeans
from tsn_cli.estimation.metrics.measurements.group_means import group_means
from tsn_cli.estimation.metrics.measurements.known_counts import ConfusionMatrix
from tsn_cli.estimation.metrics.records import (
    Better,
    MeanOverClasses,
    Metric,
    OfOneClass,
)
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.proven import Proven
from tsn_cli.sampling.arrays import Floats

Family = tuple[list[StatisticKey], Intervals]  # whose arrays are runs by keys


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
        is_of_many = len(np.unique(self.pool.items.prediction)) > FEW_CLASSES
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
        mean = np.array([math.fsum(outcomes * self.labels.own_masses) / len(outcomes)])
        keys, found = self.everything(Intervals(mean, 0 * mean, mean, mean))
        return keys, found.estimate[0]

    def headline(self, cut: bool = True) -> Intervals:
        """Where it is not the plain mean. If `cut`, no limit lies outside what the labels prove."""
        key, measurement = self.estimand.headline, self._of_steering(WHOLE_POOL)
        found = measurement.interval(key.model)
        if cut:
            found = self._cut([key], found, measurement.proven(key.model))
        found = self._beyond_pool(found, measurement, key.model).take(np.s_[:, 0])
        return found.reaching(self._unchased.headline(cut)) if self._unchased else found

    def floor(self) -> Intervals:
        """The headline's interval beyond the pool, if a census were to give its estimate."""
        model, measurement = self.estimand.headline.model, self._of_steering(WHOLE_POOL)
        census = measurement.interval(model).as_census()
        return self._beyond_pool(census, measurement, model).take(np.s_[:, 0])

    def headline_from_known_counts(self) -> Intervals | None:
        """What the known counts give, where the headline rests on the weights alone."""
        metric, key, classes = self.estimand.metric, self.estimand.headline, self.estimand.classes
        if self.known_counts_lead or len(classes) > limits.CLASSES:
            return None
        if isinstance(metric, MeanOverClasses):
            measurement, place = self._measurements.of(metric, known_counts=True), 0
        elif isinstance(metric, OfOneClass):
            measurement, place = (
                self._measurements.of_each_class(metric),
                self.estimand.positive or 0,
            )
        else:
            return None
        found = self._beyond_pool(measurement.interval(key.model), measurement, key.model)
        return found.take(np.s_[:, place])

    def headline_bias(self) -> Floats:
        """Its estimated bias in each run, where it is a mean over classes from the known counts."""
        measured = self._of_steering(WHOLE_POOL)
        if not (isinstance(measured, ClassMeans) and self.known_counts_lead):
            return np.zeros(self.labels.runs)
        _, of_typical_classes = measured.biases(self.estimand.headline.model)
        return np.asarray(of_typical_classes[:, 0])

    def influences(self) -> Floats:
        """To first order, the headline's error is that of the weighted sum of these."""
        return self._of_steering(WHOLE_POOL).influences(self.estimand.headline.model)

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
                yield from self._each_model(metric, keys, self._measurements.of(metric))

    def _of_classes(self) -> Iterator[Family]:
        """What every evaluation of classes gives from the known counts, whichever metric steers."""
        classes = self.estimand.real_classes
        if not 0 < len(classes) <= limits.CLASSES:
            return
        macro_f1 = self._measurements.of(MACRO_F1, known_counts=True)
        yield from self._each_model(MACRO_F1, [StatisticKey(MACRO_F1.name)], macro_f1)
        for metric in SHOWN_FOR_EACH_CLASS:
            keys = [StatisticKey(metric.name, class_name=name) for name in classes]
            yield from self._each_model(metric, keys, self._measurements.of_each_class(metric))

    def _steering(self) -> Iterator[Family]:
        """The metric that steers, unless it is among those above and estimated as they are."""
        metric, headline = self.estimand.metric, self.estimand.headline
        if metric not in (MEAN, ACCURACY) and not (metric is MACRO_F1 and self.known_counts_lead):
            yield from self._each_model(metric, [headline], self._of_steering(WHOLE_POOL))

    def _by_group(self) -> Iterator[Family]:
        estimand, metric = self.estimand, self.estimand.metric
        if not estimand.groups:
            return
        groups = Domains("group", len(estimand.groups))
        keys = [estimand.headline._replace(group=name) for name in estimand.groups]
        if not self.labels.design.binary:
            found = group_means(self.labels, self.pool, groups, self.level)
            if self.labels.pool_sample:
                found = error_of_means(self.labels, groups).added_to(found, self.level)
            yield keys, found
            return
        yield from self._each_model(metric, keys, self._of_steering(groups))
        if not estimand.ignores_classes:
            keys = [StatisticKey(ACCURACY.name, group=name) for name in estimand.groups]
            yield from self._each_model(ACCURACY, keys, self._measurements.of(ACCURACY, groups))

    def _confusion(self) -> Iterator[Family]:
        """A cell is a class's prevalence among one prediction, times that one's known share."""
        estimand, classes = self.estimand, self.estimand.classes
        if not 0 < len(estimand.real_classes) <= limits.CONFUSION_CLASSES:
            return
        is_real = np.tile(np.arange(len(classes)) != estimand.stray, len(classes))
        for number, model in enumerate(estimand.models[:2]):
            keys = [
                StatisticKey(CONFUSION, model, actual, prediction=prediction)
                for prediction in classes
                for actual in estimand.real_classes
            ]
            found = self._within_columns(keys[0], number)
            sizes = self.matrix(number).predicted.repeat(len(classes))
            # A prediction that is never made has no prevalences, and its cells are all zero.
            found = Intervals(*(np.nan_to_num(part * sizes) for part in vars(found).values()))
            if (labels := self.labels).pool_sample:
                cell = labels.items.predictions[number] * len(classes) + labels.answers.astype(int)
                found = error_of_cells(labels, cell, len(is_real)).added_to(found, self.level)
            yield keys, found.take(np.s_[:, is_real])

    def _within_columns(self, key: StatisticKey, model: int) -> Intervals:
        """Each cell's share of its column. `key` names any one of this model's cells."""
        cells = self._measurements.of_each_cell(model, known_counts=True)
        found = cells.interval(key.model)
        if (stray := self.estimand.never_right) is not None:
            # Its column is scaled to its known count, so it varies as a ratio of weights does.
            scaled = self._measurements.of_each_cell(model, known_counts=False).interval(key.model)
            low, high = np.nan_to_num(scaled.low, nan=0), np.nan_to_num(scaled.high, nan=1)
            is_stray = np.arange(low.shape[1]) // len(self.estimand.classes) == stray
            found = found.reaching(replace(scaled, low=low, high=high)).where(is_stray, found)
        return self._cut([key], found, cells.proven(key.model))

    def _each_model(
        self, metric: Metric, keys: list[StatisticKey], measurement: Measurement
    ) -> Iterator[Family]:
        """`keys` name the measurement's statistics, but for their model."""
        for model in (None,) if metric.better is Better.NEITHER else self.estimand.models:
            named = [StatisticKey(key.metric, model, key.class_name, key.group) for key in keys]
            real = np.s_[:, : len(keys)]  # the strays' panel comes last, and has no key
            proven = Proven(*(end[real] for end in measurement.proven(model)))
            found = self._cut(named, measurement.interval(model).take(real), proven)
            yield named, self._beyond_pool(found, measurement, model)

    def _beyond_pool(
        self, found: Intervals, measurement: Measurement, model: str | None
    ) -> Intervals:
        """Widened, if that is asked for. Labels prove only the pool, so cutting comes first."""
        if self.labels.pool_sample is None:
            return found
        return measurement.pool_error(model).first(found.low.shape[1]).added_to(found, self.level)

    def _cut(self, keys: list[StatisticKey], found: Intervals, proven: Proven) -> Intervals:
        """Limits are cut to what the labels prove, and a statistic that they settle is exact.

        But a plain total stays as it was estimated, so as to add up, and so does the headline.
        """
        if self.labels.design.replacement:
            return found
        headline, is_total = self.estimand.headline, keys[0].is_share_of_pool
        stays = np.array([is_total or key == headline for key in keys])
        found = proven.cut(found).where(stays, proven.settle(found))
        # One model's interval of no width, where nothing is settled, overlooks an unseen class.
        is_hollow = (found.low == found.high) & (proven.low < proven.high)
        is_hollow &= keys[0].model != DIFFERENCE
        return replace(found, low=proven.low, high=proven.high).where(is_hollow, found)

    def _of_steering(self, domains: Domains) -> Measurement:
        return self._measurements.of(self.estimand.metric, domains, self.known_counts_lead)

    @cached_property
    def _measurements(self) -> Measurements:
        return Measurements(
            self.estimand, self.pool, self.labels, self.level, self.rules.whole_items
        )
