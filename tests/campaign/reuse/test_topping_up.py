"""New labels on top of reused ones, and what the commands say."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from tests.campaign.reuse.steps import NEW, OLD, labelled_campaign, models, start
from tests.campaign.steps import finish
from tsn_cli import Campaign, InputError, estimate_mean
from tsn_cli.serve.server import Server

REUSE = ["campaign", "start", "v2.db", "--reuse", "v1.db", "--pool", "new.csv"]
REUSE += ["--prediction", "prediction", "--confidence", "confidence", "--seed", 1]


def truth(table):
    return dict(zip(table["id"], table["label"], strict=True))


def write_pool(table):
    table.drop(columns="label").to_csv("new.csv", index=False)


def test_the_whole_evaluation_comes_at_once_with_one_warning(tsn, v1):
    write_pool(models())
    started = tsn(*REUSE, "--groups", "topic")
    assert "It reuses 120 labels from v1.db" in started.out
    assert "Next: tsn campaign status v2.db" in started.err
    shown = tsn("campaign", "status", "v2.db", "--html", "page.html")
    assert (started.err + shown.err).count("biased if the model was trained") == 1
    assert "The estimate rests on 120 labels from v1.db." in shown.out and "billing" in shown.out
    assert "over a pool of 1,000 items" in Path("page.html").read_text()
    assert "no budget for new labels" in "".join(tsn("campaign", "next", "v2.db"))
    assert "Wrote 120 rows" in tsn("campaign", "export", "v2.db").out


def test_new_items_leave_only_the_rest_with_an_estimate_until_they_are_sampled(tsn, v1):
    table = models(slice(1200))
    write_pool(table)
    assert "do not stand for 200 of the items" in tsn(*REUSE, "--below", 0.5).out
    status = json.loads(tsn("campaign", "status", "v2.db", "--json").out)
    same_pool = start("same.db", models(), reuse=v1, **NEW).status()
    assert (status["estimate"], status["metrics"], status["unsampled"]) == (None, [], 200)
    assert status["rest"]["estimate"] == pytest.approx(same_pool.estimate)
    shown = tsn("campaign", "status", "v2.db").out
    printed = re.search(r"For the other 1,000 alone: Error rate of .*?: ([\d.]+),", shown)[1]
    assert float(printed) == pytest.approx(same_pool.estimate, abs=0.0005)
    checked = tsn("campaign", "check", "v2.db", status=4)
    assert "none stands for 200 of the pool's items" in checked.out and "extend" in checked.err
    assert "weights are those of the other items" in tsn("campaign", "export", "v2.db").err

    tsn("campaign", "extend", "v2.db", "--budget", 80)
    finish(campaign := Campaign("v2.db"), truth(table))
    status = campaign.status()
    assert (status.unsampled, status.rest, status.decision) == (0, None, "pass")
    tsn("campaign", "status", "v2.db", "--html", "page.html")


def test_new_labels_go_to_the_new_items(v1):
    table = models(slice(1250))
    drawn = (
        labelled_campaign("v2.db", table, reuse=v1, budget=40, **NEW).export().query("batch > 0")
    )
    assert len(drawn) == 40 and drawn["id"].isin(table["id"][1000:]).mean() > 0.5  # of a fifth


def test_new_labels_for_a_difference_go_where_the_models_differ(v1):
    table, versus = models(), {f"versus_{key}": column for key, column in OLD.items()}
    before = start("none.db", table, reuse=v1, **NEW, **versus).status()
    campaign = labelled_campaign("v2.db", table, reuse=v1, budget=50, **NEW, **versus)
    drawn, after = campaign.export().query("batch > 0"), campaign.status()
    assert (drawn["prediction"] != drawn["versus_prediction"]).mean() > 0.6
    assert (table["prediction"] != table["old_prediction"]).mean() < 0.1
    assert after.high - after.low < 0.6 * (before.high - before.low)


def test_old_labels_that_count_for_little_do_not_widen_the_interval_of_a_difference():
    """An old label weighs much where the models agree, but there it cannot move the difference."""
    table = models(slice(None))
    labelled_campaign("v1.db", table, budget=100, batches=1, **OLD)
    versus = {f"versus_{key}": column for key, column in OLD.items()}
    options = {"budget": 100, "batches": 1} | NEW | versus
    topped = labelled_campaign("v2.db", table, reuse="v1.db", **options).status()
    assert (topped.high - topped.low) / 2 == pytest.approx(1.96 * topped.se, rel=0.1)


def test_a_half_width_buys_only_what_the_old_labels_lack(v1):
    table, goal = models(), {"budget": 600, **NEW}
    assert start("met.db", table, reuse=v1, half_width=0.1, **goal).next().empty
    topped = labelled_campaign("v2.db", table, reuse=v1, half_width=0.025, **goal).status()
    fresh = labelled_campaign("fresh.db", table, half_width=0.025, **goal).status()
    assert topped.stopped_by == "half_width" and topped.high - topped.low <= 0.05
    assert 0 < topped.spent < fresh.spent


def test_the_advice_is_about_what_a_top_up_needs(v1):
    advised = start("v2.db", models(), reuse=v1, **NEW).status(half_width=0.025).labels_needed
    end = labelled_campaign("v3.db", models(), reuse=v1, budget=advised - 120, **NEW).status()
    assert (end.high - end.low) / 2 == pytest.approx(0.025, rel=0.3)


def test_with_no_budget_status_says_what_is_lacking_in_new_labels(tsn, v1):
    new = start("v2.db", models(), reuse=v1, groups="topic", min_per_group=60, **NEW)
    shown = tsn("campaign", "status", "v2.db", "--half-width", 0.02)
    needed = new.status(half_width=0.02).labels_needed
    assert f"{needed:,} labels in all, or {needed - 120:,} besides the reused ones." in shown.out
    assert "The reused labels leave a quota unmet" in "".join(shown)
    with pytest.raises(InputError, match="a `half_width` needs one"):
        new.extend(half_width=0.01)


def test_labels_that_were_bought_for_precision_are_said_to_be_worth_little_for_recall(v1):
    table, asked = models(slice(None)), NEW | {"positive": "urgent"}
    labelled_campaign("p.db", table, budget=200, batches=1, metric="precision", **asked)
    recall = start("v2.db", table, reuse="p.db", metric="recall", **NEW).status()
    assert re.search("drawn for another question.*or add new labels", "".join(recall.warnings))
    decided = start("v4.db", table, reuse="p.db", metric="recall", above=0.05, **NEW).status()
    assert decided.decision == "pass" and "Go by the intervals." in "".join(decided.warnings)
    assert not start("v3.db", models(), reuse=v1, **NEW).status().warnings


def test_a_skipped_item_is_not_asked_for_again():
    table = models(slice(100))
    table["label"] = table["label"].mask(table.index % 4 == 0, "skip")
    old = labelled_campaign("v1.db", table, budget=60, batches=2, **OLD)
    new = labelled_campaign("v2.db", table, reuse="v1.db", budget=40, batches=1, **NEW)
    assert old.status().skipped and sorted(new.export()["id"]) == table["id"].tolist()
    with pytest.raises(InputError, match=r"more than it takes .* has not drawn \(40\)"):
        start("v3.db", table, reuse="v1.db", budget=41, **NEW)
    with pytest.raises(InputError, match=r"more than it takes .* has not drawn \(40\)"):
        new.extend(budget=41)
    with pytest.raises(InputError, match="has drawn every item"):
        start("v4.db", table, reuse="v2.db", budget=10, **NEW)
    with pytest.raises(InputError, match="has drawn every item"):
        start("v5.db", table, reuse="v2.db", **NEW).extend(budget=10)


def test_the_labels_of_an_unfinished_round_are_not_asked_for_again(tsn):
    table = models(slice(100))
    old = start("v1.db", table, budget=60, batches=2, **OLD)
    for part in (slice(None), slice(10)):
        batch = old.next()[part]
        old.add(batch.assign(outcome=batch["id"].map(truth(table))))
    write_pool(table)
    left = 100 - old.status().labelled
    assert "10 labels stands only for its own item" in tsn(*REUSE, "--budget", left).err
    finish(new := Campaign("v2.db"), truth(table))
    assert sorted(new.export()["id"]) == table["id"].tolist()
    assert new.status().low == pytest.approx((table["prediction"] != table["label"]).mean())


def test_the_labeller_sees_neither_model(tsn, v1, monkeypatch):
    monkeypatch.setattr(Server, "run", lambda server: server._socket.close())
    start("v2.db", models(), reuse=v1, budget=30, **NEW)
    assert "Showing topic, text." in tsn("campaign", "serve", "v2.db").err
    start("blind.db", models(), reuse=v1, budget=30, blind=True, **NEW)
    assert list(Campaign("blind.db").next()) == ["id", "topic", "text", "outcome"]


def test_a_reused_label_cannot_be_added_again(v1):
    new = start("v2.db", models(), reuse=v1, budget=30, **NEW)
    earlier = Campaign(v1).export()[["id", "outcome"]]
    with pytest.raises(InputError, match="has its answer from the campaign that this one reuses"):
        new.add(earlier)


@pytest.mark.filterwarnings("ignore:The result is biased")
def test_a_judge_tops_up_and_resumes_without_the_old_file(v1):
    table, asked = models(), []

    def judge(row):
        asked.append(row["id"])
        return truth(table)[row["id"]]

    pool, options = table.drop(columns="label"), {"reuse": v1, "path": "v2.db", "batches": 2}
    end = estimate_mean(pool, judge, 30, **options, **NEW)
    assert (len(asked), end.labels_used, end.reused) == (30, 150, 120)
    Path(v1).unlink()
    assert estimate_mean(pool, judge, 30, **options, **NEW) == end and len(asked) == 30
    with pytest.raises(InputError, match="confidence differs"):
        estimate_mean(pool, judge, 30, **options, **OLD)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({}, "are true classes. Name a model"),
        (NEW | {"budget": 40, "method": "ts_neyman"}, "only guided can add new labels"),
        (NEW | {"method": "random"}, "only guided can add new labels"),
        (NEW | {"half_width": 0.01}, "a `half_width` needs one"),
        (NEW | {"budget": -1}, "budget"),
        (NEW | {"reuse": "none.db"}, "none.db"),
        (NEW | {"reuse": None}, "Only `reuse` can do without"),
        ({"prediction": "topic"}, "are not written like the predictions"),
    ],
)
def test_what_cannot_work_is_refused_and_leaves_no_file(v1, options, problem):
    with pytest.raises(InputError, match=re.escape(problem)):
        start("v2.db", models(), **{"reuse": v1} | options)
    assert not Path("v2.db").exists()


def test_a_campaign_with_no_complete_batch_has_nothing_to_reuse():
    start("v1.db", models(), budget=50, **OLD).next()
    with pytest.raises(InputError, match="nothing to reuse"):
        start("v2.db", models(), reuse="v1.db", **NEW)


def test_an_old_label_of_a_class_that_the_new_model_never_predicts_is_an_error_of_its():
    table = pd.DataFrame({"id": range(30), "label": list("abc") * 10})
    table = table.assign(old=table["label"], new=table["label"].replace("c", "a"))
    labelled_campaign("v1.db", table, budget=30, batches=1, prediction="old")
    status = start("v2.db", table, reuse="v1.db", prediction="new").status()
    assert status.estimate == pytest.approx(1 / 3)
