"""Which of a model's predictions are wrong."""

import numpy as np

from tsn_cli.errors import InputError, quoted, warn
from tsn_cli.files import columns
from tsn_cli.files.classes import FALSE, TRUE, Spelling, is_missing
from tsn_cli.files.table import Table
from tsn_cli.populations.class_checks import agree_less_than_chance, check_classes
from tsn_cli.populations.class_column import ClassColumn
from tsn_cli.sampling.arrays import Floats


def disagreements(table: Table, label: str, prediction: str) -> Floats:
    """1 where the prediction is not the label, by the rule of `Spelling`."""
    labels = ClassColumn.read(label, columns.names(table, label))
    guesses = ClassColumn.read(prediction, table.text(prediction).str.normalize("NFC"))
    spelling = Spelling.of(labels.cells, guesses.cells, table.decimal_mark)
    labels, guesses = labels.spelt(spelling), guesses.spelt(spelling)
    check_classes(table, labels, guesses)
    return labels.differs_from(guesses).astype(float)


def threshold_disagreements(
    table: Table, label: str, probability: str, positive: str | None
) -> Floats:
    """The same for a model that predicts the positive class from a probability of one half."""
    labels = ClassColumn.read(label, columns.names(table, label))
    spelling = Spelling.of(labels.cells, [], table.decimal_mark)
    labels = labels.spelt(spelling)
    positive_class = spelling.class_of(columns.as_name(positive or TRUE))
    table.refuse(
        label,
        labels.rows(
            [is_missing(c) and c != positive and c.lower() != "none" for c in labels.cells]
        ),
        "{} looks like a missing label. Fill it in, or remove the row.",
    )
    others = set(labels.names) - {positive_class}
    if len(set(labels.names)) > 2:
        raise InputError(f"{table.source}: `probability` is for two classes, but {labels}.")
    evident = others <= {FALSE, "-1"} and positive_class == TRUE
    if not evident and (positive is None or positive_class not in labels.names):
        raise InputError(
            f"{table.source}: name the class that {probability!r} is the probability of with "
            f"`positive`: {labels}."
        )
    is_positive = labels.by_row == positive_class
    predicted = columns.confidences(table, probability) >= 0.5
    if agree_less_than_chance(is_positive, predicted):
        warn(
            f"{table.source}: {probability!r} agrees with the labels less often than chance "
            f"would. It is read as the probability of {quoted(positive or TRUE)}; if it is that of "
            "the other class, name that with `positive`."
        )
    return np.asarray(is_positive != predicted, dtype=float)
