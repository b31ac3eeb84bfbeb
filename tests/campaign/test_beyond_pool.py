"""Intervals that allow for the pool's being a sample."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.campaign.steps import finish
from tests.support import pool_population, simulate
from tsn_cli import Campaign, InputError, estimate_mean
from tsn_cli.errors import InputWarning

RNG = np.random.default_rng(1)
DOC = np.arange(400) // 10
POOL = pd.DataFrame({"id": range(400), "doc": DOC, "part": np.arange(400) % 2})
POOL["y"] = RNG.normal(0, 1, 40)[DOC] + RNG.normal(0, 1, 400)
POOL["fails"] = 1 * (POOL["y"] > 1.2)


def finished(column="y", pool=POOL, path="c.db", **options):
    asked = {"budget": 100, "seed": 1, "batches": 2, "unbounded": column == "y"} | options
    campaign = Campaign.start(path, pool, **asked)
    finish(campaign, dict(zip(pool["id"], pool[column], strict=True)))
    return campaign


def test_inspects_vector():
    pool = pd.DataFrame({"y": range(20), "doc": [f"doc {i % 4}" for i in range(20)]})
    pool.loc[0, "doc"] = "doc\N{NO-BREAK SPACE}0"
    status = estimate_mean(pool, lambda row: row["y"], 20, unbounded=True, cluster="doc")
    assert status.se == pytest.approx(0.645, abs=5e-4)
    margin = stats.t.ppf(0.975, 3) * status.se
    assert (status.high - 9.5, status.floor) == pytest.approx((margin, margin))
    assert "only 4 clusters by 'doc'" in status.warnings[0]


def test_summevals_vectors(reference):
    pool = pd.read_csv(reference / "pools" / "judge_summeval.csv")
    campaign = finished("human", pool, budget=6400, bounds=(1, 5), batches=1)
    asked = ({"beyond_pool": True}, {"cluster": "doc"}, {"cluster": "system"})
    found = [campaign.status(**each).se for each in asked]
    assert found == pytest.approx([0.01296, 0.02399, 0.10323], abs=5e-6)


def test_a_part_labelled_follows_the_formula():
    campaign = finished(by="part", method="proportional")
    own, beyond = campaign.status(), campaign.status(cluster="doc")
    labels = campaign.export().assign(doc=lambda rows: rows["id"] // 10)
    variance = 0.0
    for _, rows in labels.groupby("doc"):
        w, e = rows["weight"], rows["outcome"] - own.estimate
        variance += 40 / 39 * ((w * e).sum() ** 2 - (w * (w - 1) * e**2).sum()) / 400**2
    assert beyond.estimate == own.estimate
    assert beyond.se**2 == pytest.approx(own.se**2 + variance)
    for narrow, wide in zip(own.strata, beyond.strata, strict=True):
        assert wide["low"] < narrow["low"] and wide["high"] > narrow["high"]


def test_clusters_that_happen_to_look_alike_leave_the_floor_of_independent_items():
    campaign = finished(budget=40, pool=POOL.assign(y=POOL["y"] + 9 * POOL["part"]), by="part")
    own, by_item = campaign.status(), campaign.status(beyond_pool=True)
    # No cluster holds two labels of one stratum, so the labels of each nearly cancel.
    campaign = finished(path="d.db", budget=40, pool=_paired(campaign.export()), by="part")
    added = campaign.status(cluster="pair").se ** 2 - own.se**2
    assert added == pytest.approx(0.9 * (by_item.se**2 - own.se**2))


def _paired(labels):
    ranks = pd.Series(labels.groupby("stratum").cumcount().to_numpy(), labels["id"])
    return POOL.assign(y=POOL["y"] + 9 * POOL["part"], pair=POOL["id"].map(ranks).fillna(-1))


def test_asking_later_gives_what_asking_at_the_start_does(tsn):
    asked = {"groups": "part", "budget": 240}
    later, at_start = finished(**asked), finished(path="d.db", cluster="doc", **asked)
    numbers = ["estimate", "se", "low", "high"]
    ours, theirs, plain = (
        pd.DataFrame(status.metrics)[numbers]
        for status in (later.status(cluster="doc"), at_start.status(), later.status())
    )
    pd.testing.assert_frame_equal(ours, theirs)
    assert (ours["low"] < plain["low"]).all() and (ours["high"] > plain["high"]).all()
    tsn("report", "c.db", "--cluster", "doc")
    text = Path("c_report/report.md").read_text(encoding="utf-8")
    assert "of which the pool is a random sample of 40 clusters by 'doc'" in text
    assert pd.read_csv("c_report/statistics.csv")["low"].tolist() == pytest.approx(ours["low"])


def test_every_cell_and_class_of_a_census_gets_the_error_of_a_sample():
    label = RNG.integers(3, size=90)
    guess = np.where(RNG.random(90) < 0.4, RNG.integers(3, size=90), label)
    pool = pd.DataFrame({"id": range(90), "label": label, "guess": guess})
    status = finished("label", pool, budget=90, prediction="guess", beyond_pool=True).status()
    for row in status.metrics:
        if row["metric"] in ("precision", "prevalence"):
            name = int(row["class"])
            among = label[guess == name] if row["metric"] == "precision" else label
            se = np.sqrt((among == name).var() / len(among) * 90 / 89)
            assert row["se"] == pytest.approx(se), row
    for cell in status.confusion:
        wilson = stats.binomtest(round(cell["estimate"]), 90).proportion_ci(method="wilson")
        assert (cell["low"], cell["high"]) == pytest.approx(90 * np.array(wilson), abs=0.9), cell


@pytest.mark.parametrize("labels", [25, 12])
def test_no_error_seen_leaves_about_the_rule_of_three(labels):
    status = finished("fails", POOL[:25].assign(fails=0), budget=labels, beyond_pool=True).status()
    exact = 1 - 0.05 ** (1 / labels)
    assert status.low == 0 and 0.99 * exact < status.high < 1.3 * exact


def test_with_no_error_the_pool_needed_goes_by_the_rule_of_three():
    campaign = finished("fails", POOL[:25].assign(fails=0), budget=25, beyond_pool=True)
    assert campaign.status(half_width=0.01).clusters_needed == pytest.approx(3 / 0.02, rel=0.1)


def test_status_says_that_it_is_of_the_pool_only_where_that_matters(tsn):
    campaign = finished(budget=20)
    assert "this pool alone" not in tsn("campaign", "status", "c.db").out
    campaign.extend(300)
    finish(campaign, dict(enumerate(POOL["y"])))
    beyond = campaign.status(beyond_pool=True)
    said = tsn("campaign", "status", "c.db").out
    assert f"--beyond-pool gives {beyond.low:.3f} to {beyond.high:.3f}." in said


def test_the_advice_knows_the_floor(tsn):
    campaign = finished(budget=200, cluster="doc")
    floor = campaign.status().floor
    assert campaign.status(half_width=0.9 * floor).labels_needed is None
    assert 200 < campaign.status(half_width=1.03 * floor).labels_needed < 400
    said = tsn("campaign", "status", "c.db", "--half-width", floor / 2)
    assert re.search("needs a larger pool, and not more labels: roughly 1[56]0 clusters", said.out)
    assert "For more labels" not in said.err
    campaign.extend(400)
    finish(campaign, dict(enumerate(POOL["y"])))
    census = campaign.status()
    assert (census.high - census.low) / 2 == pytest.approx(floor, rel=0.25)


def test_a_half_width_counts_the_floor_and_warns_if_it_is_under_it():
    asked = {"budget": 400, "batches": None, "beyond_pool": True}
    status = finished(half_width=0.2, **asked).status()
    assert status.stopped_by == "half_width" and 0.18 < (status.high - status.low) / 2 <= 0.2
    with pytest.warns(InputWarning, match="0.1 looks to need a larger pool"):
        status = finished(path="d.db", half_width=0.1, **asked).status()
    assert (status.stopped_by, status.labels_needed) == ("budget", None)


def test_a_claim_that_the_pool_decides_can_be_open_beyond_it(tsn):
    asked = {"budget": 400, "below": POOL["fails"].mean() + 0.02}
    campaign = finished("fails", **asked)
    assert campaign.status().decision == "pass"
    beyond = campaign.status(cluster="doc")
    assert beyond.decision == "undecided" and "this wider one does not" in beyond.warnings[0]
    said = tsn("campaign", "status", "c.db", "--cluster", "doc").err
    assert "The campaign has stopped. Next: tsn report c.db --cluster doc" in said
    tsn("campaign", "check", "c.db", "--cluster", "doc", status=4)
    assert finished("fails", path="d.db", cluster="doc", **asked).status().decision == "undecided"
    assert "a decision may need a larger pool" in tsn("campaign", "status", "d.db").out


def test_plan_gives_the_floor(tsn):
    POOL.to_csv("pool.csv")
    asked = ["plan", "--pool", "pool.csv", "--rate", 0.2, "--half-width", 0.02, "--beyond-pool"]
    assert "needs a larger pool, and not more labels" in tsn(*asked).out
    (case,) = json.loads(tsn(*asked, "--json").out)["cases"]
    assert case["floor"] == pytest.approx(1.96 * np.sqrt(0.2 * 0.8 / 400), rel=0.05)


def test_plan_gives_a_typical_floor_whichever_heavy_items_fail(tsn):
    weights = np.random.default_rng(1).lognormal(0, 1.5, 400)
    POOL.assign(w=weights).to_csv("pool.csv")
    fails = np.random.default_rng(2).random((500, 400)) < 0.1
    residuals = fails - np.average(fails, axis=1, weights=weights)[:, None]
    errors = np.sqrt(((weights * residuals) ** 2).sum(axis=1)) / weights.sum()
    low, high = np.quantile(1.96 * errors, [0.2, 0.8])
    asked = ["--weight", "w", "--beyond-pool", "--rate", 0.1, "--budget", 400, "--batches", 1]
    for seed in range(3):
        found = json.loads(tsn("plan", "--pool", "pool.csv", *asked, "--seed", seed, "--json").out)
        assert low < found["cases"][0]["floor"] < high


def test_a_replay_has_the_same_estimates_and_wider_intervals():
    POOL.rename(columns={"fails": "loss"}).to_csv("pool.csv")
    keys = {"budgets": [100, 400], "methods": ["guided"]}
    own = simulate(population=pool_population(), **keys).query("method == 'guided'")
    with pytest.warns(InputWarning, match="a replay's truth is the pool's own"):
        beyond = simulate(population=pool_population(cluster="doc"), **keys).loc[own.index]
    assert beyond["rmse"].tolist() == own["rmse"].tolist()
    census = finished("fails", budget=400, cluster="doc").status()
    assert beyond["width"].iloc[-1] == pytest.approx(census.high - census.low)
    assert beyond["width"].iloc[0] > own["width"].iloc[0]


def test_unequal_clusters_and_too_few_errors_are_warned_of():
    pool = POOL.assign(lumpy=np.minimum(POOL["id"], 200), rare=1 * (POOL["id"] == 3))
    assert not finished("fails", pool).status(cluster="doc").warnings
    unequal, too_few = finished("rare", pool, "d.db").status(cluster="lumpy").warnings
    assert "so unequal that they count as 4" in unequal and "Nearly all the labels" in too_few


@pytest.mark.parametrize("asked", [{"cluster": "doc"}, {"beyond_pool": True}])
def test_weights_that_leave_few_in_effect_are_warned_of(asked):
    pool = POOL.assign(w=np.where(POOL["id"] < 10, 1000, 1))
    warnings = finished(pool=pool, weight="w", budget=30).status(**asked).warnings
    assert any("so unequal that they count as" in warning for warning in warnings)


def test_reused_labels_keep_their_clusters():
    old = finished().status(cluster="doc")
    new = Campaign.start("d.db", POOL, reuse="c.db", cluster="doc").status()
    assert (new.estimate, new.se, new.low) == pytest.approx((old.estimate, old.se, old.low))


@pytest.mark.parametrize(
    ("column", "problem"),
    [("same", "has one value"), ("gap", "item '7' is blank"), ("nope", "no column 'nope'")],
)
def test_a_column_that_gives_no_clusters_is_refused(column, problem):
    pool = POOL.assign(same="a", gap=np.where(POOL["id"] == 7, "", "a"))
    with pytest.raises(InputError, match=f"c.db: .*{problem}"):
        finished(pool=pool, budget=10).status(cluster=column)
    with pytest.raises(InputError, match=column):
        Campaign.start("d.db", pool, budget=10, cluster=column)
