"""Campaigns that decide a claim, and `tsn campaign check`."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import hypergeom

from tests.campaign.steps import START, finish, label_all, status
from tsn_cli import Campaign, InputError, estimate_mean
from tsn_cli.campaign.history import History

SCORED = {"id": "id", "confidence": "confidence", "seed": 1}
BARE = pd.DataFrame({"id": range(3000)})
SURE = pd.DataFrame({"id": range(20_000), "confidence": 1 - np.geomspace(1e-6, 1e-3, 20_000)})
CHECK = ["campaign", "check", "c.db"]


def run(pool, label, budget=2000, **options):
    return estimate_mean(pool, label, budget, path="c.db", **{"id": "id", "seed": 1} | options)


def by_loss(row):
    return row["loss"]


@pytest.mark.parametrize(
    ("claim", "decision", "code", "sentence"),
    [
        (["--below", 0.2], "pass", 0, "Pass: the error rate is below 0.2"),
        (["--above", 0.2], "fail", 3, "Fail: the error rate is not above 0.2"),
        (["--above", 0.02], "pass", 0, "Pass: the error rate is above 0.02"),
        (["--below", 0.075], "undecided", 4, "do not show whether the error rate is below 0.075"),
    ],
)
def test_from_files_to_an_exit_code(tsn, pool, truth, claim, decision, code, sentence):
    pool.to_csv("pool.csv", index=False)
    tsn(*START, "--confidence", "confidence", "--budget", 130, *claim)
    assert "labelling is not finished" in tsn(*CHECK, status=4).out
    assert status(tsn)["decision"] == "undecided"
    end = label_all(tsn, truth)
    assert (end["decision"], end[claim[0][2:]], end["level"]) == (decision, claim[1], 0.9)
    assert end["stopped_by"] == ("budget" if code == 4 else "decision")
    assert (end["low"] < claim[1] < end["high"]) == (code == 4) == (end["spent"] == 130)
    (line,) = tsn(*CHECK, *claim, status=code).out.splitlines()
    assert sentence in line and f"from {end['labelled']} labels" in line
    assert sentence in tsn("campaign", "status", "c.db", "--html", "s.html").out.splitlines()[0]
    assert sentence in Path("s.html").read_text()
    assert "goes by the 90% interval" in tsn("campaign", "status", "c.db", "--level", 0.99).err


def test_a_finished_campaign_takes_a_claim_as_a_flag(tsn, pool, truth):
    campaign = Campaign.start("c.db", pool, budget=300, **SCORED)
    campaign.add((batch := campaign.next()).assign(outcome=[truth[i] for i in batch["id"]]))
    assert "judged only at its end" in tsn(*CHECK, "--below", 0.9, status=4).err
    finish(campaign, truth)
    end = campaign.status()
    assert (end.decision, end.below, end.level) == (None, None, 0.95)
    for flag, threshold, code in (
        ("--below", end.high + 1e-6, 0),
        ("--below", end.high - 1e-6, 4),
        ("--above", end.high + 1e-6, 3),
        ("--above", end.low - 1e-6, 0),
    ):
        printed = tsn(*CHECK, flag, threshold, status=code)
        low, high = map(float, re.search(r"95% interval (\S+) to (\S+),", printed.out).groups())
        assert (low < threshold < high) == (code == 4) and not printed.err
    campaign.extend(330)
    tsn(*CHECK, "--below", 0.9, status=4)
    finish(campaign, truth)
    assert "was extended" in tsn(*CHECK, "--below", 0.9).err


@pytest.mark.parametrize(
    ("own", "flags", "words"),
    [
        ({}, [], "has no claim of its own"),
        ({}, ["--below", 5], "For 5%, give 0.05"),
        ({}, ["--below", "nan"], "--below"),
        ({}, ["--below", 0.1, "--above", 0.2], "not both"),
        ({"below": 0.1}, ["--below", 0.2], "answers no other claim"),
        ({"below": 0.1}, ["--above", 0.1], "answers no other claim"),
    ],
)
def test_check_refuses_what_it_cannot_answer(tsn, own, flags, words):
    Campaign.start("c.db", BARE, id="id", budget=100, **own)
    assert words in tsn(*CHECK, *flags, status=2).err


@pytest.mark.filterwarnings("ignore:A budget of 58 cannot pass")
@pytest.mark.parametrize("method", ["guided", "random", "ts_neyman"])
@pytest.mark.parametrize(("budget", "below"), [(58, 0.05), (2000, 0.05), (2000, 0.01)])
def test_no_pass_comes_sooner_than_clean_labels_prove_it(method, budget, below):
    """However sure the model is. For 5% that takes 59 labels, by AICPA's table A-1."""
    end = run(SURE, lambda row: 0, budget, below=below, method=method, **SCORED)
    assert end.decision == ("undecided" if budget == 58 else "pass")
    assert budget == 58 or hypergeom.pmf(0, 20_000, int(20_000 * below), end.labelled) <= 0.05


@pytest.mark.parametrize(("budget", "code"), [(58, 4), (59, 0)])
def test_nor_does_it_for_a_claim_that_is_put_afterwards(tsn, budget, code):
    end = run(
        SURE.assign(guess=1), lambda row: 1, budget, prediction="guess", metric="accuracy", **SCORED
    )
    assert end.low > 0.95
    assert ("too few" in tsn(*CHECK, "--above", 0.95, status=code).err) == (code == 4)


@pytest.mark.parametrize("scale", [{}, {"unbounded": True}, {"method": "random"}], ids=str)
@pytest.mark.parametrize(
    ("claim", "decision"),
    [({"below": 0.1001}, "pass"), ({"below": 0.1}, "fail"), ({"above": 0.1}, "fail")],
    ids=str,
)
def test_a_census_is_decided_exactly(scale, claim, decision):
    end = run(BARE[:70], lambda row: row["id"] % 10 == 3, 70, **claim, **scale)
    assert end.decision == decision and end.low <= 0.1 + 1e-12 and end.high >= 0.1 - 1e-12


def test_identical_unbounded_labels_decide_nothing(tsn):
    assert run(BARE, lambda row: 7, 100, unbounded=True, below=9).decision == "undecided"
    assert "too few or too alike" in tsn(*CHECK, status=4).err


def test_skipping_the_errors_is_no_silent_pass(tsn, labelled):
    end = run(labelled, lambda row: "skip" if row["loss"] else 0, below=0.05, **SCORED)
    assert end.decision == "pass" and labelled["loss"].mean() > 0.05
    assert "would not stand if every skip counted against it" in end.warnings[0]
    printed = tsn(*CHECK)
    assert f"if skipped items are like the rest ({end.skipped} skips)" in printed.out
    assert printed.err.count("would not stand") == 1


def test_a_skip_that_cannot_matter_gets_no_warning():
    answers = iter(["skip", *[0] * 100])
    end = run(BARE, lambda row: next(answers), below=0.5)
    assert (end.decision, end.skipped, end.warnings) == ("pass", 1, [])


@pytest.mark.filterwarnings("ignore")
def test_skips_alone_decide_nothing(tsn):
    assert run(BARE, lambda row: "skip", 100, below=0.5).decision == "undecided"
    assert tsn(*CHECK, status=4).out.startswith("Undecided: the labels do not show")


TWO = BARE.assign(new=[0] + [1] * 2999, old=[0, 1, 1, 1] * 750, truth=[0] + [1] * 2999)
PAIR = {"prediction": "new", "versus_prediction": "old"}


def test_better_and_no_worse(tsn):
    end = run(TWO, lambda row: row["truth"], above=0, metric="accuracy", **PAIR)
    assert (end.decision, end.verdict) == ("pass", "first") and end.labelled < 100
    assert "the accuracy, first model minus second, is above 0" in tsn(*CHECK).out
    Path("c.db").unlink()
    same = TWO.assign(old=[0, 0, 1, 1] + [1] * 2996, truth=[0, 0] + [1] * 2998)
    end = run(same, lambda row: row["truth"], above=-0.01, metric="accuracy", **PAIR)
    assert (end.decision, end.verdict) == ("pass", "second")


def test_a_ratio_can_be_proved_by_the_few_items_that_it_is_about():
    """A mean would need about 290 clean labels to be shown to be over 0.99."""
    pool = BARE.assign(guess=(BARE["id"] < 20) * 1)
    end = run(pool, lambda row: row["guess"], prediction="guess", metric="precision", above=0.99)
    assert (end.decision, end.low) == ("pass", 1) and end.labelled < 150


def test_one_error_in_a_random_sample_does_not_fail_a_tiny_rate():
    """At a rate of 0.0015, the first 60 labels hold an error in 9% of campaigns."""
    campaign = Campaign.start(
        "c.db", SURE[["id"]], id="id", budget=500, below=0.0015, method="random"
    )
    campaign.add(campaign.next().assign(outcome=[1] + [0] * 59))
    assert campaign.status().decision == "undecided"


def test_a_ratio_with_skips_always_warns():
    def label(row):
        return "skip" if row["id"] % 9 == 0 else row["truth"]

    end = run(TWO, label, prediction="old", metric="f1", above=0.5)
    assert end.decision == "pass" and "might not stand" in end.warnings[0]


def test_an_undecided_claim_can_be_extended(labelled, truth):
    campaign = Campaign.start("c.db", labelled, budget=80, below=0.12, **SCORED)
    finish(campaign, truth)
    before = campaign.status()
    with pytest.raises(InputError, match="Raise its `budget` instead"):
        campaign.extend(half_width=0.01)
    campaign.extend(3000)
    after = campaign.status()
    assert before.decision == after.decision == "undecided" and not after.finished
    assert (after.low, after.high) == (before.low, before.high)
    finish(campaign, truth)
    with pytest.warns(UserWarning, match="decided already"):
        campaign.extend(4000)
    assert (campaign.status().decision, campaign.status().budget) == ("pass", 3000)


def test_a_correction_can_reopen_a_claim(tsn):
    campaign = Campaign.start("c.db", BARE, id="id", budget=500, below=0.15, seed=1)
    campaign.add((batch := campaign.next()).assign(outcome=0))
    assert campaign.status().decision == "pass"
    campaign.add(batch[:6].assign(outcome=1), replace=True)
    assert campaign.status().decision == "undecided" and len(campaign.next())
    campaign.add(batch[:6].assign(outcome=0), replace=True)
    assert "must be finished first" in tsn(*CHECK, status=4).err


def test_an_unbounded_decision_warns_of_tails():
    end = run(BARE, lambda row: row["id"] % 10, unbounded=True, below=9)
    assert end.decision == "pass" and "no bounds" in end.warnings[0]


@pytest.mark.parametrize(("budget", "is_warned"), [(58, True), (59, False)])
def test_start_names_the_metric_and_a_cap_that_cannot_pass(tsn, budget, is_warned):
    SURE.assign(guess=1).to_csv("pool.csv", index=False)
    printed = tsn(*START, "--prediction", "guess", "--budget", budget, "--below", 0.05)
    assert "that the error rate of 'guess' against the labels is below 0.05." in printed.out
    assert ("would take at least 59" in printed.err) == is_warned


def test_a_judge_resumes_only_the_same_claim(labelled):
    first = run(labelled, by_loss, below=0.3)
    assert run(labelled, lambda row: 1 / 0, below=0.3) == first
    for other in ({"below": 0.2}, {}):
        with pytest.raises(InputError, match=r"the claim 'below 0\.3'"):
            run(labelled, by_loss, **other)


def test_small_batches_add_no_looks(tsn, labelled, truth):
    whole = Campaign.start("a.db", labelled, budget=130, below=0.075, **SCORED)
    assert np.cumsum(finish(whole, truth)).tolist() == [60, 77, 100, 130]
    small = Campaign.start("c.db", labelled, budget=130, below=0.075, batch_size=25, **SCORED)
    small.add((batch := small.next()).assign(outcome=[truth[i] for i in batch["id"]]))
    assert "Its labels so far (25) are stored" in tsn("campaign", "status", "c.db").out
    assert finish(small, truth) == [25, 10, 17, 23, 25, 5]


@pytest.mark.parametrize("goal", [{"below": 0.075}, {"half_width": 0.001}], ids=str)
def test_tiny_batches_do_not_each_plan_again(monkeypatch, labelled, goal):
    planned, plan = [], History.next_round
    monkeypatch.setattr(History, "next_round", lambda *given: planned.append(1) or plan(*given))
    end = run(labelled, by_loss, 160, batch_size=2, **goal, **SCORED)
    assert end.batches_used >= 80 and len(planned) < 30
