"""No limit lies outside what the labels prove, which is found here by filling in the pool."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.by_scikit_learn import by_scikit_learn
from tests.campaign.test_evaluation import made_pool
from tests.estimation.steps import interval
from tests.estimation.test_metrics import statistics_of
from tsn_cli import Campaign, estimate_mean
from tsn_cli.estimation.metrics.catalogue import METRICS
from tsn_cli.estimation.metrics.estimand import Estimand, StatisticKey
from tsn_cli.estimation.metrics.items import Items, PoolCounts

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.UndefinedMetricWarning")


def test_a_mean_is_cut_to_the_labels_with_the_rest_at_either_bound():
    low, _, high = interval([[1] + [0] * 37], [40], (0, 1), binary=True)
    assert low == pytest.approx(1 / 40) and high <= 3 / 40
    low, _, high = interval([[5] * 9, [1, 3]], [10, 2], (1, 5))
    assert high == pytest.approx(54 / 12) and 50 / 12 <= low < high


def count_based(row, table):
    """The statistic from whole counts, which is quick enough to try every pool."""
    table = table if row["group"] is None else table[table[:, 3] == int(row["group"])]
    actual = table[:, 0] == int(row["class"] or 0)

    def of(guess):
        predicted = guess == int(row["class"] or 0)
        hits = (actual & predicted).sum()
        top, bottom = {
            "accuracy": ((guess == table[:, 0]).sum(), len(table)),
            "prevalence": (actual.sum(), len(table)),
            "precision": (hits, predicted.sum()),
            "recall": (hits, actual.sum()),
            "f1": (2 * hits, actual.sum() + predicted.sum()),
        }[row["metric"]]
        return top / bottom if bottom else np.nan

    first, second = of(table[:, 1]), of(table[:, 2])
    return {"second": second, "difference": first - second}.get(row["model"], first)


@pytest.mark.parametrize(("seed", "method"), [(1, "guided"), (2, "guided"), (3, "proportional")])
def test_every_statistic_is_within_what_any_filling_of_the_pool_gives(seed, method):
    pool = made_pool(60, classes=3, groups=2, seed=seed)
    models = {"prediction": "prediction", "versus_prediction": "versus_prediction"}
    options = {"metric": "recall", "positive": 0, "groups": "group", "method": method} | models
    status = estimate_mean(pool, lambda row: row["label"], 56, path="c.db", seed=seed, **options)
    unlabelled = ~pool["id"].isin(Campaign("c.db").export()["id"].astype(int)).to_numpy()
    table = pool[["label", *models, "group"]].astype(int).to_numpy().copy()
    fillings = []
    for labels in itertools.product(range(3), repeat=4):
        table[unlabelled, 0] = labels
        fillings.append(table.copy())

    were_cut = 0
    for row in status.metrics:
        if row["metric"] == "macro_f1" or row["estimate"] is None:
            continue
        values = [count_based(row, filling) for filling in fillings]
        assert row["low"] <= row["high"]
        if (row["metric"], row["model"]) != ("f1", "difference"):  # its range is a cautious one
            assert min(values) - 1e-12 <= row["low"] and row["high"] <= max(values) + 1e-12, row
        assert (row["low"] < row["high"]) == (np.ptp(values) > 1e-12), row
        were_cut += np.isclose([row["low"], row["high"]], [min(values), max(values)]).any()
    assert were_cut > 10


@pytest.mark.parametrize("metric", ["accuracy", "f1", "macro_f1"])
def test_a_group_that_is_labelled_whole_is_exact_though_its_strata_are_not(metric):
    """Its labels come from two strata at different rates, so their weights differ."""
    rng = np.random.default_rng(1)
    sample = pd.DataFrame({"label": rng.integers(2, size=60), "stratum": np.repeat([0, 1], 30)})
    sample["prediction"] = np.where(rng.random(60) < 0.3, 1 - sample["label"], sample["label"])
    sample["group"] = 1 * (np.arange(60) % 3 > 0)
    sizes = np.array([100, 900])
    counts = np.where(sample["group"], ((sizes - 10) / 20)[sample["stratum"]], 1)
    estimand = Estimand(METRICS[metric], ("0", "1"), 1, ("whole", "rest"))
    found = statistics_of(sample, sizes, estimand, counts=counts)

    key = estimand.headline._replace(group="whole")
    row = {"metric": metric, "class": 1, "group": 0, "model": None}
    truth = by_scikit_learn(row, lambda _: sample.assign(weight=1))
    assert list(vars(found[key]).values()) == pytest.approx([truth, 0, truth, truth])
    assert found[key._replace(group="rest")].se > 0


@pytest.mark.parametrize("bounds", [None, (0, 100)])
def test_so_is_its_mean_of_a_number(bounds):
    values = np.random.default_rng(1).uniform(0, 100, 40)
    sample = {"stratum": np.repeat([0, 1], 20), "prediction": 0, "label": values}
    sample["group"] = np.arange(40) % 2
    counts = np.where(sample["group"], np.array([9, 89])[sample["stratum"]], 1)
    found = statistics_of(
        sample, [100, 900], Estimand(groups=("a", "b")), counts=counts, bounds=bounds
    )
    truth = values[::2].mean()
    assert list(vars(found[StatisticKey("mean", group="a")]).values()) == pytest.approx(
        [truth, 0, truth, truth]
    )


@pytest.mark.parametrize("bounds", [None, (0, 100)])
def test_a_group_with_labels_only_from_a_whole_stratum_is_not_exact(bounds):
    """Three of its 50 items are the whole of stratum 0. No label met the other 47."""
    sample = {"stratum": [0] * 3 + [1] * 10, "prediction": 0, "label": np.arange(13) * 5}
    sample["group"] = sample["stratum"]
    strata, groups = np.array([0, 1, 1]), np.array([0, 0, 1])
    pool = PoolCounts(Items(strata, 0 * strata, 0 * strata, groups), np.array([3, 47, 953]))
    found = statistics_of(sample, [3, 1000], Estimand(groups=("a", "b")), pool, bounds=bounds)
    assert found[StatisticKey("mean", group="a")].high > 20


@pytest.mark.parametrize("predicted", [10, 44, 100, 1000])
def test_precision_allows_for_as_many_whole_false_alarms_as_could_all_be_missed(predicted):
    for labels in np.unique(np.linspace(2, predicted - 1, 12).astype(int)):
        sample = {"stratum": 0, "prediction": [1] * labels, "label": 1}
        found = statistics_of(sample, [predicted], Estimand(METRICS["precision"], ("0", "1"), 1))
        allowed = predicted * (1 - found[StatisticKey("precision", None, "1")].low)
        hidden = np.arange(predicted)
        could_be_missed = hidden[stats.hypergeom.pmf(0, predicted, hidden, labels) > 0.05].max()
        assert allowed == pytest.approx(round(allowed))
        assert could_be_missed <= round(allowed) <= could_be_missed + 1 + 0.02 * predicted


def test_a_ratio_that_may_have_nothing_to_divide_by_is_not_settled():
    """Group b is all predicted positive and has no label. Its specificity is 0, or undefined."""
    zeros, group = np.zeros(2, int), np.array([0, 1])
    pool = PoolCounts(Items(zeros, group, group, group), np.array([95, 5]))
    sample = {"stratum": 0, "prediction": 0, "label": [0] * 10}
    estimand = Estimand(METRICS["specificity"], ("0", "1"), 1, ("a", "b"))
    found = statistics_of(sample, [100], estimand, pool)
    assert np.isnan(found[StatisticKey("specificity", None, "1", "b")].estimate)


def test_a_mean_over_classes_is_not_exact_while_a_class_may_be_unseen():
    """A model that predicts one class has a balanced accuracy of 1 over the number of classes."""
    sample = {"stratum": [0] * 2 + [1] * 6, "prediction": 1}
    sample["label"] = [1, 2, 0, 0, 2, 2, 3, 3]
    estimand = Estimand(METRICS["balanced_accuracy"], tuple("abcd"))
    found = statistics_of(sample, [2, 10], estimand)[estimand.headline]
    assert found.low <= 1 / 5 and found.estimate == found.high == pytest.approx(1 / 4)
