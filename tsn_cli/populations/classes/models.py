"""One model's predictions and how sure it is, from whichever of its columns are named."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.files import columns
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.class_column import ClassColumn
from tsn_cli.populations.classes.class_list import STRAY, ClassList
from tsn_cli.populations.classes.class_scores import ClassScores
from tsn_cli.populations.question import ModelColumns
from tsn_cli.sampling.arrays import Counts, Floats


@dataclass(frozen=True)
class Model:
    prediction: Counts
    confidence: Floats | None  # that the prediction is right
    probability: Floats | None  # of the positive class


@dataclass(frozen=True)
class ModelReader:
    table: Table
    logs: bool
    guesses: dict[str, ClassColumn]  # by the name of the column that gave them, as are the scores
    scores: dict[str, ClassScores]
    classes: ClassList
    positive: int | None

    def read(self, named: ModelColumns) -> Model:
        if named.probability in self.scores:
            model = self._from_class_scores(named)
        elif named.probability and self.positive is not None:
            model = self._from_one_probability(named, self.positive)
        else:
            model = Model(self._predicted(named), None, None)
        confidence = model.confidence
        if named.confidence:
            confidence = columns.confidences(self.table, named.confidence, self.logs)
        if confidence is not None:  # a stray is sure to be wrong, whatever the model thinks
            confidence = confidence * (model.prediction != self.classes.numbers.get(STRAY))
        return Model(model.prediction, confidence, model.probability)

    def _predicted(self, named: ModelColumns) -> Counts:
        return self.classes.numbered(self.guesses[named.class_column])

    def _from_one_probability(self, named: ModelColumns, positive: int) -> Model:
        probability = columns.confidences(self.table, str(named.probability), self.logs)
        if named.prediction:
            prediction = self._predicted(named)
        else:
            prediction = np.where(probability >= 0.5, positive, 1 - positive)
        confidence = np.where(prediction == positive, probability, 1 - probability)
        return Model(prediction, confidence, probability)

    def _from_class_scores(self, named: ModelColumns) -> Model:
        scores, prediction = self.scores[str(named.probability)], self._predicted(named)
        chances = scores.probabilities
        if not scores.names_all(self.guesses[named.class_column]):
            return Model(prediction, chances.max(axis=1), None)
        numbers = np.array([self.classes.number_of(name) for name in scores.classes], dtype=float)

        def chance_of(wanted: Counts | int) -> Floats:
            """Several of the scores may be of one class, as those of Cat and cat may be."""
            return np.asarray(chances.sum(axis=1, where=numbers == wanted).clip(0, 1))

        of_positive = None
        if self.positive is not None and self.positive in numbers:
            of_positive = chance_of(self.positive)
        return Model(prediction, chance_of(prediction[:, None]), of_positive)
