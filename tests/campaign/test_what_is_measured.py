"""The name of a campaign's quantity, what a proxy says of it, and the question that is asked."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from tsn_cli import Campaign, InputError, estimate_mean
from tsn_cli.campaign.history import read_history

VERDICTS = {"fail": 1, "pass": 0}
PREFERENCES = {"A": 1, "B": 0, "tie": 0.5}
POOL = pd.DataFrame(
    {"id": range(200), "judge": ["fail", *["pass"] * 4] * 40, "sure": 0.9, "stars": [1, 4] * 100}
)


def lines_of(tsn, label, budget=40, **options):
    estimate_mean(POOL, label, budget, path="c.db", seed=1, batches=2, **options)
    return tsn("campaign", "status", "c.db").out.splitlines()


@pytest.mark.parametrize(
    ("options", "label", "name"),
    [
        ({"map": VERDICTS}, "fail", "Share of 'fail'"),
        ({"map": {"fail": 0, "pass": 1}, "confidence": "sure"}, "fail", "Share of 'pass'"),
        ({"map": {"fine": 0}}, 1, "Share that is not 'fine'"),
        ({"map": PREFERENCES}, "tie", "Share of 'A' (counting 'tie' as 0.5)"),
        ({"confidence": "sure"}, 1, "Error rate"),
        ({"ask": "Is it rude?"}, "yes", "Share of 'yes'"),
        ({}, 1, "Share of items labelled 1"),
        ({"bounds": (1, 5)}, 2, "Mean rating"),
        ({"unbounded": True}, 2, "Mean outcome"),
        ({"prediction": "judge"}, "pass", "Error rate of 'judge' against the labels"),
        (
            {"prediction": "judge", "metric": "recall", "positive": "pass"},
            "pass",
            "Recall of 'pass' for 'judge' against the labels",
        ),
        (
            {"prediction": "judge", "metric": "prevalence", "positive": "fail"},
            "fail",
            "Prevalence of 'fail'",
        ),
    ],
    ids=str,
)
def test_the_headline_names_its_quantity(tsn, options, label, name):
    assert lines_of(tsn, lambda row: label, **options)[0].startswith(f"{name}: ")


@pytest.mark.parametrize(
    ("truth", "finding"),
    [
        (lambda row: row["judge"], "do not rule that out."),
        (lambda row: "pass", "rule that out: it is too high."),
        (lambda row: "fail", "rule that out: it is too low."),
    ],
)
@pytest.mark.parametrize("budget", [80, 200], ids=["sample", "census"])
def test_the_judge_alone_stands_beside_the_estimate(tsn, truth, finding, budget):
    line = lines_of(tsn, truth, budget, proxy="judge", map=VERDICTS)[1]
    assert line.startswith("By itself, 'judge' says 0.2") and line.endswith(f"labels {finding}")


@pytest.mark.parametrize(
    ("options", "mean"),
    [
        ({"proxy": "stars", "bounds": (1, 5)}, 2.5),
        ({"proxy": "stars", "unbounded": True, "method": "random"}, 2.5),
        ({"proxy": "judge", "map": VERDICTS, "by": "stars"}, 0.2),
        ({"proxy": "judge", "map": VERDICTS, "groups": "stars", "where": "id!=0"}, 39 / 199),
        ({"proxy": "stars"}, None),
        ({"confidence": "sure"}, None),
        ({"proxy": "sure", "prediction": "judge", "metric": "accuracy"}, None),
    ],
    ids=str,
)
def test_a_proxy_has_a_mean_only_on_the_outcomes_scale(options, mean):
    status = Campaign.start("c.db", POOL, budget=40, **options).status()
    assert status.proxy_mean == pytest.approx(mean)


def test_a_judge_that_is_named_as_a_prediction_gets_a_warning(recwarn):
    Campaign.start("a.db", POOL, budget=40, prediction="stars")
    assert not recwarn
    with pytest.warns(UserWarning, match="how often 'judge' disagrees.*--proxy"):
        Campaign.start("b.db", POOL, budget=40, prediction="judge")


def test_a_map_gives_what_its_bounds_would():
    def judge(row):
        return list(PREFERENCES)[row["id"] % 3]

    implied = estimate_mean(POOL, judge, 60, map=PREFERENCES, seed=1, path="c.db")
    assert implied == estimate_mean(POOL, judge, 60, map=PREFERENCES, seed=1, bounds=(0, 1))
    assert Campaign.start("d.db", POOL, reuse="c.db").status().high == pytest.approx(implied.high)
    # A half-width of 1 is past any interval of a 0/1 outcome, but not of this one.
    Campaign.start("e.db", POOL, budget=40, map={"bad": 1, "good": 9}, half_width=1)


def test_a_campaign_that_began_as_0_or_1_with_an_idle_word_goes_on():
    estimate_mean(POOL, lambda row: "A", 20, map={"A": 1, "B": 0}, path="c.db")
    with closing(sqlite3.connect("c.db")) as db, db:
        plan = json.loads(db.execute("SELECT json FROM plan").fetchone()[0])
        db.execute(
            "UPDATE plan SET json = ?", [json.dumps(plan | {"map": plan["map"] | {"tie": "0.5"}})]
        )
    Campaign("c.db").extend(30)
    assert estimate_mean(POOL, lambda row: "A", 30, map=PREFERENCES, path="c.db").labelled == 30
    assert Campaign.start("d.db", POOL, reuse="c.db").status().reused == 30


def test_the_question_is_kept_without_its_file_and_goes_with_reused_labels():
    Path("g.md").write_text("Be **strict**.", encoding="utf-16")
    options = {"ask": "Is it rude?", "guidelines": "g.md", "map": VERDICTS, "path": "c.db"}
    estimate_mean(POOL, lambda row: "pass", 20, **options)
    Path("g.md").write_text("Be kind.")
    with pytest.raises(InputError, match="guidelines differs"):
        estimate_mean(POOL, lambda row: "pass", 20, **options)
    Campaign.start("d.db", POOL, reuse="c.db")
    for name in ("c.db", "d.db"):
        plan = read_history(Path(name)).plan
        assert (plan.ask, plan.guidelines) == ("Is it rude?", "Be **strict**.")
    with pytest.warns(UserWarning, match="answer 'Is it rude.'"):
        Campaign.start("e.db", POOL, reuse="c.db", ask="Is it polite?")


def test_a_word_cannot_change_its_number_in_silence():
    estimate_mean(POOL, lambda row: "pass", 20, map=VERDICTS, path="c.db")
    with pytest.raises(InputError, match="stored with fail=1"):
        Campaign.start("d.db", POOL, reuse="c.db", map={"FAIL": 0, "pass": 1})
    campaign = Campaign.start("e.db", POOL, budget=20, map=VERDICTS)
    with pytest.warns(UserWarning, match="began with pass=0"):
        campaign.add(campaign.next().assign(outcome="pass"), map={"pass": 1})


@pytest.mark.parametrize(("text", "problem"), [(None, "no such file"), (" \n", "is empty")])
def test_faulty_guidelines(tsn, text, problem):
    POOL.to_csv("pool.csv")
    if text:
        Path("g.md").write_text(text)
    start = ["campaign", "start", "c.db", "--pool", "pool.csv", "--budget", 20]
    assert f"--guidelines: g.md: {problem}" in tsn(*start, "--guidelines", "g.md", status=2).err


def test_only_notes_on_the_answer_stand_before_the_tables_and_none_after(tsn):
    def truth(row):
        return "fail" if row["id"] % 3 == 0 else row["judge"]

    options = {"prediction": "judge", "groups": "stars"}
    lines = lines_of(tsn, truth, 60, **options)
    openings = [" ".join(line.split()[:2]) for line in lines[: lines.index("")]]
    assert openings == ["Error rate", "Spent 60", "The interval", "A simple"]
    assert lines[-1].startswith("pass ")
    assert "half-width of 0.05" in tsn("campaign", "status", "c.db", "--half-width", 0.05).out


@pytest.mark.parametrize("word", ["error", ""])
def test_a_judge_that_gave_no_verdict_leaves_the_item_in_the_pool(tsn, word):
    pool = POOL.assign(judge=["fail", "pass", "pass", "pass", word] * 40)
    with pytest.raises(InputError, match=f"row 5, column 'judge': '{word}' is not in `map`"):
        Campaign.start("c.db", pool, budget=40, proxy="judge", map=VERDICTS)
    words = VERDICTS | {word: "skip"}
    options = {"proxy": "judge", "map": words, "path": "c.db"}
    status = estimate_mean(pool, lambda row: row["judge"] == word, 200, **options)
    assert (status.proxy_mean, status.estimate) == pytest.approx((0.25, 0.2))
    said = tsn("campaign", "status", "c.db").out
    assert "says 0.25 of the 160 items that it judged. For all 200, the labels rule that" in said
