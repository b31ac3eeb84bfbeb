"""Each statistic as scikit-learn gives it, and the known counts in plain loops."""

import warnings
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
from sklearn import config_context, metrics

from tsn_cli.estimation.metrics.catalogue import METRICS
from tsn_cli.estimation.metrics.records import OfOneClass, OfRanks

COLUMNS = {"first": ("prediction", "p"), "second": ("versus_prediction", "versus_p")}


class Weighted:
    """`sklearn.metrics`, with every function given the same weights."""

    def __init__(self, weights):
        self.weights = np.asarray(weights, dtype=float)

    def __getattr__(self, name):
        return partial(getattr(metrics, name), sample_weight=self.weights)


def by_scikit_learn(row, table_of, positive="1"):
    """`row` names a statistic. `table_of(model)` has `label`, `weight` and that model's columns."""
    if row["model"] == "difference":
        first, second = (by_scikit_learn(row | {"model": m}, table_of, positive) for m in COLUMNS)
        return first - second
    model, metric = row["model"] or "first", METRICS[row["metric"]]
    table, (predicted, score) = table_of(model), COLUMNS[model]
    table = table if row["group"] is None else table[table["group"] == row["group"]]
    label, prediction = table["label"].to_numpy(), table[predicted].to_numpy()
    if isinstance(metric, OfOneClass):
        label, prediction = label == row["class"], prediction == row["class"]
    if isinstance(metric, OfRanks):
        label, prediction = label == positive, table[score].to_numpy()
    # It warns of classes that only one side has, and its checks take most of its time.
    with warnings.catch_warnings(action="ignore"), config_context(skip_parameter_validation=True):
        return metric.scikit_learn(Weighted(table["weight"]), label, prediction)


def with_known_counts(labels, pool, model):
    """The mistakes keep their weights, as far as they fit. The rest of the pool is right."""
    column, rows = COLUMNS[model][0], []
    for predicted, count in Counter(pool[column]).items():
        own = labels[labels[column] == predicted]
        mistakes = Counter()
        for label, weight in zip(own["label"], own["weight"], strict=True):
            if label != predicted:
                mistakes[label] += weight
        total, room = sum((+mistakes).values()), count - sum(own["label"] == predicted)
        scale = min(room / total, 1) if total else 1
        rows += [(label, predicted, weight * scale) for label, weight in (+mistakes).items()]
        rows.append((predicted, predicted, count - total * scale))
    return pd.DataFrame(rows, columns=["label", column, "weight"])
