"""The confusion matrix from the known counts, and the means over classes that rest on it."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.campaign.test_evaluation import finished, made_pool
from tests.estimation.test_metrics import statistics_of
from tests.simulation.test_metrics import least_coverage, replay
from tsn_cli.estimation.metrics.catalogue import F1, MACRO_F1, RECALL
from tsn_cli.estimation.metrics.estimand import Estimand, StatisticKey
from tsn_cli.estimation.metrics.items import Items, PoolCounts
from tsn_cli.estimation.metrics.measurements.class_bias import bias_of_typical_class
from tsn_cli.estimation.metrics.records import Confusion

SCORED = {"label": "label", "prediction": "prediction", "confidence": "confidence"}


def counts_of(predictions):
    zeros = 0 * np.array(predictions)
    return PoolCounts.of(Items(zeros, np.array(predictions), np.array(predictions), zeros))


def test_the_cells_are_unbiased_over_every_sample_where_the_mistakes_always_fit():
    """A label stands for two items, and neither prediction is wrong twice."""
    pool = pd.DataFrame(
        {"stratum": [0, 0, 1, 1, 2, 2, 3, 3], "prediction": [0, 0, 0, 0, 1, 1, 1, 1]}
    )
    pool["label"] = [0, 0, 0, 1, 1, 1, 1, 2]
    known = PoolCounts.of(
        Items(*pool[["stratum", "prediction", "prediction"]].to_numpy().T, np.zeros(8, int))
    )
    found = [
        statistics_of(pool.iloc[list(rows)], [2] * 4, Estimand(classes=tuple("abc")), known)
        for rows in itertools.product((0, 1), (2, 3), (4, 5), (6, 7))
    ]
    for label, prediction in itertools.product(range(3), range(2)):
        key = StatisticKey("confusion", None, "abc"[label], None, "abc"[prediction])
        truth = ((pool["label"] == label) & (pool["prediction"] == prediction)).mean()
        assert np.mean([each[key].estimate for each in found]) == pytest.approx(truth)


@pytest.mark.filterwarnings("ignore:.*(no model predicts|not one of the `classes`)")
@pytest.mark.parametrize(
    ("classes", "budget", "options"),
    [
        (6, 30, {}),
        (6, 12, {"method": "random", "metric": "accuracy"}),
        (6, 60, {"method": "ts_neyman", "versus_prediction": "versus_prediction"}),
        (6, 20, {"method": "random", "classes": "0,1,2,3,4,5"}),
        (40, 80, {"classes": list(range(40))}),
    ],
    ids=str,
)
def test_each_column_adds_up_to_its_known_count_and_nothing_passes_it(classes, budget, options):
    pool = made_pool(600, classes=classes)
    pool.loc[:2, "prediction"] = "sorry"
    names = {"sorry": "(no class)"} if "classes" in options else {}
    for seed in range(3):
        status = finished(pool, budget, path=None, seed=seed, batches=2, **options)
        cells = pd.DataFrame(status.confusion).fillna({"model": "first"})
        for model, own in cells.groupby("model"):
            column = "prediction" if model == "first" else "versus_prediction"
            known = pool[column].replace(names).value_counts()
            sums = own.groupby("prediction")["estimate"].sum()
            assert sums[known.index].tolist() == pytest.approx(known.tolist())
            most = own["prediction"].map(known).fillna(0)
            for end in ("estimate", "low", "high"):
                assert own[end].astype(float).fillna(0).between(0, most + 1e-9).all()


def test_the_diagonal_is_the_accuracy_and_the_rows_are_the_prevalences():
    status = finished(made_pool(4000, classes=6), 300, metric="accuracy", batches=2)
    cells = pd.DataFrame(status.confusion)
    diagonal = cells[cells["class"] == cells["prediction"]]["estimate"]
    assert diagonal.sum() / 4000 == pytest.approx(status.estimate)
    prevalences = [row["estimate"] for row in status.metrics if row["metric"] == "prevalence"]
    assert (cells.groupby("class")["estimate"].sum() / 4000).tolist() == pytest.approx(prevalences)


@pytest.mark.parametrize(("metric", "jump"), [(F1, 10), (F1, 30), (RECALL, 10), (RECALL, 30)])
def test_the_bias_of_a_typical_class_is_nearly_that_of_two_poisson_counts(metric, jump):
    """A class of 100 items, with 20 false alarms and 20 misses."""

    def value(false_alarms, misses):
        hits = max(100 - false_alarms, 0)
        top, bottom = metric.ratio(Confusion(hits, 100 - hits, misses, 10**6))
        return top / bottom if bottom else np.nan

    counts = range(30)
    values = np.array([[value(a * jump, b * jump) for a in counts] for b in counts])
    chances = np.outer(*[stats.poisson.pmf(counts, 20 / jump)] * 2) * ~np.isnan(values)
    exact = np.nansum(chances * values) / chances.sum() - value(20, 20)
    sizes = np.array([100.0]), np.array([1e6]), np.array([0.2])
    ours = bias_of_typical_class(metric, *sizes, (np.array([float(jump)]),) * 2)
    assert ours[0] == pytest.approx(exact, rel=0.3)


def test_the_margin_of_macro_f1_is_wider_on_the_side_away_from_its_bias():
    """Each of 40 strata predicts one class. Half of its labels are of a class that none does.

    F1 is then 2 h / (1 + h) in the share h of hits. That is concave, so the mean over the classes
    is too low, by half of its curvature times the variance of h.
    """
    classes, labels, size = 40, 12, 10**6
    prediction = np.repeat(np.arange(classes), labels)
    label = np.where(np.arange(len(prediction)) % 2, prediction, classes)
    sample = {"stratum": prediction, "prediction": prediction, "label": label}
    estimand = Estimand(MACRO_F1, tuple(map(str, range(classes + 1))))
    found = statistics_of(sample, [size] * classes, estimand)[StatisticKey("macro_f1")]
    bias = -2 / 1.5**3 * 0.25 / (labels - 1) * classes / (classes + 1)
    assert (found.high - found.estimate) - (found.estimate - found.low) == pytest.approx(
        -bias, rel=1e-4
    )


def write_classes(sizes, accuracy, rows=6000):
    """A rarer class is recognised less often, and its items go to the commoner ones."""
    rng, shares = np.random.default_rng(1), np.array(sizes) / np.sum(sizes)
    label, guess = rng.choice(len(shares), (2, rows), p=shares)
    is_right = rng.random(rows) < accuracy * (shares[label] / shares.max()) ** 0.1
    pool = pd.DataFrame({"label": label, "prediction": np.where(is_right, label, guess)})
    pool.assign(confidence=0.8).to_csv("pool.csv")


@pytest.mark.parametrize(
    ("sizes", "accuracy", "metric"),
    [
        ([1] * 120, 0.75, "balanced_accuracy"),
        ([1] * 60, 0.3, "macro_f1"),
        (1 / np.arange(1, 17) ** 2, 0.85, "macro_f1"),
    ],
    ids=["few labels a class", "a weak model", "a long tail"],
)
def test_a_mean_over_classes_covers_where_it_is_biased(sizes, accuracy, metric):
    write_classes(sizes, accuracy)
    headline, _ = replay(SCORED | {"metric": metric}, budgets=[240], replications=200)
    assert headline["bias"] > 0.6 * headline["rmse"]
    assert headline["coverage"] > least_coverage(200)


def test_a_class_too_small_for_its_labels_could_have_any_f1():
    """Eight classes are all right. Two more, of five items each, have no label."""
    predictions = np.repeat(np.arange(10), [1000] * 8 + [5] * 2)
    seen = np.arange(400) % 8
    sample = {"stratum": 0, "prediction": seen, "label": seen}
    estimand = Estimand(classes=tuple("abcdefghij"))
    found = statistics_of(sample, [8010], estimand, counts_of(predictions))
    assert found[StatisticKey("macro_f1")].low < 0.8 < found[StatisticKey("macro_f1")].estimate == 1
    assert np.isnan(found[StatisticKey("f1", None, "j")].estimate)

    predictions[0] = 10  # which makes three in eleven
    estimand = Estimand(classes=tuple("abcdefghijk"))
    found = statistics_of(sample, [8010], estimand, counts_of(predictions))
    assert np.isnan(found[StatisticKey("macro_f1")].estimate)


@pytest.mark.long
def test_the_known_counts_on_cifar(reference):
    """A quick version of benchmarks/metrics.py. An RMSE from 400 runs is good to about 4%."""
    _, statistics = replay(SCORED, reference / "pools/cifar10.csv", budgets=[400], replications=400)
    assert statistics.query("metric == 'prevalence'")["rmse"].max() < 0.006 * 1.12
    model = {"prediction": "prediction_densenet40", "confidence": "confidence_densenet40"}
    path = reference / "pools/cifar100_models.csv"
    _, statistics = replay(SCORED | model, path, budgets=[400], replications=400)
    macro = statistics.query("metric == 'macro_f1'").iloc[0]
    assert macro["undefined"] <= 0.01 and macro["rmse"] < 0.025 and macro["coverage"] > 0.93


@pytest.mark.parametrize(("size", "is_defined"), [(15, False), (25, True)])
def test_a_class_that_one_mistake_would_wipe_out_has_no_precision(size, is_defined):
    """Each of 50 labels stands for 20 items, and one of them is predicted to be of the class."""
    seen = np.repeat([0, 1], [49, 1])
    known = counts_of(np.repeat([0, 1], [1000 - size, size]))
    sample = {"stratum": 0, "prediction": seen, "label": seen}
    found = statistics_of(sample, [1000], Estimand(classes=("a", "b")), known)
    assert np.isnan(found[StatisticKey("precision", None, "b")].estimate) != is_defined
    assert found[StatisticKey("prevalence", None, "b")].estimate == pytest.approx(size / 1000)
