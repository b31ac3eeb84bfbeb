"""What a campaign keeps of its classes, models and groups."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tsn_cli.errors import listing, quoted
from tsn_cli.estimation.metrics.catalogue import METRICS
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.items import Items, PoolCounts
from tsn_cli.files.classes import TRUE, Spelling
from tsn_cli.populations.classes.class_list import STRAY, UNNAMED, ClassList
from tsn_cli.populations.classes.doubts import Doubts
from tsn_cli.populations.classes.predictions import Predictions
from tsn_cli.populations.frame import Frame
from tsn_cli.populations.question import Question


@dataclass(frozen=True)
class StoredEstimand:
    """Stored as JSON under these names, so they are part of the campaign format."""

    metric: str
    models: list[str]  # the column that each is known by
    class_names: list[str]
    class_keys: list[str]
    spelling: dict[str, Any]
    positive: int | None
    two_classes_only: bool
    groups: list[str]
    outcome_is_loss: bool  # so the highest group is the worst
    crossed: bool
    makeup: list[list[int]]  # the columns of `PoolCounts.items`, and then its counts
    classes_were_named: bool = False  # so no label can add another
    masses: list[float] | None = None  # in place of the counts, if the items count unequally

    @classmethod
    def of(
        cls, question: Question, predictions: Predictions | None, frame: Frame
    ) -> "StoredEstimand | None":
        if (items := frame.items) is None:
            return None
        estimand, pool = frame.estimand, PoolCounts.of(items)
        weighted = None if frame.masses is None else PoolCounts.of(items, frame.masses)
        classes = predictions.classes if predictions else ClassList(Spelling(), (), ())
        return cls(
            metric=estimand.metric.name,
            models=[model.class_column for model in question.models],
            class_names=list(classes.names),
            class_keys=list(classes.keys),
            spelling=dataclasses.asdict(classes.spelling)
            | {"cased": sorted(classes.spelling.cased)},
            positive=estimand.positive,
            two_classes_only=bool(predictions and predictions.two_classes_only),
            groups=list(estimand.groups),
            outcome_is_loss=bool(predictions or question.confidence),
            crossed=frame.crossing is not None,
            makeup=[part.tolist() for part in (*pool.items.columns, pool.counts)],
            classes_were_named=bool(question.classes),
            masses=weighted.counts.tolist() if weighted else None,
        )

    @cached_property
    def pool(self) -> PoolCounts:
        *known, counts = np.array(self.makeup, dtype=np.int64)
        return PoolCounts(Items(*known), counts)

    @cached_property
    def weighted_pool(self) -> PoolCounts:
        """What the statistics go by. `pool` counts each item as one."""
        return replace(self.pool, counts=np.array(self.masses)) if self.masses else self.pool

    @property
    def classes_are_sets(self) -> bool:
        return any(name.startswith(("[", "{")) for name in (*self.class_keys, *self.class_names))

    def choice_of_classes(self, unpredicted: Iterable[str]) -> str:
        """In words, for a labeller."""
        if UNNAMED not in self.class_keys:
            return listing(map(quoted, self.classes_with(unpredicted).to_choose_from))
        positive = self.class_names[self.positive or 0]
        return "1 or 0" if positive == TRUE else f"{quoted(positive)} or the other one"

    def classes_with(self, labels: Iterable[str]) -> ClassList:
        """The predicted classes, followed by any others that these labels name."""
        return self._predicted.with_labels(labels)

    def doubts(self, classes: ClassList, words: Mapping[str, str]) -> Doubts:
        """`classes` has any that labels have added, and `words` is the campaign's `map`."""
        items, counts = self.pool.items, self.pool.counts
        predicted = {
            model: np.bincount(numbers, counts, len(classes.keys)).astype(np.int64)
            for model, numbers in zip(self.models, (items.prediction, items.versus), strict=False)
        }
        are_settled = self.classes_were_named or self.two_classes_only
        return Doubts(classes, predicted, self.metric, self.positive, are_settled, words)

    def estimand(self, classes: ClassList) -> Estimand:
        groups, two_models = tuple(self.groups), len(self.models) > 1
        return Estimand(
            METRICS[self.metric],
            classes.names,
            self.positive,
            groups,
            two_models,
            STRAY in classes.keys,
            classes.numbers.get(""),
        )

    @cached_property
    def _predicted(self) -> ClassList:
        spelling = Spelling(**self.spelling)
        spelling = replace(spelling, cased=frozenset(spelling.cased))
        return ClassList(spelling, tuple(self.class_names), tuple(self.class_keys))
