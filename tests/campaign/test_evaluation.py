"""A campaign's statistics, against scikit-learn and the simulator."""

import json
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from tests.by_scikit_learn import COLUMNS, by_scikit_learn, with_known_counts
from tests.support import simulate
from tsn_cli import Campaign, estimate_mean
from tsn_cli.campaign.history import read_history
from tsn_cli.campaign.results.statistic_tables import statistic_tables
from tsn_cli.prepare.example import example_pool

FIRST = {"id": "id", "prediction": "prediction", "confidence": "confidence"}
SECOND = {"versus_prediction": "versus_prediction"}


def made_pool(rows, classes=4, groups=3, seed=1, second_errs=0.4):
    rng = np.random.default_rng(seed)
    label = rng.integers(classes, size=rows)

    def guesses(errs):
        return np.where(rng.random(rows) < errs, rng.integers(classes, size=rows), label)

    names = {"label": label, "prediction": guesses(0.3), "versus_prediction": guesses(second_errs)}
    names["group"] = rng.integers(groups, size=rows)
    pool = pd.DataFrame(names).astype(str)
    return pool.assign(id=pool.index, confidence=rng.uniform(0.5, 1, rows))


def finished(pool, budget, label=lambda row: row["label"], path="c.db", **options):
    return estimate_mean(pool, label, budget, path=path, **{"seed": 1} | FIRST | options)


def assert_as_scikit_learn(status, labels, pool):
    """`labels` has `label` and `weight`. What steers, and accuracy, go by the weights alone."""
    known = {
        model: with_known_counts(labels, pool, model)
        for model in COLUMNS
        if COLUMNS[model][0] in labels
    }
    steering = {(row["metric"], row["class"]) for row in status.metrics if row["group"]}
    defined = [row for row in status.metrics if row["estimate"] is not None]
    assert len(defined) > 0.8 * len(status.metrics) > 10
    for row in defined:
        by_weights = (
            row["metric"] in ("mean", "accuracy") or (row["metric"], row["class"]) in steering
        )
        expected = by_scikit_learn(row, (lambda _: labels) if by_weights else known.get)
        assert row["estimate"] == pytest.approx(expected, abs=1e-9), row
    for cell in status.confusion:
        table = known[model := cell["model"] or "first"]
        chosen = (table[COLUMNS[model][0]] == cell["prediction"]) & (
            table["label"] == cell["class"]
        )
        assert cell["estimate"] == pytest.approx(table["weight"][chosen].sum(), abs=1e-6)
    headline = [r for r in status.metrics if (r["metric"], r["group"]) == (status.metric, None)]
    assert (status.estimate, status.low) in [(r["estimate"], r["low"]) for r in headline]


@pytest.mark.parametrize(
    "options",
    [
        {"metric": "macro_f1"} | SECOND,
        {"metric": "recall", "positive": 2, "method": "ts_neyman"},
        {"metric": "prevalence", "positive": "1", "aim": "estimate"},
        {"method": "random"},
    ],
    ids=str,
)
def test_a_census_equals_scikit_learn(options):
    pool = made_pool(240)
    pool.loc[:5, "label"] = "9"  # a class that no model predicts
    with pytest.warns(UserWarning, match="no model predicts '9'"):
        status = finished(pool, 240, groups="group", **options)
    assert_as_scikit_learn(status, pool.assign(weight=1), pool)
    defined = [row for row in status.metrics if row["estimate"] is not None]
    assert max(row["high"] - row["low"] for row in defined) < 1e-9
    assert {(r["metric"], r["class"]) for r in status.metrics if r not in defined} == {
        ("precision", "9")
    }


@pytest.mark.parametrize(
    "options", [{}, {"metric": "f1", "positive": 0} | SECOND, {"method": "proportional"}], ids=str
)
def test_the_exported_weights_give_every_statistic_after_skips_and_a_correction(options):
    pool = made_pool(3000)
    campaign = Campaign.start(
        "c.db", pool, budget=500, batches=4, seed=1, groups="group", **FIRST, **options
    )
    first = campaign.next().assign(outcome="0")
    campaign.add(first)
    while not (batch := campaign.next()).empty:
        campaign.add(batch.assign(outcome=batch["label"].mask(batch["id"] % 7 == 0, "skip")))
    campaign.add(first.assign(outcome=first["label"]), replace=True)
    table = campaign.export().query("state == 'labelled'").rename(columns={"outcome": "label"})
    assert table["weight"].sum() == pytest.approx(3000)
    assert_as_scikit_learn(campaign.status(), table, pool)


@pytest.mark.long
def test_campaigns_agree_with_the_simulator():
    """A quick version of benchmarks/campaigns.py."""
    count, pool = 60, example_pool()[:600]
    pool.to_csv("pool.csv")
    question = FIRST | {"metric": "f1", "positive": "urgent", "versus_prediction": "old_prediction"}
    population = {"kind": "pool", "path": "pool.csv", "label": "label"} | question
    expected = simulate(
        population=population, budgets=[80], methods=["guided"], batches=2, replications=3000
    ).iloc[-1]
    ends = [finished(pool, 80, path=None, seed=n, batches=2, **question) for n in range(count)]
    errors = np.array([end.estimate for end in ends]) - expected["truth"]
    widths = np.array([end.high - end.low for end in ends])
    for values, mean in ((errors**2, expected["rmse"] ** 2), (widths, expected["width"])):
        assert abs(values.mean() - mean) < 4 * values.std() / np.sqrt(count)


@pytest.mark.parametrize(
    ("metric", "second_errs", "verdict", "sentence"),
    [
        ("accuracy", 0.8, "first", "By accuracy, the first model, 'prediction', is better"),
        ("mean", 0.8, "first", "By error rate, the first model, 'prediction', is better"),
        ("mean", 0.0, "second", "the second model, 'versus_prediction', is better"),
        ("macro_f1", 0.3, "cannot tell yet", "Cannot tell yet whether"),
    ],
)
def test_the_verdict(tsn, metric, second_errs, verdict, sentence):
    status = finished(made_pool(3000, second_errs=second_errs), 150, metric=metric, **SECOND)
    assert status.verdict == verdict
    assert sentence in tsn("campaign", "status", "c.db").out.splitlines()[1]


def test_models_that_never_differ_are_tied():
    with pytest.warns(UserWarning, match="the same prediction for every item"):
        status = finished(made_pool(500), 50, metric="accuracy", versus_prediction="prediction")
    assert (status.verdict, status.low, status.high) == ("tie", 0, 0)


@pytest.mark.parametrize("metric", ["mean", "accuracy"])
def test_the_worst_group_is_marked_with_a_caution(tsn, metric):
    pool = made_pool(3000)
    pool.loc[pool["group"] == "1", "label"] = "0"
    status = finished(pool, 200, metric=metric, groups="group")
    assert {row["group"]: row["note"] for row in status.metrics if row["note"]} == {"1": "worst"}
    said = tsn("campaign", "status", "c.db").out
    assert "worst group was picked after seeing the labels" in said and "stratum" not in said
    assert "S1 (0)" in tsn("campaign", "status", "c.db", "--strata").out


def test_groups_of_ratings_have_a_highest_and_a_lowest():
    pool = made_pool(900)
    status = estimate_mean(
        pool,
        lambda row: int(row["group"]) + row["confidence"],
        60,
        id="id",
        groups="group",
        bounds=(0, 3),
    )
    assert [row["note"] for row in status.metrics] == [None, "lowest", None, "highest"]
    assert status.warnings[-1].startswith("Fewer than 30 labels are in '0', '1', '2'.")
    assert [row["estimate"] for row in status.metrics[1:]] == pytest.approx(
        [0.75, 1.75, 2.75], abs=0.15
    )


@pytest.mark.parametrize("metric", ["accuracy", "macro_f1"])
def test_a_thousand_classes_and_hundreds_of_groups_on_a_small_budget(tsn, metric):
    pool = made_pool(20_000, classes=1000, groups=300)
    with warnings.catch_warnings(action="ignore"):  # that the budget is too small
        status = finished(pool, 100, metric=metric, groups="group", batches=2)
    labelled = Campaign("c.db").export()
    for row in status.metrics:
        assert (row["estimate"] is None) == (row["note"] not in (None, "worst"))
        if row["group"] is not None:
            unlabelled = row["group"] not in set(labelled["group"])
            assert unlabelled == (row["note"] == "no label is in this group")
    assert (status.estimate is None) == (metric == "macro_f1")
    assert sum(cell["estimate"] for cell in status.confusion) == pytest.approx(20_000)
    said = tsn("campaign", "status", "c.db").out
    assert len(said.splitlines()) < 110 and "970 more rows" in said


def test_a_quota_gives_every_group_a_statistic():
    status = finished(made_pool(5000, groups=60), 200, groups="group", min_per_group=3)
    assert Campaign("c.db").export()["group"].value_counts().min() >= 3
    assert all(row["estimate"] is not None for row in status.metrics if row["group"])


def test_a_stratum_of_skips_widens_the_intervals_and_is_named():
    pool = made_pool(1000, classes=2)

    def label(row):
        return "skip" if row["group"] == "0" else row["prediction"]

    status = finished(pool, 150, label, metric="f1", by="group", method="equal")
    (accuracy,) = [row for row in status.metrics if row["metric"] == "accuracy"]
    assert accuracy["estimate"] == 1
    assert accuracy["low"] == pytest.approx((pool["group"] != "0").mean())
    assert "no label in stratum '0'" in status.warnings[0] and "leaves those" in status.warnings[0]


@pytest.mark.long
def test_the_advice_for_f1_is_what_a_larger_campaign_needs():
    pool, question = example_pool(), {"metric": "f1", "positive": "urgent"}
    pool.to_csv("pool.csv")
    population = {"kind": "pool", "path": "pool.csv", "label": "label"} | FIRST | question
    runs = simulate(population=population, budgets=[300, 900], methods=["guided"], replications=300)
    sizes, needs = [], []
    for seed in range(12):
        finished(pool, 300, path=f"{seed}.db", seed=seed, batches=3, **question)
        status = Campaign(f"{seed}.db").status(half_width=runs["width"].iloc[-1] / 2)
        sizes.append(status.random_sample_size), needs.append(status.labels_needed)
    assert np.median(needs) == pytest.approx(900, rel=0.25)
    assert np.median(sizes) == pytest.approx(300 * runs["label_gain"].iloc[-2], rel=0.25)


@pytest.mark.parametrize("out", ["e.csv", "e.jsonl", "e.parquet"])
def test_status_and_export_work_before_any_label_and_after(tsn, out):
    made_pool(500).to_csv("pool.csv")
    start = "campaign start c.db --pool pool.csv --id id --budget 40 --batches 1 --groups group"
    tsn(*start.split(), "--prediction", "prediction", "--versus-prediction", "versus_prediction")
    for step in (
        ["status", "c.db", "--html", "s.html"],
        ["next", "c.db"],
        ["add", "c.db", "batch.csv", "--outcome", "label"],
    ):
        assert json.loads(tsn("campaign", "status", "c.db", "--json").out)["metrics"] == []
        tsn("campaign", *step)
        tsn("campaign", "export", "c.db", "--out", out)
    read = {"e.csv": pd.read_csv, "e.parquet": pd.read_parquet}.get(out)
    table = read(out) if read else pd.read_json(Path(out), lines=True)
    assert list(table)[-5:-2] == ["prediction", "versus_prediction", "group"] and len(table) == 40
    rows = json.loads(tsn("campaign", "status", "c.db", "--json").out)["metrics"]
    keys = "metric model class group estimate se low high note"
    assert " ".join(rows[0]) == keys


def test_a_prediction_that_was_all_skipped_could_be_of_any_class():
    pool = made_pool(1000, classes=2)
    status = finished(pool, 150, lambda row: "skip" if row["prediction"] == "1" else row["label"])
    table = Campaign("c.db").export().query("weight != 0").rename(columns={"outcome": "label"})
    errors = np.average(table["label"] != "0", weights=table["weight"])
    assert status.estimate == pytest.approx(errors)
    sizes = pool["prediction"].value_counts()
    cells = pd.DataFrame(status.confusion).groupby("prediction")
    assert cells["estimate"].sum().tolist() == pytest.approx([sizes["0"], sizes["1"]])
    assert cells["high"].min()["1"] == pytest.approx(sizes["1"])
    assert cells["low"].max()["1"] == 0
    assert [
        r["estimate"] for r in status.metrics if (r["metric"], r["class"]) == ("precision", "1")
    ] == [None]
    assert not any("quota" in warning for warning in status.warnings)


def test_a_rare_prediction_gets_labels_for_its_precision():
    pool = made_pool(20_000, classes=2).assign(prediction=["1"] * 30 + ["0"] * 19_970)
    finished(pool, 400, batches=2)
    assert (Campaign("c.db").export()["prediction"] == "1").sum() >= 20


def test_no_stratum_mixes_items_on_which_different_models_are_surer():
    pool = made_pool(2000).assign(versus_confidence=0.75)
    finished(pool, 200, metric="accuracy", versus_confidence="versus_confidence", **SECOND)
    drawn = Campaign("c.db").export().query("prediction != versus_prediction")
    first_is_surer = drawn["id"].map(pool["confidence"] > 0.75)
    assert set(first_is_surer.groupby(drawn["stratum"]).mean()) == {0, 1}


def test_accuracy_after_a_first_batch_of_skips(tsn):
    pool = made_pool(2000)
    options = {"budget": 200, "batches": 8, "metric": "accuracy", "seed": 1}
    campaign = Campaign.start("c.db", pool, **FIRST, **options)
    campaign.add(campaign.next().assign(outcome="skip"))
    while not (batch := campaign.next()).empty:
        campaign.add(batch.assign(outcome=batch["label"]))
    status = campaign.status()
    table = campaign.export().query("state == 'labelled'").rename(columns={"outcome": "label"})
    assert_as_scikit_learn(status, table, pool)
    assert status.skipped_low < status.estimate < status.skipped_high
    said = tsn("campaign", "status", "c.db").out
    assert f"all wrong, the estimate would be {status.skipped_low:.4f}" in said


def test_the_worst_group_has_its_caution_while_the_headline_is_undefined():
    pool = pd.DataFrame({"id": range(300), "team": ["a", "b"] * 150, "guess": ["x", "y"] * 150})
    campaign = Campaign.start("c.db", pool, id="id", budget=40, prediction="guess", groups="team")
    state = replace(
        campaign.status(),
        metrics=[
            {"metric": "mean", "model": None, "class": None, "group": group, "note": note}
            | {"estimate": 0.5, "low": 0.2, "high": 0.8}
            for group, note in (("a", "worst"), ("b", None))
        ],
    )
    history = read_history(Path("c.db"))
    (groups,) = statistic_tables(state, history.plan, history.estimand)
    assert "worst group was picked" in groups.caption


def test_a_headline_that_rests_on_the_weights_alone_says_what_the_known_counts_give():
    pool, options = made_pool(3000), {"metric": "precision", "positive": "1", "batches": 2}
    assert not finished(pool, 200, path=None, **options).warnings  # its strata make the two agree
    status = finished(pool, 200, by="group", **options)
    cells = pd.DataFrame(status.confusion).query("prediction == '1'").set_index("class")["estimate"]
    (warning,) = status.warnings
    assert f"statistics use, give {cells['1'] / cells.sum():.3f}" in warning


def test_a_mean_over_classes_says_when_its_bias_outweighs_its_standard_error():
    pool = made_pool(6000, classes=120)
    status = finished(pool, 240, metric="balanced_accuracy", batches=2)
    (warning,) = status.warnings
    said = float(re.search(r"too high by about ([\d.]+)\. ", warning)[1])
    error = status.estimate - metrics.balanced_accuracy_score(pool["label"], pool["prediction"])
    assert abs(said - error) < 3 * status.se < 2 * said


def test_a_campaign_stores_its_question_and_the_constants_of_its_stopping_rule():
    finished(made_pool(500), 300, metric="kappa", half_width=0.2, groups="group")
    history = read_history(Path("c.db"))
    assert history.plan.question == FIRST | {"metric": "kappa", "groups": "group"}
    stricter = replace(history.plan, pacing=history.plan.pacing | {"fewest_between": [250, 250]})
    assert history.finished and not replace(history, plan=stricter).finished


def test_the_labels_needed_for_a_wide_interval_are_still_enough_to_define_it():
    """With under one label for each class, they would all be thin."""
    finished(made_pool(3000, classes=60), 240, metric="macro_f1", batches=1)
    assert 60 <= Campaign("c.db").status(half_width=0.45).labels_needed < 120
