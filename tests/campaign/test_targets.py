"""Campaigns that stop at a half-width, and live campaigns beside the simulator."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

from tests.campaign.steps import START, finish, label_all
from tsn_cli import Campaign, estimate_mean
from tsn_cli.campaign.history import read_history
from tsn_cli.campaign.store.ledger import open_ledger
from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.estimation.stopping.rule import Look
from tsn_cli.sampling.methods.guided.method import Guided
from tsn_cli.sampling.sample import Labels
from tsn_cli.sampling.seeds import stream
from tsn_cli.simulation.engine.pacing import run_until_stopped

SCORED = {"id": "id", "confidence": "confidence", "seed": 1}
BARE = pd.DataFrame({"id": range(3000)})


class CampaignsUnits:
    """A campaign's items in its own order, as the simulator asks for them."""

    def __init__(self, path, truth):
        with open_ledger(path) as ledger:
            items = sorted(ledger.items(), key=lambda item: item.rank)
        self.values = [[truth[i.id] for i in items if i.stratum == h] for h in range(30)]

    def next_labels(self, drawn, counts):
        parts = [v[d : d + c] for v, d, c in zip(self.values, drawn[0], counts[0], strict=False)]
        return Labels(counts, np.concatenate(parts).astype(float))

    def first(self, counts):
        return self.next_labels(0 * counts, counts)


class SeededAsCampaign(Guided):
    def next_batch(self, pace=None):
        self.rng = stream(1, "batch", self.batches_done + 1)
        return super().next_batch(pace)


def look_at(units, estimator):
    drawn = estimator.sample.drawn
    return Look(estimator, units.first(drawn), estimator.interval, drawn)


@pytest.mark.parametrize(("first", "half_width"), [(None, 0.025), (80, 0.025), (80, None)])
def test_the_simulator_takes_the_very_same_steps(tmp_path, pool, truth, first, half_width):
    path, goal = tmp_path / "c.db", {"budget": 700, "half_width": half_width}
    campaign = Campaign.start(
        path, pool, batches=8, **SCORED, **({"budget": first} if first else goal)
    )
    rounds = finish(campaign, truth)
    campaign.extend(**goal)
    rounds += finish(campaign, truth)

    design, options = read_history(path).plan.design, Guided.Options(batches=8)
    level = 0.9575 if half_width else 0.95
    ending = run_until_stopped(
        SeededAsCampaign(options, design, first or 700, 1, None),
        Goal(half_width).rule(design, Guided, options, [700], 0.95),
        units := CampaignsUnits(path, truth),
        partial(look_at, units),
        begins_fixed=bool(first),
    )
    end, simulated = campaign.status(), ending.estimator.interval(level).take(0)
    assert (len(rounds), sum(rounds)) == (ending.rounds, ending.estimator.sample.drawn.sum())
    assert (end.estimate, end.se, end.low, end.high) == pytest.approx(
        tuple(vars(simulated).values())
    )
    assert (end.stopped_by == "half_width") == ending.reached == bool(half_width)


@pytest.mark.parametrize("below", [0.03, 0.08, 0.14])
def test_the_simulator_decides_by_the_very_same_steps(tmp_path, pool, truth, below):
    campaign = Campaign.start(path := tmp_path / "c.db", pool, budget=100, below=below, **SCORED)
    rounds = finish(campaign, truth)
    with warnings.catch_warnings(action="ignore"):  # it may be decided already
        campaign.extend(500)
    rounds += finish(campaign, truth)

    design, options = read_history(path).plan.design, Guided.Options()
    ending = run_until_stopped(
        SeededAsCampaign(options, design, 100, 1, None),
        Goal(claim=Claim("below", below)).rule(design, Guided, options, [100, 500], 0.9),
        units := CampaignsUnits(path, truth),
        partial(look_at, units),
        begins_fixed=False,
    )
    end, simulated = campaign.status(), ending.estimator.interval(ending.levels[0]).take(0)
    assert (len(rounds), sum(rounds)) == (ending.rounds, ending.estimator.sample.drawn.sum())
    assert (end.estimate, end.se, end.low, end.high) == pytest.approx(
        tuple(vars(simulated).values())
    )
    assert (end.decision == "pass", end.decision == "fail") == (ending.passed, ending.failed)


def test_status_says_what_stopped_it(tsn, pool, truth):
    pool.to_csv("pool.csv", index=False)
    tsn(*START, "--confidence", "confidence", "--budget", 150, "--half-width", 0.025)
    assert "goes on until it has a half-width of 0.025" in tsn("campaign", "status", "c.db").out
    end = label_all(tsn, truth)
    assert (end["stopped_by"], end["spent"], end["half_width"]) == ("budget", 150, 0.025)
    assert end["high"] - end["low"] > 0.05 and end["labels_needed"] > 150
    assert "because the budget ran out" in tsn("campaign", "status", "c.db").out

    tsn("campaign", "extend", "c.db", "--budget", 2000)
    end = label_all(tsn, truth)
    assert end["stopped_by"] == "half_width" and 0.045 < end["high"] - end["low"] <= 0.05
    assert "The half-width of 0.025 is reached." in tsn("campaign", "next", "c.db").out
    assert "intervals are widened" in tsn("campaign", "status", "c.db").out
    assert "0.025 at 95%." in tsn("campaign", "status", "c.db", "--level", 0.99).out


def test_batches_shrink_and_keep_to_their_size(pool, truth):
    free = Campaign.start("a.db", pool, budget=5000, half_width=0.01, **SCORED)
    sizes = finish(free, truth)
    assert len(sizes) <= 10 and sizes[-1] < max(sizes) / 4
    held = Campaign.start("b.db", pool, budget=5000, half_width=0.03, batch_size=40, **SCORED)
    assert max(finish(held, truth)) == 40 and held.status().stopped_by == "half_width"


def test_a_clean_run_goes_on_past_the_first_narrow_interval(tsn):
    """By the rule of three, n clean labels leave a half-width of about 1.5/n."""
    campaign = Campaign.start("c.db", BARE, id="id", budget=1000, half_width=0.035, seed=1)
    campaign.add(campaign.next().assign(outcome=0))
    early = campaign.status()
    assert early.labelled == 50 and early.high < 0.07 and not early.finished
    assert "that could be luck" in tsn("campaign", "status", "c.db").out
    finish(campaign, dict.fromkeys(BARE["id"], 0))
    assert campaign.status().labelled == pytest.approx(1.5 * 1.55 / 0.035, rel=0.1)


@pytest.mark.parametrize(("confidence", "times"), [(0.9999, 1), (0.9, 1.5)])
def test_a_clean_run_is_no_luck_if_the_score_foresaw_it(confidence, times):
    pool = BARE.assign(confidence=confidence)
    end = estimate_mean(pool, lambda row: 0, 1000, half_width=0.01, **SCORED)
    assert end.labelled == pytest.approx(times * 1.5 / 0.01, rel=0.1)


def test_identical_unbounded_labels_reach_no_target():
    end = estimate_mean(BARE, lambda row: 7, 300, id="id", unbounded=True, half_width=1)
    assert (end.labelled, end.stopped_by) == (300, "budget")


@pytest.mark.parametrize("method", ["guided", "ts_neyman", "random"])
def test_skips_alone_run_to_the_budget(pool, method):
    with pytest.warns(UserWarning, match="looks out of reach"):
        end = estimate_mean(pool, lambda row: "skip", 200, half_width=0.5, method=method, **SCORED)
    assert (end.skipped, end.estimate, end.stopped_by) == (200, None, "budget")


def test_the_target_is_of_the_metric():
    rng = np.random.default_rng(1)
    pool = BARE.assign(p=rng.beta(0.3, 1.5, len(BARE)))
    pool["truth"] = (rng.random(len(pool)) < pool["p"]) * 1
    options = {"probability": "p", "metric": "f1", "half_width": 0.07, "seed": 1}
    end = estimate_mean(pool, lambda row: row["truth"], 3000, id="id", **options)
    assert end.metric == "f1" and 0.06 < (end.high - end.low) / 2 <= 0.07


def test_a_win_after_an_extension_is_flagged(tsn):
    pool = BARE[:300].assign(a=1, b=[0, 1, 1] * 100)
    campaign = Campaign.start(
        "c.db", pool, id="id", budget=20, prediction="a", versus_prediction="b", seed=1
    )
    for budget, is_flagged in ((40, False), (60, True)):
        finish(campaign, dict.fromkeys(pool["id"], 1))
        assert ("Extending until one looks" in tsn("campaign", "status", "c.db").out) == is_flagged
        campaign.extend(budget)


def test_skips_that_bar_the_target_get_a_warning(pool, truth):
    def run(is_skipped):
        def label(row):
            return "skip" if is_skipped(row) else truth[row["id"]]

        return estimate_mean(pool, label, 600, half_width=0.04, **SCORED).stopped_by

    with warnings.catch_warnings(action="error"):
        assert run(lambda row: int(row["confidence"] * 1e6) % 10 == 0) == "half_width"
    with pytest.warns(UserWarning, match="half-width of 0.04 looks out of reach"):
        assert run(lambda row: row["confidence"] > 0.9995) == "budget"


@pytest.mark.parametrize("size", [30, 400])
@pytest.mark.parametrize("scale", [{}, {"unbounded": True}], ids=str)
def test_a_census_is_exact_and_meets_any_target(labelled, size, scale):
    pool = labelled.sample(size, random_state=1)
    end = estimate_mean(pool, lambda row: row["loss"], size, half_width=1e-4, **SCORED, **scale)
    assert (end.low, end.high) == pytest.approx((pool["loss"].mean(),) * 2, abs=1e-12)
    assert end.stopped_by == "half_width"


@pytest.mark.parametrize(("strata", "fewest"), [(1, 50), (20, 60), (40, 100)])
def test_no_stop_on_too_few_labels(strata, fewest):
    pool = BARE.assign(team=BARE["id"] % strata)
    options = {"by": "team", "half_width": 0.4, "batch_size": 20 if strata == 1 else None}
    end = estimate_mean(pool, lambda row: row["id"] % 7 < 3, 500, id="id", seed=1, **options)
    assert end.labelled == fewest


def test_a_lone_outlier_does_not_settle_an_unbounded_outcome():
    campaign = Campaign.start(
        "c.db", BARE, id="id", budget=500, unbounded=True, half_width=0.045, seed=1
    )
    campaign.add(campaign.next().assign(outcome=[1] + [0] * 49))
    assert (state := campaign.status()).high - state.low < 0.09 and not state.finished


def test_a_high_cap_cuts_no_finer_strata_and_few_batches_go_the_whole_way(pool, truth):
    rounds = {}
    for batches in (2, 10):
        options = {"budget": 5000, "half_width": 0.012, "batches": batches}
        campaign = Campaign.start(f"{batches}.db", pool, **options, **SCORED)
        rounds[batches] = finish(campaign, truth)
    assert len(campaign.status().strata) == 20
    assert rounds[10][:2] == [60, 180] and rounds[2][1] > 600
