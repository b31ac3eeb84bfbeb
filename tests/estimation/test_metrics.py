"""The statistics of a stratified sample, against published assessments and plain formulas."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from sklearn import metrics

from tests.support import design
from tsn_cli.estimation.metrics.catalogue import METRICS
from tsn_cli.estimation.metrics.estimand import Estimand, StatisticKey
from tsn_cli.estimation.metrics.footprint import Footprint
from tsn_cli.estimation.metrics.items import Items, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.estimation.stratified_mean import StratifiedMean
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.sample import Labels, Sample

ZERO_ONE = {"binary": True, "bounds": (0, 1)}


def statistics_of(sample, sizes, estimand, pool=None, counts=None, **known):
    """Without a `pool`, the pool has `counts` items like each label, by default its weight."""
    sample = pd.DataFrame(sample).sort_values("stratum", kind="stable")
    sample = sample.assign(**{"versus": sample["prediction"], "group": 0} | dict(sample))
    known_columns = ["stratum", "prediction", "versus", "group"]
    known_columns += ["prediction", "p", "versus_p"] * ("p" in sample)
    items = Items(*(sample[name].to_numpy() for name in known_columns))
    answers, labelled = sample["label"].to_numpy(float), np.bincount(items.stratum)
    plan = design(sizes, **(known or ZERO_ONE))
    estimator = StratifiedMean(plan, Scheme.FIXED, Sample(1, len(sizes)))
    seen = Labels(labelled[None, :], estimand.surprises(items.prediction, answers))
    estimator.read([(Batch(seen.counts), seen)])
    counts = (plan.sizes / labelled)[items.stratum] if counts is None else counts
    pool = pool or PoolCounts(items, counts)
    statistics = Statistics(
        estimand, pool, WeightedLabels.of(estimator, items, answers, seen.values), 0.95
    )
    keys, found = statistics.everything(estimator.interval(0.95))
    return {key: found.take((0, place)) for place, key in enumerate(keys)}


def assert_as_published(statistic, published):
    """`statistic` gives one by its metric and its class."""
    checked = 0
    for metric, by_class in published.items():
        for name, expected in ({None: by_class} if metric == "accuracy" else by_class).items():
            if metric != "area_ha":
                ours = statistic(metric.replace("share", "prevalence"), name)
                assert (ours.estimate, ours.se) == pytest.approx(tuple(expected.values()), rel=1e-9)
                checked += 1
    assert checked == 17


@pytest.mark.parametrize("metric", ["accuracy", "macro_f1"])
@pytest.mark.parametrize("corrected", [False, True])
def test_olofsson_2014(reference, metric, corrected):
    paper = json.loads((reference / "vectors/olofsson2014.json").read_text())
    counts = np.array(paper["counts_rows_map_columns_reference"])
    mapped, actual = np.divmod(np.repeat(np.arange(16), counts.ravel()), 4)
    found = statistics_of(
        {"stratum": mapped, "prediction": mapped, "label": actual},
        list(paper["stratum_sizes"].values()),
        Estimand(METRICS[metric], tuple(paper["classes"])),
        **ZERO_ONE,
        replacement=not corrected,
    )
    published = paper["recomputed_with_fpc" if corrected else "recomputed"]
    assert_as_published(lambda name, of: found[StatisticKey(name, None, of)], published)


def test_stehman_2014(reference):
    paper = json.loads((reference / "vectors/stehman2014.json").read_text())
    sample = {k: ["ABCD".index(c) for c in paper[k]] for k in ("stratum", "prediction", "label")}
    sizes = list(paper["stratum_sizes"].values())

    def when_it_steers(name, of):
        """The paper knows no counts of its predictions, so it goes by the weights alone."""
        estimand = Estimand(METRICS[name], tuple("ABCD"), "ABCD".index(of or "A"))
        return statistics_of(sample, sizes, estimand)[estimand.headline]

    assert_as_published(when_it_steers, paper["recomputed"])
    found = statistics_of(sample, sizes, Estimand(classes=tuple("ABCD")))
    cell = found[StatisticKey("confusion", None, "C", None, "B")]
    assert cell.estimate == pytest.approx(paper["published"]["cell_predicted_B_label_C"])


def linearised(statistic, sample, sizes):
    """The textbook variance, with each label's influence from a numerical derivative."""
    counts = sample.groupby("stratum")["label"].transform("size")
    weights = (np.array(sizes)[sample["stratum"]] / counts).to_numpy()
    steps = 1e-3 * np.eye(len(sample))
    influence = pd.Series([(statistic(weights + s) - statistic(weights - s)) / 2e-3 for s in steps])
    variance = sum(
        sizes[h] ** 2 * (1 / len(part) - 1 / sizes[h]) * part.var()
        for h, part in influence.groupby(sample["stratum"])
    )
    return statistic(weights), np.sqrt(variance)


def test_differences_groups_and_macro_f1_follow_the_textbook():
    rng, sizes = np.random.default_rng(1), [900, 200, 40]
    label = rng.integers(3, size=90)
    first, second = (np.where(rng.random(90) < 0.3, rng.integers(3, size=90), label) for _ in "ab")
    sample = pd.DataFrame({"label": label, "prediction": first, "versus": second})
    sample = sample.assign(stratum=np.repeat([0, 1, 2], 30), group=rng.integers(2, size=90))
    found = statistics_of(
        sample, sizes, Estimand(METRICS["macro_f1"], tuple("xyz"), None, ("g", "h"), True)
    )

    def macro(predicted, weights):
        return metrics.f1_score(label, predicted, average="macro", sample_weight=weights)

    def recall_of_z(predicted, weights):
        """From the known counts, which here are the sample's own weights."""
        known = np.repeat(sizes, 30)[predicted == 2].sum() / 30
        hits = known - weights[(predicted == 2) & (label != 2)].sum()
        return hits / (hits + weights[(predicted != 2) & (label == 2)].sum())

    in_h = sample["group"].to_numpy()
    for key, statistic in {
        ("macro_f1", "difference", None, "h"): lambda w: (
            macro(first, w * in_h) - macro(second, w * in_h)
        ),
        ("macro_f1", "second"): lambda w: macro(second, w),
        ("recall", "difference", "z"): lambda w: recall_of_z(first, w) - recall_of_z(second, w),
        ("accuracy", "first", None, "h"): lambda w: np.average(first == label, weights=w * in_h),
    }.items():
        ours = found[StatisticKey(*key)]
        assert (ours.estimate, ours.se) == pytest.approx(
            linearised(statistic, sample, sizes), rel=1e-5
        )
        assert ours.low < ours.estimate < ours.high


def test_a_groups_mean_follows_the_textbook_and_alone_gets_students_interval():
    rng, sizes = np.random.default_rng(2), [500, 300, 10**9]
    sample = pd.DataFrame({"stratum": np.repeat([0, 1, 2], 12), "prediction": 0})
    sample = sample.assign(label=rng.normal(1e3, 2, 36), group=[0, 1] * 12 + [2] * 12)
    found = statistics_of(sample, sizes, Estimand(groups=tuple("abc")), bounds=None)
    ours, in_b = found[StatisticKey("mean", group="b")], (sample["group"] == 1).to_numpy()
    expected = linearised(lambda w: np.average(sample["label"], weights=w * in_b), sample, sizes)
    assert (ours.estimate, ours.se) == pytest.approx(expected, rel=1e-5)
    alone, values = found[StatisticKey("mean", group="c")], sample["label"][24:]
    assert alone.high - alone.estimate == pytest.approx(stats.t.ppf(0.975, 11) * stats.sem(values))


def test_a_small_group_inside_a_random_sample_gets_students_interval_of_its_own_labels():
    values = np.random.default_rng(3).normal(0, 1, 100)
    sample = {"stratum": 0, "prediction": 0, "label": values, "group": [0] * 5 + [1] * 95}
    found = statistics_of(sample, [10**9], Estimand(groups=("a", "b")), bounds=None)
    ours = found[StatisticKey("mean", group="a")]
    expected = stats.t.interval(0.95, 4, values[:5].mean(), stats.sem(values[:5]))
    assert (ours.low, ours.high) == pytest.approx(expected)


def mid_p_lower_limit(right, labels):
    def tail(p):
        return stats.binom.sf(right, labels, p) + stats.binom.pmf(right, labels, p) / 2 - 0.025

    return optimize.brentq(tail, 1e-9, 1 - 1e-9)


@pytest.mark.parametrize(("right", "labels"), [(1, 1), (3, 3), (40, 40), (38, 40), (150, 200)])
@pytest.mark.parametrize("share", [1, 0.1])
def test_precision_from_a_random_sample_has_nearly_the_mid_p_limit(right, labels, share):
    others = round(labels / share) - labels
    sample = {
        "stratum": 0,
        "prediction": [1] * labels + [0] * others,
        "label": [1] * right + [0] * (labels - right + others),
    }
    found = statistics_of(sample, [10**9], Estimand(METRICS["precision"], ("0", "1"), 1))
    margin = right / labels - found[StatisticKey("precision", None, "1")].low
    assert 0.97 < margin / (right / labels - mid_p_lower_limit(right, labels)) < 1.12


@pytest.mark.parametrize("share", [0.1, 0.5, 0.8])
def test_recall_with_no_miss_allows_for_them_however_common_the_class(share):
    """The misses are among the items not predicted positive, whose share of the pool is known."""
    others = round(40 / share - 40)
    sample = {"stratum": 0, "prediction": [1] * 40 + [0] * others, "label": [1] * 40 + [0] * others}
    found = statistics_of(sample, [10**9], Estimand(METRICS["recall"], ("0", "1"), 1))
    misses = (1 - share) * (1 - mid_p_lower_limit(others, others))
    margin = 1 - found[StatisticKey("recall", None, "1")].low
    assert 0.99 < margin / (misses / (share + misses)) < 1.05


def test_recall_allows_for_misses_that_no_label_has_met():
    """All 20 predicted positives are right. Each of 100 clean labels stands for 500 others."""
    sample = {"stratum": [0] * 100 + [1] * 20}
    sample |= {"prediction": sample["stratum"], "label": sample["stratum"]}
    found = statistics_of(sample, [50_000, 20], Estimand(METRICS["recall"], ("0", "1"), 1))
    recall, precision = (found[StatisticKey(name, None, "1")] for name in ("recall", "precision"))
    assert (recall.estimate, recall.high) == (1, 1)
    assert recall.low == pytest.approx(20 / (20 + 50_000 * (1 - 0.05**0.01)), rel=0.01)
    assert (precision.low, precision.high) == (1, 1)


def test_precision_is_undefined_if_the_labels_miss_most_of_what_it_judges():
    """Of 410 items predicted positive, 400 are in the stratum whose labels met none."""
    sample = {"stratum": [0] * 5 + [1] * 5, "prediction": [0] * 5 + [1] * 5, "label": 0}
    strata, predictions = np.array([0, 0, 1]), np.array([0, 1, 1])
    pool = PoolCounts(Items(strata, predictions, predictions, 0 * strata), np.array([600, 400, 10]))
    found = statistics_of(sample, [1000, 10], Estimand(METRICS["precision"], ("0", "1"), 1), pool)
    assert np.isnan(found[StatisticKey("precision", None, "1")].estimate)
    assert found[StatisticKey("precision", None, "0")].estimate == 1


def test_precision_allows_for_items_that_a_stratum_is_known_to_hold_but_no_label_met():
    """100 predicted positives are labelled and right. 20 more are among 10,000 with five labels."""
    classes = [0] * 5 + [1] * 100
    strata, predictions = np.array([0, 0, 1]), np.array([0, 1, 1])
    pool = PoolCounts(
        Items(strata, predictions, predictions, 0 * strata), np.array([9980, 20, 100])
    )
    sample = {"stratum": classes, "prediction": classes, "label": classes}
    found = statistics_of(
        sample, [10_000, 100], Estimand(METRICS["precision"], ("0", "1"), 1), pool
    )
    assert found[StatisticKey("precision", None, "1")].low == pytest.approx(100 / 120, abs=0.005)


def test_rare_errors_of_both_kinds_get_the_margin_of_two_poisson_counts():
    """Three misses less three false alarms. The mid-p limits of a count of 3 are 0.76 and 8.17."""
    predictions = np.repeat([0, 1], 1000)
    labels = np.where(np.arange(2000) % 1000 < 3, 1 - predictions, predictions)
    sample = {"stratum": predictions, "prediction": predictions, "label": labels}
    found = statistics_of(sample, [10**9] * 2, Estimand(METRICS["prevalence"], ("0", "1"), 1))
    margin = found[StatisticKey("prevalence", None, "1")].high - 0.5
    assert 2000 * margin == pytest.approx(np.hypot(8.17 - 3, 3 - 0.76), rel=0.05)


def test_errors_in_strata_of_one_label_vary_as_a_poisson_count():
    sample = {"stratum": range(50), "prediction": 1, "label": [0] * 4 + [1] * 46}
    found = statistics_of(sample, [10**9] * 50, Estimand(METRICS["precision"], ("0", "1"), 1))
    assert found[StatisticKey("precision", None, "1")].se == pytest.approx(2 / 50)


@pytest.mark.parametrize("seed", range(5))
def test_a_footprint_holds_each_domains_strata_and_zeros_for_the_rest(seed):
    rng = np.random.default_rng(seed)
    domain, stratum, values = rng.integers(6, size=15), rng.integers(5, size=15), rng.random((2, 5))
    footprint = Footprint(domain, stratum, 7, 5)
    taken = footprint.take(values, np.arange(2)[:, None], np.arange(7))
    assert (taken[:, domain, footprint.column(domain, stratum)] == values[:, stratum]).all()
    for each in range(7):
        own = values[:, np.unique(stratum[domain == each])]
        assert taken[:, each].sum(axis=1) == pytest.approx(own.sum(axis=1))
