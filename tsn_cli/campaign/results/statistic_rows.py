"""A campaign's statistics as plain rows, with the reason for any that is undefined."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from tsn_cli import limits
from tsn_cli.campaign.results.rows import ConfusionRow, StatisticRow
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.catalogue import MEAN, METRICS
from tsn_cli.estimation.metrics.estimand import CONFUSION, StatisticKey, signs_of
from tsn_cli.estimation.metrics.items import distinct_rows
from tsn_cli.estimation.metrics.records import (
    Better,
    Confusion,
    MeanOverClasses,
    OfAllClasses,
    OfOneClass,
    OfRanks,
)
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.sampling.arrays import Counts

_ByGroup = dict[str | None, set[str | None]]  # the classes that occur. None is the whole pool


def statistic_row(key: StatisticKey, interval: Intervals, note: str | None = None) -> StatisticRow:
    """`interval` holds single numbers."""
    estimate, se, low, high = (None if np.isnan(v) else float(v) for v in vars(interval).values())
    return {
        "metric": key.metric,
        "model": key.model,
        "class": key.class_name,
        "group": key.group,
        "estimate": estimate,
        "se": se,
        "low": low,
        "high": high,
        "note": note,
    }


class StatisticRows:
    def __init__(
        self,
        statistics: Statistics,
        plain_mean: Intervals,
        outcome_is_loss: bool,
        mean_weight: float,
    ) -> None:
        self._total_weight = statistics.pool.counts.sum() * mean_weight
        self._statistics, self._estimand, self._is_loss = (
            statistics,
            statistics.estimand,
            outcome_is_loss,
        )
        keys, found = statistics.everything(plain_mean)
        self._found = {key: found.take((0, place)) for place, key in enumerate(keys)}
        self.headline = found.take(np.s_[:, keys.index(statistics.estimand.headline)])

    def metrics(self) -> list[StatisticRow]:
        notes = self._extreme_groups()
        return [
            statistic_row(
                key, found, self._reason(key) if np.isnan(found.estimate) else notes.get(key)
            )
            for key, found in self._found.items()
            if not key.is_confusion_cell
        ]

    def confusion(self) -> list[ConfusionRow]:
        """In items or their weight. Among many classes, no empty cells and no intervals."""
        estimand = self._estimand
        if len(estimand.real_classes) <= limits.CONFUSION_CLASSES:
            cells = ((key, found) for key, found in self._found.items() if key.is_confusion_cell)
            return [self._cell(key, found.estimate, found.low, found.high) for key, found in cells]
        rows = []
        for number, model in enumerate(estimand.models[:2]):
            for prediction, label, share in self._statistics.matrix(number).cells_of_first_run():
                names = estimand.classes[label], None, estimand.classes[prediction]
                rows.append(self._cell(StatisticKey(CONFUSION, model, *names), share))
        return rows

    def _cell(
        self, key: StatisticKey, share: Any, low: Any = None, high: Any = None
    ) -> ConfusionRow:
        size = self._total_weight
        return {
            "model": key.model,
            "prediction": str(key.prediction),
            "class": str(key.class_name),
            "estimate": float(size * share),
            "low": None if low is None else float(size * low),
            "high": None if high is None else float(size * high),
        }

    def _extreme_groups(self) -> dict[StatisticKey, str]:
        """The worst, where it is known which way is bad. A tie marks all that share it."""
        headline = self._estimand.headline
        estimates = {
            key: round(float(found.estimate), 12)
            for key, found in self._found.items()
            if key.group is not None and key._replace(group=None) == headline
            if not np.isnan(found.estimate)
        }
        metric = self._estimand.metric
        better = Better.NEITHER if metric is MEAN and not self._is_loss else metric.better
        lowest, highest = (end(estimates.values(), default=0) for end in (min, max))
        if better is Better.LOWER:
            marks = {highest: "worst"}
        elif better is Better.NEITHER:
            marks = {lowest: "lowest", highest: "highest"}
        else:
            marks = {lowest: "worst"}
        return {k: marks[v] for k, v in estimates.items() if v in marks and lowest < highest}

    def _reason(self, key: StatisticKey) -> str:
        if key.group is not None and key.group not in self._labelled_groups:
            return "no label is in this group"
        metric = METRICS[key.metric]
        if isinstance(metric, MeanOverClasses):
            return f"too few labels for every class to have its {metric.of.title}"
        if isinstance(metric, OfAllClasses | OfRanks):
            return f"there are too few labels, or {metric.undefined}"
        if not isinstance(metric, OfOneClass) or metric.is_share_of_items:
            return "too few labels in this group" if key.group else "no label is of this class"
        name, labelled = key.class_name, self._labelled[key.group]
        is_predicted = all(
            name in self._predicted[model][key.group] for model in signs_of(key.model)
        )
        is_seen, has_another = name in labelled, bool(labelled - {name})
        possible = Confusion(
            hits=is_predicted and is_seen,
            false_alarms=is_predicted and (has_another or not is_seen),
            misses=is_seen,
            rejections=has_another,
        )
        if not metric.ratio(Confusion(*map(int, possible)))[1]:
            return metric.undefined
        return "too few labels among the items predicted to be of this class"

    @cached_property
    def _labelled(self) -> _ByGroup:
        labels = self._statistics.labels
        return self._classes_by_group(labels.answers.astype(np.int64), labels.items.group)

    @cached_property
    def _predicted(self) -> list[_ByGroup]:
        items = self._statistics.pool.items
        return [self._classes_by_group(predicted, items.group) for predicted in items.predictions]

    def _classes_by_group(self, classes: Counts, groups: Counts) -> _ByGroup:
        estimand, found = self._estimand, defaultdict[str | None, set[str | None]](set)
        for row in distinct_rows(classes, groups)[0]:
            for group in (None, *estimand.groups[groups[row] : groups[row] + 1]):
                found[group].add(estimand.classes[classes[row]])
        return found

    @cached_property
    def _labelled_groups(self) -> set[str]:
        return {self._estimand.groups[n] for n in np.unique(self._statistics.labels.items.group)}
