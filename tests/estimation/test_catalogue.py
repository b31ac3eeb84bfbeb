"""Tests that every registered metric must pass. A new one is tested without being listed."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

from tests.by_scikit_learn import by_scikit_learn
from tests.estimation.test_metrics import linearised, statistics_of
from tests.support import ROOT, results, rough_label_gain, simulate
from tsn_cli import estimate_mean
from tsn_cli.estimation.metrics import catalogue, records
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.records import Better, OfRanks

every_metric = pytest.mark.parametrize("metric", catalogue.METRICS.values(), ids=lambda m: m.name)


def made_pool(metric, rows):
    """Classes of unequal size, groups that differ, and scores with ties."""
    rng, classes = np.random.default_rng(1), 2 if isinstance(metric, OfRanks) else 4
    group = rng.integers(2, size=rows)
    label = np.minimum(rng.geometric(0.4 + 0.1 * group) - 1, classes - 1)
    pool = pd.DataFrame({"label": label, "group": group})
    for name, score, errs in (("prediction", "p", 0.25), ("versus_prediction", "versus_p", 0.4)):
        guess = np.where(rng.random(rows) < errs, rng.integers(classes, size=rows), label)
        pool[name], pool[score] = guess, np.round((guess == 1) / 2 + rng.random(rows) / 2, 1)
    names = ["label", "group", "prediction", "versus_prediction"]
    return pool.astype(dict.fromkeys(names, str)).assign(id=pool.index, weight=1.0)


def question(metric):
    """With groups, and with two models unless the metric is the same for both."""
    asked = {"metric": metric.name, "prediction": "prediction", "positive": "1", "groups": "group"}
    if metric.better is not Better.NEITHER:
        asked["versus_prediction"] = "versus_prediction"
    if isinstance(metric, OfRanks):
        asked |= {"probability": "p", "versus_probability": "versus_p"}
    return asked


def own_rows(rows, metric):
    """The metric's statistics: one for each model, in the whole pool and in each group."""
    own = [row for row in rows if row["metric"] == metric.name and row["class"] in (None, "1")]
    assert len(own) == (3 if metric.better is Better.NEITHER else 9)
    return own


@every_metric
def test_a_census_equals_scikit_learn(metric):
    pool = made_pool(metric, 150)
    status = estimate_mean(
        pool, lambda row: row["label"], 150, seed=1, batches=2, **question(metric)
    )
    for row in own_rows(status.metrics, metric):
        truth = by_scikit_learn(row, lambda _: pool)
        assert [row["estimate"], row["low"], row["high"]] == pytest.approx([truth] * 3, abs=1e-9), (
            row
        )
    assert status.metric == metric.name


@every_metric
def test_a_weighted_census_equals_that_of_repeated_rows_and_scikit_learns(metric):
    pool = made_pool(metric, 60).assign(weight=np.random.default_rng(2).integers(6, size=60))
    repeated = pool.loc[pool.index.repeat(pool["weight"])].drop(columns="id")
    asked = {"label": lambda row: row["label"], "seed": 1, **question(metric)}
    weighted = estimate_mean(pool, budget=60, weight="weight", batches=2, **asked)
    plain = estimate_mean(repeated, budget=len(repeated), batches=1, **asked)
    numbers = ("estimate", "low", "high")
    for part in ("metrics", "confusion"):
        for ours, theirs in zip(getattr(weighted, part), getattr(plain, part), strict=True):
            assert [ours[n] for n in numbers] == pytest.approx([theirs[n] for n in numbers]), ours
    for row in own_rows(weighted.metrics, metric):
        assert row["estimate"] == pytest.approx(by_scikit_learn(row, lambda _: pool), abs=1e-9), row


@every_metric
def test_the_standard_error_beyond_the_pool_is_that_of_scikit_learns_value_by_cluster(metric):
    """The delta method: each cluster's part is how the value moves with the cluster's weight."""
    rng, clusters, step = np.random.default_rng(2), 4, 1e-6
    pool = made_pool(metric, 80).assign(weight=rng.uniform(1, 5, 80), doc=np.arange(80) % clusters)
    asked = {"weight": "weight", "cluster": "doc", "seed": 1, "batches": 1, **question(metric)}
    status = estimate_mean(pool, lambda row: row["label"], 80, **asked)
    moved = [
        pool.assign(weight=pool["weight"] * (1 + step * (pool["doc"] == doc)))
        for doc in range(clusters)
    ]
    rows = own_rows(status.metrics, metric)
    for row in (rows[0], rows[-1]):
        values = np.array([by_scikit_learn(row, lambda _, own=own: own) for own in moved])
        parts = (values - row["estimate"]) / step
        se = np.sqrt(clusters / (clusters - 1) * (parts**2).sum())
        assert row["se"] == pytest.approx(se, rel=1e-3), row
        assert row["low"] < row["estimate"] - se or row["high"] > row["estimate"] + se


@every_metric
def test_the_simulators_truth_is_scikit_learns_and_its_intervals_cover_at_a_half_width(metric):
    (pool := made_pool(metric, 1500)).to_csv("pool.csv")
    population = {"kind": "pool", "path": "pool.csv", "label": "label"} | question(metric)
    runs, keys = 100, {"budgets": [1000], "methods": ["guided"], "batches": 2}
    one = estimate_mean(pool, lambda row: row["label"], 120, seed=1, batches=1, **question(metric))
    keys["half_width"] = (one.high - one.low) / 2  # so it suits a metric of any scale
    with rough_label_gain():
        summary = simulate("results", population=population, replications=runs, **keys).iloc[-1]
    assert summary["reached"] == 1 and summary["width"] <= 2 * keys["half_width"]

    table = pd.read_csv("results/config/metrics.csv", dtype={"class": str, "group": str})
    table = table[table["method"] == "guided"].astype(object)
    for row in own_rows(table.where(table.notna(), None).to_dict("records"), metric):
        assert row["truth"] == pytest.approx(by_scikit_learn(row, lambda _: pool), abs=1e-9), row
        assert row["coverage"] > 0.95 - 3.5 * np.sqrt(0.05 * 0.95 / runs), row
    assert results("estimates")["estimate"].notna().all()


def assert_follows_the_textbook(metric):
    """In one group, and for the difference if there is one, where most can go wrong."""
    sample, sizes = made_pool(metric, 36), [900, 200]
    sample["stratum"] = np.repeat([0, 1], 18)
    two_models = metric.better is not Better.NEITHER
    classes = tuple(sorted(set(sample["label"])))
    estimand = Estimand(metric, classes, 1, ("0", "1"), two_models)
    numbers = sample.astype(
        dict.fromkeys(["label", "group", "prediction", "versus_prediction"], int)
    )
    numbers["versus"] = numbers["versus_prediction" if two_models else "prediction"]
    key = estimand.headline._replace(group="0")
    ours = statistics_of(numbers, sizes, estimand)[key]

    row = {"metric": key.metric, "model": key.model, "class": key.class_name, "group": key.group}
    expected = linearised(
        lambda weights: by_scikit_learn(row, lambda _: sample.assign(weight=weights)), sample, sizes
    )
    assert (ours.estimate, ours.se) == pytest.approx(expected, rel=1e-5)
    assert ours.low < ours.estimate < ours.high


@every_metric
def test_the_estimate_and_its_standard_error_follow_the_textbook(metric):
    assert_follows_the_textbook(metric)


def test_the_record_on_the_architecture_page_works(monkeypatch):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    (record,) = re.findall(r"^```python record\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    registered = []
    exec(record, vars(catalogue) | {"register": registered.append})
    (metric,) = registered
    monkeypatch.setitem(records.METRICS, metric.name, metric)
    assert_follows_the_textbook(metric)


def test_a_record_whose_top_and_bottom_hold_products_works(monkeypatch):
    def youden(sk, label, prediction):
        return sk.balanced_accuracy_score(label, prediction, adjusted=True)

    def ratio(count):
        top = count.hits * count.rejections - count.misses * count.false_alarms
        return top, count.actual * count.of_rest.actual

    metric = records.OfOneClass(name="youden", title="J", ratio=ratio, scikit_learn=youden)
    monkeypatch.setitem(records.METRICS, metric.name, metric)
    assert_follows_the_textbook(metric)


def test_no_metric_is_known_by_its_name_outside_its_record():
    # Votes have a mean of their own.
    others = {"catalogue.py", "votes.py"}
    for path in (ROOT / "tsn_cli").rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        compared = (
            node for node in ast.walk(tree) if isinstance(node, ast.Compare | ast.MatchValue)
        )
        words = {
            n.value for node in compared for n in ast.walk(node) if isinstance(n, ast.Constant)
        }
        assert path.name in others or not words & catalogue.METRICS.keys(), path
