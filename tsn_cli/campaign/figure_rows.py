"""A campaign's figures as plain rows, with the reason for any that is undefined."""

from functools import cached_property
from typing import Any

import numpy as np

from tsn_cli import limits
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.figures import Figures
from tsn_cli.estimation.metrics.labels import distinct_rows
from tsn_cli.estimation.metrics.subject import CONFUSION, FIRST, SECOND, FigureKey
from tsn_cli.sampling.arrays import Counts

Row = dict[str, Any]


def figure_row(key: FigureKey, interval: Intervals, note: str | None = None) -> Row:
    """`interval` holds single numbers."""
    names = {"metric": key.metric, "model": key.model, "class": key.class_name, "group": key.group}
    values = {name: None if np.isnan(v) else float(v) for name, v in vars(interval).items()}
    return names | values | {"note": note}


class FigureRows:
    def __init__(self, figures: Figures, plain_mean: Intervals, outcome_is_loss: bool) -> None:
        self._figures, self._subject, self._is_loss = figures, figures.subject, outcome_is_loss
        keys, found = figures.everything(plain_mean)
        self._found = {key: found.take((0, place)) for place, key in enumerate(keys)}
        self.headline = found.take(np.s_[:, keys.index(figures.subject.headline)])

    def metrics(self) -> list[Row]:
        notes = self._extreme_groups()
        return [
            figure_row(
                key, found, self._reason(key) if np.isnan(found.estimate) else notes.get(key)
            )
            for key, found in self._found.items()
            if key.metric != CONFUSION
        ]

    def confusion(self) -> list[Row]:
        """In items of the pool. Among many classes, only the cells seen, and no intervals."""
        size, subject, labels = (
            self._figures.makeup.counts.sum(),
            self._subject,
            self._figures.labels,
        )
        if len(subject.classes) <= limits.CONFUSION_CLASSES:
            return [
                {"model": key.model, "prediction": key.prediction, "class": key.class_name}
                | {name: float(size * getattr(found, name)) for name in ("estimate", "low", "high")}
                for key, found in self._found.items()
                if key.metric == CONFUSION
            ]
        rows, classes = [], len(subject.classes)
        predictions = labels.items.prediction, labels.items.versus
        for model, predicted in zip(subject.models, predictions, strict=False):
            cells, of_label = np.unique(predicted * classes + labels.answers, return_inverse=True)
            for cell, share in zip(cells, np.bincount(of_label, labels.weights), strict=True):
                prediction, actual = (subject.classes[n] for n in divmod(int(cell), classes))
                rows.append(
                    {"model": model, "prediction": prediction, "class": actual}
                    | {"estimate": float(size * max(share, 0)), "low": None, "high": None}
                )
        return rows

    def _extreme_groups(self) -> dict[FigureKey, str]:
        """The worst, where it is known which way is bad. A tie marks all that share it."""
        headline = self._subject.headline
        estimates = {
            key: round(float(found.estimate), 12)
            for key, found in self._found.items()
            if key.group is not None and key._replace(group=None) == headline
            if not np.isnan(found.estimate)
        }
        lowest, highest = (end(estimates.values(), default=0) for end in (min, max))
        if headline.metric == "mean" and self._is_loss:
            marks = {highest: "worst"}
        elif headline.metric in ("mean", "prevalence"):
            marks = {lowest: "lowest", highest: "highest"}
        else:
            marks = {lowest: "worst"}
        return {k: marks[v] for k, v in estimates.items() if v in marks and lowest < highest}

    def _reason(self, key: FigureKey) -> str:
        if key.group is not None and key.group not in self._labelled_groups:
            return "no label is in this group"
        if key.metric == "macro_f1":
            return "too few labels for every class to have an F1"
        if key.class_name is None or (key.metric == "prevalence" and key.group is not None):
            return "too few labels in this group"
        place = key.class_name, key.group
        models = {FIRST: [0], SECOND: [1]}.get(key.model or "", [0, 1])
        predicted = [place in self._predicted[model] for model in models]
        if key.metric == "precision" and not all(predicted):
            return "the class is never predicted"
        needs_a_label = key.metric in ("recall", "prevalence") or not all(predicted)
        if needs_a_label and place not in self._labelled_classes:
            return "no label is of this class"
        return "too few labels among the items predicted to be of this class"

    @cached_property
    def _labelled_groups(self) -> set[str]:
        return {self._subject.groups[n] for n in np.unique(self._figures.labels.items.group)}

    @cached_property
    def _labelled_classes(self) -> set[tuple[str, str | None]]:
        labels = self._figures.labels
        return self._places(labels.answers.astype(np.int64), labels.items.group)

    @cached_property
    def _predicted(self) -> list[set[tuple[str, str | None]]]:
        items = self._figures.makeup.items
        return [
            self._places(predicted, items.group) for predicted in (items.prediction, items.versus)
        ]

    def _places(self, classes: Counts, groups: Counts) -> set[tuple[str, str | None]]:
        """Each class that occurs, with None for the whole pool and with each group that has it."""
        subject, (rows, _) = self._subject, distinct_rows(classes, groups)
        return {
            (subject.classes[classes[row]], group)
            for row in rows
            for group in (None, *subject.groups[groups[row] : groups[row] + 1])
        }
