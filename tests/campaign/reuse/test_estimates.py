"""Estimates from reused labels, against closed forms and true values."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score

from benchmarks.in_memory import Starter
from tests.campaign.reuse.steps import NEW, OLD, errors, labelled_campaign, models, start
from tsn_cli import Campaign

BOUNDS = {"bounds": (0, 10)}


def ratings(size=400):
    rng = np.random.default_rng(3)
    team = rng.choice(["a", "b", "c"], size, p=[0.5, 0.3, 0.2])
    label = np.clip(rng.normal(3 + 3 * (team == "b"), 1.5), 0, 10).round(1)
    return pd.DataFrame({"id": [f"r{n}" for n in range(size)], "team": team, "label": label})


def stratified(values, strata, sizes):
    """The textbook estimate and its standard error."""
    parts, shares = values.groupby(strata), sizes / sizes.sum()
    variance = (shares**2 * parts.var() * (1 / parts.size() - 1 / sizes)).sum()
    return (shares * parts.mean()).sum(), variance**0.5


@pytest.mark.parametrize("staying", [slice(None), slice(None, 700)])
def test_a_new_model_gets_the_stratified_mean_of_its_errors_on_the_items_that_stay(staying):
    table = models()
    options = {"by": "topic", "method": "proportional", "batches": 1}
    old = labelled_campaign("v1.db", table, budget=150, prediction="old_prediction", **options)
    now = table[staying]
    drawn = now[now["id"].isin(old.export()["id"])]
    status = start("v2.db", now, reuse="v1.db", prediction="prediction").status()
    estimate, _ = stratified(errors(drawn), drawn["topic"], now["topic"].value_counts())
    assert (status.estimate, status.labels_used) == (pytest.approx(estimate), len(drawn))


def test_removed_items_leave_the_standard_error_of_a_sample_of_the_smaller_pool():
    table = ratings()
    options = {"by": "team", "method": "proportional", "unbounded": True}
    old = labelled_campaign("v1.db", table, budget=120, **options)
    now = table[:250]
    drawn = now[now["id"].isin(old.export()["id"])]
    status = start("v2.db", now, reuse="v1.db").status()
    expected = stratified(drawn["label"], drawn["team"], now["team"].value_counts())
    assert (status.estimate, status.se) == pytest.approx(expected)


def test_random_samples_in_a_chain_give_the_plain_mean_of_all_their_labels():
    table, once = ratings(), {"batches": 1}
    labelled_campaign("v1.db", table, budget=60, method="random", **once, **BOUNDS)
    labelled_campaign("v2.db", table, reuse="v1.db", budget=30, seed=2, **once)
    last = labelled_campaign("v3.db", table, reuse="v2.db", budget=50, seed=3, **once)
    drawn, status = last.export(), last.status()
    assert drawn["id"].is_unique and len(drawn) == status.labels_used == 140
    assert drawn["weight"].to_numpy() == pytest.approx(400 / 140, rel=0.02)
    assert status.estimate == pytest.approx(drawn["outcome"].mean(), rel=0.002)
    # Each campaign estimates the variance from its own labels.
    assert status.se == pytest.approx(drawn["outcome"].sem() * (1 - 140 / 400) ** 0.5, rel=0.03)


def test_old_and_new_labels_of_one_stratum_weigh_alike_however_the_new_ones_fall():
    """Each weight is one over the item's chance of being in either the sample or the top-up."""
    table, quota = ratings(2000), {"by": "team", "min_per_stratum": {"c": 150}}
    labelled_campaign("v1.db", table, budget=200, method="random", batches=1, **BOUNDS)
    last = labelled_campaign("v2.db", table, reuse="v1.db", budget=120, batches=1, **quota)
    rows = last.export().merge(table, on="id")
    new_rates = rows.query("batch > 0")["team"].value_counts() / table["team"].value_counts()
    rows = rows.query("batch == 0 or team == 'c'")  # rounding sways the other teams' few new ones
    expected = 1 / (200 / 2000 + rows["team"].map(new_rates))
    assert expected.max() > 3 * expected.min()
    assert rows["weight"].to_numpy() == pytest.approx(expected, rel=0.1)


def test_topping_up_to_a_census_gives_the_truth():
    labelled_campaign("v1.db", models(slice(150)), budget=60, batches=2, **OLD)
    now = models(slice(30, 200))
    left = 170 - now["id"].isin(Campaign("v1.db").export()["id"]).sum()
    options = {"budget": left, "batches": 1, "metric": "f1", "positive": "urgent"}
    status = labelled_campaign("v2.db", now, reuse="v1.db", **options, **NEW).status()
    truth = f1_score(now["label"], now["prediction"], pos_label="urgent")
    assert (status.estimate, status.low, status.high) == pytest.approx([truth] * 3)


def test_a_census_serves_any_model_exactly():
    table = models(slice(80))
    labelled_campaign("v1.db", table, budget=80, batches=1, **OLD)
    status = start("v2.db", table, reuse="v1.db", **NEW).status()
    assert (status.estimate, status.low, status.high) == pytest.approx([errors(table).mean()] * 3)
    assert status.finished and not status.warnings


@pytest.mark.parametrize("margin, decision", [(0.001, "pass"), (-0.001, "fail")])
def test_a_census_decides_any_models_claim(margin, decision):
    table = models(slice(80))
    labelled_campaign("v1.db", table, budget=80, batches=1, **OLD)
    reusing = start("v2.db", table, reuse="v1.db", below=errors(table).mean() + margin, **NEW)
    assert reusing.status().decision == decision


def test_the_export_gives_the_estimate_with_skips_and_a_changed_pool():
    table = ratings()
    table["label"] = table["label"].astype(object).mask(table.index % 9 == 0, "skip")
    labelled_campaign("v1.db", table[:330], budget=80, by="team", batches=3, **BOUNDS)
    new = labelled_campaign("v2.db", table[50:], reuse="v1.db", budget=50, by="team", batches=3)
    rows, status = new.export(), new.status()
    total = (rows["weight"] * rows["outcome"].fillna(0) + rows["adjustment"]).sum()
    assert total / 350 == pytest.approx(status.estimate)
    assert rows["state"].value_counts().to_dict() == {
        "labelled": status.labelled,
        "skipped": status.skipped,
    }
    assert (rows["batch"] == 0).tolist() == rows["stratum"].str.startswith("v1.db: ").tolist()


def test_the_benchmarks_campaigns_are_those_that_a_user_gets(v1):
    first = Starter(models(), budget=120, batches=3, **OLD).fresh(1)
    now, options = models(slice(200, 1200)), {"budget": 60, "batches": 2} | NEW
    second = Starter(now, True, **options).reusing(first, 2)
    third = Starter(now, True, budget=30, batches=1, **OLD).reusing(second, 3)
    labelled_campaign("v2.db", now, reuse=v1, seed=2, **options)
    live = labelled_campaign("v3.db", now, reuse="v2.db", seed=3, budget=30, batches=1, **OLD)
    interval, status = third.history.basis.headline(0.95), live.status()
    assert (interval.estimate[0], interval.high[0]) == pytest.approx((status.estimate, status.high))


@pytest.mark.long
def test_a_chain_over_changing_pools_is_unbiased_and_covers():
    """The pools are small, so that most of each is labelled and a wrong weight would show."""
    pools, runs = [models(slice(first, first + 400)) for first in (0, 60, 120)], 1500
    starters = [
        Starter(pools[0], budget=120, batches=3, **OLD),
        Starter(pools[1], True, budget=80, batches=2, **NEW),
        Starter(pools[2], True, budget=60, batches=2, **OLD),
    ]
    ends = []
    for run in range(runs):
        campaign = starters[0].fresh(3 * run)
        for step in (1, 2):
            campaign = starters[step].reusing(campaign, 3 * run + step)
        interval = campaign.history.basis.headline(0.95)
        ends.append([interval.estimate[0], interval.low[0], interval.high[0]])
    truth = (pools[2]["old_prediction"] != pools[2]["label"]).mean()
    error, low, high = np.array(ends).T - truth
    assert abs(error.mean()) < 3 * error.std() / runs**0.5
    assert np.mean((low <= 0) & (high >= 0)) > 0.95 - 3 * (0.95 * 0.05 / runs) ** 0.5
