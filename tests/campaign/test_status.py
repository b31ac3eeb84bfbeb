"""Each figure and sentence of `status`, against what it claims."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import pool_population, simulate
from tsn_cli import Campaign, estimate_mean

RATED = pd.DataFrame({"id": range(3000), "group": ["a", "b", "c"] * 1000})
RATED["rating"] = np.random.default_rng(1).normal(3 * (RATED["id"] % 3), 1)


def rate(budget=90, label=lambda row: row["rating"], **options):
    options = {"by": "group", "method": "proportional", "unbounded": True} | options
    estimate_mean(RATED, label, budget, id="id", seed=1, path="c.db", **options)
    return Campaign("c.db")


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_each_stratum_has_its_own_interval_at_the_level_asked(level):
    campaign = rate()
    labels = campaign.export().groupby("stratum")["outcome"]
    for stratum in campaign.status(level=level).strata:
        own = labels.get_group(stratum["stratum"])
        expected = stats.t.interval(level, 29, own.mean(), own.sem() * np.sqrt(1 - 30 / 1000))
        assert (stratum["low"], stratum["high"]) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["proportional", "guided"])
@pytest.mark.parametrize("bounds", [None, (-10, 20)])
def test_the_skipped_range_is_the_estimate_with_the_skips_filled_in(tsn, method, bounds):
    def label(row):
        return "skip" if row["id"] % 4 == 0 else row["rating"]

    campaign = rate(label=label, method=method, bounds=bounds, unbounded=not bounds)
    status, rows = campaign.status(), campaign.export()
    said = tsn("campaign", "status", "c.db").out
    assert ("Were they all -10," if bounds else "Were they all the lowest label seen,") in said
    ends = bounds or (rows["outcome"].min(), rows["outcome"].max())
    for end, claimed in zip(ends, (status.skipped_low, status.skipped_high), strict=True):
        campaign.add(rows.query("state == 'skipped'").assign(outcome=end), replace=True)
        assert campaign.status().estimate == pytest.approx(claimed)
    assert status.skipped_low < status.estimate < status.skipped_high


def test_the_random_sample_size_for_ratings_gives_the_same_width():
    status = rate(300).status()
    size = status.random_sample_size
    width = 2 * stats.t.ppf(0.975, size - 1) * RATED["rating"].std() * np.sqrt(1 / size - 1 / 3000)
    assert width == pytest.approx(status.high - status.low, rel=4 / np.sqrt(2 * 300))


def test_labels_needed_for_ratings_follow_the_square_of_the_half_width():
    campaign = rate(300)
    half = (campaign.status().high - campaign.status().low) / 2
    assert campaign.status(half_width=half).labels_needed == 300
    needed = campaign.status(half_width=half / 2).labels_needed
    assert needed == pytest.approx(1 / ((1 / 300 - 1 / 3000) / 4 + 1 / 3000), rel=0.01)
    assert campaign.status(half_width=1e-9).labels_needed == 3000


def test_advice_after_clean_labels_is_borne_out(pool):
    def clean(budget, **options):
        return estimate_mean(pool, lambda row: 0, budget, id="id", seed=1, **options)

    first = clean(200, confidence="confidence", path="c.db")
    needed = Campaign("c.db").status(half_width=first.high / 10).labels_needed
    assert clean(needed, confidence="confidence").high == pytest.approx(first.high / 5, rel=0.15)
    random = clean(first.random_sample_size, method="random")
    assert random.high == pytest.approx(first.high, rel=0.01)


@pytest.mark.long
def test_advice_agrees_with_the_simulator(labelled):
    """A quick version of benchmarks/advice.py."""
    labelled.to_csv("pool.csv")
    keys = {"population": pool_population(confidence="confidence"), "replications": 1000}
    small, large = simulate(budgets=[150, 600], methods=["guided"], **keys).iloc[2:].itertuples()
    advice = []
    for seed in range(25):
        options = {"id": "id", "confidence": "confidence", "seed": seed, "path": f"{seed}.db"}
        estimate_mean(labelled, lambda row: row["loss"], 150, **options)
        status = Campaign(options["path"]).status(half_width=large.width / 2)
        advice.append((status.random_sample_size, status.labels_needed))
    assert np.median(advice, axis=0) == pytest.approx([150 * small.label_gain, 600], rel=0.25)


def test_a_stratum_that_rests_on_one_label_is_named():
    campaign = rate(8, method="guided", batches=1, min_per_stratum={"a": 2, "c": 5})
    said = " ".join(campaign.status().warnings)
    assert "rests on one label in stratum 'b' (1,000 of the 3,000 items)." in said


def test_a_stratum_of_one_item_and_a_quota_that_is_met_need_no_warning():
    pool = RATED[:100].assign(group=["alone"] + ["rest"] * 99)
    options = {"id": "id", "by": "group", "min_per_stratum": 5, "bounds": (-10, 20)}
    assert estimate_mean(pool, lambda row: row["rating"], 30, **options).warnings == []


def test_a_quota_that_skips_leave_unmet_is_named():
    skips = iter(["skip"] * 3)

    def label(row):
        return next(skips, row["rating"]) if row["group"] == "b" else row["rating"]

    campaign = rate(60, label, min_per_stratum=20)
    assert campaign.status().warnings[-1] == "Skips leave a quota unmet: 'b' by 3."


def test_a_stratum_outside_the_bounds_is_named_with_its_estimate(tsn, labelled):
    """It takes a forecast that is well off, and about one label a stratum in each batch."""
    options = {"id": "id", "confidence": "confidence"}
    named = 0
    for seed in range(6):
        path = f"{seed}.db"
        end = estimate_mean(
            labelled, lambda row: row["id"] < "synthetic-1", 40, path=path, seed=seed, **options
        )
        lines = tsn("campaign", "status", path, "--strata").out.splitlines()
        said = "".join(line for line in lines if "outside the bounds" in line)
        for stratum, row in zip(end.strata, lines[-len(end.strata) :], strict=True):
            shown = row.split()[-3]
            assert (f"'{stratum['stratum']}' ({shown})" in said) == (not 0 <= float(shown) <= 1)
        named += bool(said)
    assert named


def test_money_left_over_is_not_called_spent(tsn):
    rate(91, costs=2)
    assert "The budget is spent but for 1," in tsn("campaign", "status", "c.db").err


def test_advice_allows_for_the_items_that_will_be_skipped(tsn):
    campaign = rate(300, lambda row: "skip" if row["id"] % 2 else row["rating"])
    status = campaign.status()
    half = (status.high - status.low) / 2
    assert status.labelled < campaign.status(half_width=half / 3).labels_needed < 1500
    # Half of the pool, which is all that can be labelled, gives about half / 4.4.
    assert campaign.status(half_width=half / 6).labels_needed is None
    assert "out of reach" in tsn("campaign", "status", "c.db", "--half-width", half / 6).out


def test_no_number_of_labels_makes_up_for_a_stratum_that_is_always_skipped():
    campaign = rate(label=lambda row: "skip" if row["group"] == "a" else row["rating"])
    assert campaign.status().half_width and campaign.status().labels_needed is None


def test_a_finished_campaign_of_skips_promises_no_estimate(tsn):
    rate(label=lambda row: "skip")
    assert "No estimate: every item drawn was skipped" in tsn("campaign", "status", "c.db").out


def test_a_stratum_labelled_whole_is_exact_or_explained(tsn):
    pool = RATED[:600].assign(group=["small"] * 10 + ["large"] * 590)
    pool.loc[:9, "rating"] *= 10
    explained = 0
    for seed in range(5):
        options = {"id": "id", "by": "group", "unbounded": True, "seed": seed, "path": f"{seed}.db"}
        small = estimate_mean(pool, lambda row: row["rating"], 150, **options).strata[1]
        said = "Every item of 'small' is labelled" in tsn("campaign", "status", f"{seed}.db").out
        exact = small["estimate"] == pytest.approx(pool["rating"][:10].mean())
        assert said == (small["labelled"] == 10 and not exact)
        explained += said
    assert explained


def test_a_random_sample_warns_of_heavy_tails_even_with_bounds():
    labels = iter([1e6] + [n % 3 for n in range(99)])
    options = {"id": "id", "bounds": (0, 1e6), "method": "random"}
    assert (
        "A few labels" in estimate_mean(RATED, lambda _: next(labels), 100, **options).warnings[0]
    )


def test_the_highest_level_gives_a_finite_interval():
    status = rate().status(level=1 - 1e-16)
    assert np.isfinite([status.low, status.high]).all()
