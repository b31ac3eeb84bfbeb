import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.campaign.steps import START, finish, label_all, status
from tests.support import DATA
from tsn_cli import Campaign, InputError, estimate_mean
from tsn_cli.campaign.history import read_history
from tsn_cli.campaign.setup import shuffled_pool
from tsn_cli.campaign.store.database import FORMAT_VERSION

SCORED = {"id": "id", "confidence": "confidence", "seed": 1}
OLD_POOL = pd.DataFrame({"id": range(120), "group": ["a", "b"] * 60})


def figures(campaign):
    state = campaign.status()
    return state.estimate, state.se, state.low, state.high


@pytest.mark.parametrize("method", ["guided", "ts_neyman", "proportional", "equal", "random"])
def test_every_label_counts_and_no_item_is_drawn_twice(pool, truth, method):
    campaign = Campaign.start("c.db", pool, budget=60, batches=4, method=method, **SCORED)
    finish(campaign, truth)
    before, first = figures(campaign), campaign.export()
    campaign.extend(120)
    assert figures(campaign) == before and not campaign.status().finished
    assert finish(campaign, truth) == [30, 30]
    draws, end = campaign.export(), campaign.status()
    assert draws["id"].is_unique and draws["id"][:60].equals(first["id"])
    assert (draws["weight"] > 0).all() and (end.labels_used, end.stopped_by) == (120, "budget")
    total = (draws["weight"] * draws["outcome"] + draws["adjustment"]).sum()
    assert total / len(pool) == pytest.approx(end.estimate)


@pytest.mark.parametrize("costs", [1, {"a": 1, "b": 2.5}], ids=["equal", "unequal"])
def test_extending_to_a_census_gives_the_truth(monkeypatch, costs):
    monkeypatch.setattr(shuffled_pool, "_PARCEL_BYTES", 300)
    truth = dict(enumerate(np.random.default_rng(1).normal(size=120)))
    options = {"by": "group", "unbounded": True, "costs": costs, "batches": 3, "seed": 1}
    campaign = Campaign.start("c.db", OLD_POOL, id="id", budget=12, **options)
    for budget in (25, 47, 120 if costs == 1 else 210):
        finish(campaign, truth)
        assert campaign.status().spent <= campaign.status().budget
        campaign.extend(budget)
    finish(campaign, truth)
    assert sorted(campaign.export()["id"]) == list(range(120))
    assert figures(campaign)[:2] == pytest.approx((np.mean(list(truth.values())), 0), abs=1e-9)


def test_items_past_the_first_budget_come_in_random_order():
    seen = Counter()
    for seed in range(60):
        options = {"method": "random", "batches": 1, "seed": seed}
        campaign = Campaign.start(f"{seed}.db", OLD_POOL[:8], id="id", budget=2, **options)
        finish(campaign, Counter())
        campaign.extend(4)
        seen.update(campaign.next()["id"])
    sd = (60 * 0.25 * 0.75) ** 0.5
    assert all(abs(seen[item] - 15) < 3.5 * sd for item in range(8))


def test_extending_with_a_batch_pending_keeps_it(pool, truth):
    campaign = Campaign.start("c.db", pool, budget=100, batches=2, **SCORED)
    pending = campaign.next()
    campaign.extend(200)
    assert campaign.next().equals(pending)
    assert finish(campaign, truth) == [50, 75, 75]


def test_extending_before_any_batch_is_a_larger_plan(pool, truth):
    extended = Campaign.start("a.db", pool, id="id", by="topic", budget=40, batches=4)
    extended.extend(200)
    assert finish(extended, truth) == [50] * 4


def test_classes_and_groups_reach_the_new_items():
    rng = np.random.default_rng(1)
    pool = pd.DataFrame({"id": range(200), "guess": rng.choice(["x", "007"], 200)})
    pool["team"], truth = (
        rng.choice(["p", "q"], 200),
        dict(enumerate(rng.choice(["x", "007"], 200))),
    )
    options = {"prediction": "guess", "groups": "team", "metric": "f1", "positive": "x"}
    campaign = Campaign.start("c.db", pool, id="id", budget=20, batches=2, seed=1, **options)
    finish(campaign, truth)
    campaign.extend(200)
    finish(campaign, truth)
    draws = campaign.export().merge(pool, on="id")
    assert draws["prediction"].eq(draws["guess"]).all() and draws["group"].eq(draws["team"]).all()
    hits, wrong = (
        (draws["guess"] == "x") & (draws["outcome"] == "x"),
        draws["guess"] != draws["outcome"],
    )
    assert campaign.status().estimate == pytest.approx(
        2 * hits.sum() / (2 * hits.sum() + wrong.sum())
    )


def test_the_commands(tsn, pool, truth):
    pool.to_csv("pool.csv", index=False)
    tsn(*START, "--budget", 40, "--batches", 1, "--confidence", "confidence")
    label_all(tsn, truth)
    Path("pool.csv").unlink()
    assert "tsn campaign extend c.db --budget N" in tsn("campaign", "status", "c.db").err
    extend = ("campaign", "extend", "c.db", "--budget", 900, "--half-width", 0.04)
    assert tsn(*extend).out == "Extended c.db: half-width 0.04 within budget 900.\n"
    stored = Path("c.db").read_bytes()
    assert tsn(*extend).out.startswith("Nothing changed")
    for flags, problem in {
        (): "--budget: give a larger --budget, a smaller --half-width, or both.",
        ("--budget", 100): "--budget: 100 is less than the campaign's 900. Give the new total",
        ("--budget", 5001): "more than the population (5000 items)",
        ("--budget", 950.5): "not a whole number",
        ("--half-width", 0.05): "--half-width: 0.05 is wider than the campaign's 0.04.",
        ("--half-width", 0): "--half-width: 0.0 should be greater than 0",
        ("--budget", 950, "--pool", "batch.csv"): "not the campaign's pool (the number of rows",
    }.items():
        assert problem in tsn(*extend[:3], *flags, status=2).err
    assert Path("c.db").read_bytes() == stored
    assert status(tsn)["stopped_by"] is None
    end = label_all(tsn, truth)
    assert end["high"] - end["low"] <= 0.08 and end["spent"] < 400
    tsn("campaign", "status", "c.db", "--html", "page.html")
    assert "It stopped on reaching a half-width of 0.04." in Path("page.html").read_text()


def test_a_labelling_function_carries_on_an_extended_campaign(pool, truth):
    paid = []

    def run(budget):
        def label(row):
            paid.append(row["id"])
            return truth[row["id"]]

        return estimate_mean(pool, label, budget, path="c.db", batches=2, **SCORED)

    run(50)
    with pytest.raises(InputError, match=r"budget differs.*Campaign\(path\).extend"):
        run(150)
    Campaign("c.db").extend(150)
    with pytest.raises(InputError, match="budget differs"):
        run(50)
    assert run(150).labels_used == len(paid) == len(set(paid)) == 150


def version(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


def test_format_1_is_extended_with_its_own_pool_alone():
    campaign = Campaign(shutil.copy(DATA / "format_1" / "skips.db", "c.db"))
    truth = {item: item % 3 == 0 for item in range(120)}
    pending, before = campaign.next(), figures(campaign)
    held = set(pd.read_sql("SELECT id FROM items", db := sqlite3.connect("c.db"))["id"])
    db.close()
    unseen = OLD_POOL["id"] == next(item for item in range(120) if str(item) not in held)
    stored = Path("c.db").read_bytes()
    for wrong, problem in [
        (None, "pool: this campaign is from an earlier tsn"),
        (OLD_POOL[["id"]], "no column 'group'"),
        (OLD_POOL[1:], "the number of rows"),
        (OLD_POOL[::-1], "the list of ids or their strata"),
        (OLD_POOL.assign(id=OLD_POOL["id"] + 500), "the list of ids"),
        (OLD_POOL.assign(group="a"), "column 'group'"),
        (OLD_POOL.assign(group=OLD_POOL["group"].mask(unseen, "c")), "their strata"),
    ]:
        with pytest.raises(InputError, match=problem):
            campaign.extend(100, pool=wrong)
    assert Path("c.db").read_bytes() == stored

    campaign.extend(100, pool=OLD_POOL.assign(added=0)[["added", "group", "id"]])
    assert (figures(campaign), version("c.db")) == (
        before,
        FORMAT_VERSION,
    ) and campaign.next().equals(pending)
    finish(campaign, truth)
    campaign.extend(120)  # the pool is now held whole
    finish(campaign, truth)
    assert sorted(campaign.export()["id"]) == list(range(120))
    assert list(campaign.next()) == ["id", "group", "outcome"]
    assert read_history(Path("c.db")).plan.format_1_skips


@pytest.mark.parametrize("strata", [{"confidence": "confidence"}, {"by": "topic"}, {}], ids=str)
def test_the_strata_of_a_campaign_with_no_reserve_are_found_again(pool, truth, strata):
    ends = []
    for name in ("whole.db", "part.db"):
        campaign = Campaign.start(name, pool, id="id", budget=30, batches=1, seed=1, **strata)
        finish(campaign, truth)
        if name == "part.db":
            with closing(sqlite3.connect(name)) as db:
                db.executescript("DROP TABLE reserve; PRAGMA user_version = 4")
        campaign.extend(900, pool=pool)
        ends.append(campaign.next())
    assert len(ends[0]) == 870 and ends[0].equals(ends[1])


def test_format_4_with_classes_takes_a_target_but_no_deeper_budget():
    campaign = Campaign(shutil.copy(DATA / "format_4" / "f1.db", "c.db"))
    campaign.extend(half_width=0.1)
    assert campaign.status().target_half_width == 0.1
    with closing(sqlite3.connect("c.db")) as db, db:
        db.execute("DELETE FROM items WHERE rank > 0 AND id NOT IN (SELECT id FROM draws)")
    with pytest.raises(InputError, match="format 4 with classes"):
        campaign.extend(campaign.status().budget + 1)


def test_a_first_target_that_buys_nothing_leaves_the_interval_alone(pool, truth):
    campaign = Campaign.start("c.db", pool, budget=100, batches=1, **SCORED)
    finish(campaign, truth)
    before = campaign.status()
    with pytest.raises(InputError, match="Raise the `budget` as well"):
        campaign.extend(half_width=0.01)
    with pytest.warns(UserWarning, match="0.3 or less already"):
        campaign.extend(200, half_width=0.3)
    assert campaign.status() == before
