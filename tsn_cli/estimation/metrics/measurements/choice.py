"""The measurement that each kind of record calls for."""

from dataclasses import dataclass
from functools import cached_property

from tsn_cli.estimation.metrics.catalogue import (
    ACCURACY,
    PREVALENCE,
)
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.items import WHOLE_POOL, Domains, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.measurements.agreement import Agreement
from tsn_cli.estimation.metrics.measurements.base import Measurement, RatioMeasurement
from tsn_cli.estimation.metrics.measurements.class_means import ClassMeans
from tsn_cli.estimation.metrics.measurements.ranking import AreaUnderCurve
from tsn_cli.estimation.metrics.measurements.ratio_intervals import RatioIntervals
from tsn_cli.estimation.metrics.records import (
    MeanOverClasses,
    Metric,
    OfAllClasses,
    OfItems,
    OfOneClass,
    OfRanks,
)
from tsn_cli.estimation.metrics.tallies.panels import OneAgainstRest, Panels, RightOrWrong
from tsn_cli.estimation.metrics.tallies.tally import Tally


@dataclass(frozen=True)
class Measurements:
    estimand: Estimand
    pool: PoolCounts
    labels: WeightedLabels
    level: float
    whole_items: bool  # as in `Rules`

    def of(
        self, metric: Metric, domains: Domains = WHOLE_POOL, known_counts: bool = False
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

    def of_each_class(self, metric: OfOneClass) -> Measurement:
        """The metric of every class in the whole pool, from the known counts."""
        return RatioMeasurement(
            metric, self._ratios(self._every_class(WHOLE_POOL), known_counts=True)
        )

    def of_each_cell(self, model: int, known_counts: bool) -> Measurement:
        """The prevalence of each class among the items that have each of a model's predictions."""
        classes = len(self.estimand.classes)
        columns = Domains(("prediction", "versus")[model], classes)
        panels = OneAgainstRest(columns, two_models=bool(model), classes=range(classes))
        return RatioMeasurement(PREVALENCE, self._ratios(panels, known_counts))

    def _every_class(self, domains: Domains) -> OneAgainstRest:
        return OneAgainstRest(domains, self.estimand.two_models, range(len(self.estimand.classes)))

    def _ratios(self, panels: Panels, known_counts: bool = False) -> RatioIntervals:
        """Several statistics rest on the same panels, which are tallied once."""
        if (panels, known_counts) not in self._tallied:
            tally = Tally(panels, self.labels, self.pool)
            known_counts_of = self.estimand if known_counts else None
            ratios = RatioIntervals(tally, self.level, self.whole_items, known_counts_of)
            self._tallied[panels, known_counts] = ratios
        return self._tallied[panels, known_counts]

    @cached_property
    def _tallied(self) -> dict[tuple[Panels, bool], RatioIntervals]:
        return {}
