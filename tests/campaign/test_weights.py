"""Campaigns whose items count unequally."""

import numpy as np
import pandas as pd
import pytest

from tests.campaign.steps import finish
from tsn_cli import Campaign, InputError, estimate_mean

RNG = np.random.default_rng(1)
POOL = pd.DataFrame({"id": range(300), "w": RNG.lognormal(3, 1.5, 300), "y": RNG.normal(5, 2, 300)})
TRUTH = dict(zip(POOL["id"], POOL["y"], strict=True))
ASKED = {"weight": "w", "unbounded": True, "seed": 1, "batches": 3}


def finished(pool=POOL, truth=TRUTH, **options):
    campaign = Campaign.start("c.db", pool, **ASKED | {"budget": 60} | options)
    finish(campaign, truth)
    return campaign


def test_the_total_is_given_and_the_export_adds_up_to_it(tsn):
    campaign = finished(truth=TRUTH | dict.fromkeys(range(0, 300, 9), "skip"))
    status, labels = campaign.status(), campaign.export()
    assert status.skipped and labels["id"].is_unique and len(labels) == 60
    parts = np.array([status.estimate, status.low, status.high])
    assert [status.total, status.total_low, status.total_high] == pytest.approx(
        parts * POOL["w"].sum()
    )
    assert labels["weight"].sum() == pytest.approx(POOL["w"].sum())
    assert (labels["weight"] * labels["outcome"]).sum() == pytest.approx(status.total)
    said = tsn("campaign", "status", "c.db").out
    assert said.startswith("Mean outcome (weighted by 'w'): ")
    assert f"\nTotal: {status.total:,.0f}, 95% interval {status.total_low:,.0f} to" in said


def test_a_random_sample_gives_the_textbook_ratio_and_a_warning():
    campaign = finished(method="random")
    status, sample = campaign.status(), POOL.iloc[campaign.export()["id"]]
    ratio = np.average(sample["y"], weights=sample["w"])
    residuals = sample["w"] * (sample["y"] - ratio)
    se = np.sqrt((1 / 60 - 1 / 300) * residuals.var()) / sample["w"].mean()
    assert (status.estimate, status.se) == pytest.approx((ratio, se))
    assert any("often misses the heaviest" in warning for warning in status.warnings)


def test_heavy_items_come_first_and_an_extension_goes_on_by_weight():
    pool = POOL.assign(w=np.where(POOL["id"] < 40, 1e6, 1))
    campaign = finished(pool, budget=10)
    campaign.extend(40)
    finish(campaign, TRUTH)
    assert sorted(campaign.export()["id"]) == list(range(40))
    status, truth = campaign.status(), np.average(pool["y"], weights=pool["w"])
    assert status.low <= truth <= status.high and status.high - status.low < 0.05


def test_a_skipped_giant_is_not_taken_to_be_known():
    pool = POOL.assign(w=np.where(POOL["id"] == 0, 299, 1))
    status = finished(pool, TRUTH | {0: "skip"}).status()
    assert status.skipped == 1 and status.se > 0.5 * 0.8 * POOL["y"].std()
    assert status.random_sample_size is None


def test_equal_weights_change_only_the_total():
    asked = {"label": lambda row: row["y"], "budget": 40, "unbounded": True, "seed": 1}
    plain = estimate_mean(POOL, **asked)
    weighted = estimate_mean(POOL.assign(w=2.5), weight="w", **asked)
    assert (weighted.estimate, weighted.low) == (plain.estimate, plain.low)
    assert (plain.total, weighted.total) == pytest.approx(np.array([300, 750]) * plain.estimate)


def test_the_proxy_alone_is_weighted_and_no_label_goes_to_a_weight_of_zero():
    pool = POOL.assign(w=POOL["w"] * (POOL["id"] < 50), guess=POOL["y"] + POOL["id"] % 3)
    campaign = finished(pool, budget=50, proxy="guess")
    status = campaign.status()
    assert sorted(campaign.export()["id"]) == list(range(50))
    assert status.proxy_mean == pytest.approx(np.average(pool["guess"], weights=pool["w"]))
    assert status.estimate == pytest.approx(np.average(pool["y"], weights=pool["w"]))


def test_a_judge_resumes_only_with_the_same_weights():
    pool = POOL[:30].assign(w=POOL["w"] * (POOL["id"] > 4), other=POOL["id"] + 1)
    asked = {"label": lambda row: row["y"], "budget": 30, "path": "c.db"} | ASKED
    assert estimate_mean(pool, **asked) == estimate_mean(pool, **asked)
    with pytest.raises(InputError, match="weight differs"):
        estimate_mean(pool, **asked | {"weight": "other", "budget": 25})


def test_the_advice_foresees_that_heavy_items_are_used_up():
    campaign = finished(POOL.assign(w=1 / (1 + POOL["id"]) ** 1.3))
    now = campaign.status()
    target = (now.high - now.low) / 6
    needed = campaign.status(half_width=target).labels_needed
    assert needed < 170  # with equal weights, a third of the width would take 208
    campaign.extend(needed)
    finish(campaign, TRUTH)
    later = campaign.status()
    assert (later.high - later.low) / 2 == pytest.approx(target, rel=0.3)


@pytest.mark.parametrize(
    ("weights", "problem"),
    [
        ([1, -2, 3], "row 2, column 'w': '-2' is negative"),
        ([1, 2, None], "row 3, column 'w': the value is missing"),
        (["1", "many", "3"], "row 2, column 'w': 'many' is not a number"),
        ([1, np.inf, 3], "row 2, column 'w': 'inf' is infinite"),
        ([1e-40, 1, 3], "row 1, column 'w': .* is too small"),
        ([0, 0, 0], "every weight in column 'w' is 0"),
    ],
)
def test_a_bad_weight_is_refused_with_its_row(weights, problem):
    with pytest.raises(InputError, match=problem):
        Campaign.start("c.db", pd.DataFrame({"id": range(3), "w": weights}), budget=2, weight="w")


def test_weights_and_reuse_are_refused_either_way_round():
    finished(budget=10)
    with pytest.raises(InputError, match="c.db: has weights from 'w'"):
        Campaign.start("d.db", POOL, reuse="c.db")
    with pytest.raises(InputError, match="weight: reused labels cannot be weighted"):
        Campaign.start("d.db", POOL, reuse="c.db", weight="w")
