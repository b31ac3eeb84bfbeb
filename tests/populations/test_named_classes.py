"""`classes`, and the predictions that stray from them."""

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from tests.campaign.test_evaluation import finished
from tests.simulation.test_metrics import least_coverage, replay
from tsn_cli import Campaign, InputError
from tsn_cli.campaign.history import read_history
from tsn_cli.serve.keys import prompt_for

NAMES = ["owl", "cat", "dog", "eel"]
pytestmark = pytest.mark.filterwarnings("ignore:.*is not one of the `classes`, and counts")


def with_strays(rows):
    rng = np.random.default_rng(1)
    label = rng.choice(NAMES, rows)
    guess = np.where(rng.random(rows) < 0.1, rng.choice(NAMES, rows), label)
    strays = [f"As a model, I cannot tell ({row})" for row in range(rows)]
    pool = pd.DataFrame(
        {"id": range(rows), "label": label, "confidence": rng.uniform(0.6, 1, rows)}
    )
    return pool.assign(prediction=np.where(rng.random(rows) < 0.04, strays, guess))


def macro_f1(pool):
    return metrics.f1_score(pool["label"], pool["prediction"], labels=NAMES, average="macro")


def test_a_stray_is_an_error_and_no_class(tsn):
    pool = with_strays(300)
    with pytest.warns(
        UserWarning, match=r"in \d+ of 300 rows the prediction is not.* error: 'As a model"
    ):
        status = finished(pool, 300, metric="macro_f1", classes=NAMES, batches=2)
    assert status.estimate == pytest.approx(macro_f1(pool))
    assert [row["class"] for row in status.metrics if row["metric"] == "f1"] == NAMES
    strays = pool[~pool["prediction"].isin(NAMES)]["label"].value_counts()
    column = {
        c["class"]: c["estimate"] for c in status.confusion if c["prediction"] == "(no class)"
    }
    assert column == pytest.approx(strays.to_dict())
    said = tsn("campaign", "status", "c.db", "--html", "s.html").out
    assert said.count("(no class)") == 1 and "As a model" not in said


@pytest.mark.parametrize("metric", ["mean", "macro_f1", "kappa"])
def test_a_replay_with_strays_covers(metric):
    (pool := with_strays(3000)).to_csv("pool.csv")
    question = {"label": "label", "prediction": "prediction", "classes": NAMES, "metric": metric}
    _, statistics = replay(question, replications=400)
    assert statistics.query("metric == 'macro_f1'")["truth"].item() == pytest.approx(macro_f1(pool))
    assert statistics["coverage"].min() > least_coverage(400, 0.94)
    assert "(no class)" not in set(statistics["class"])


def test_likely_strays_are_pointed_out_where_no_classes_are_named():
    with pytest.warns(UserWarning, match=r"and \d+ more may be no class.* with `classes`"):
        Campaign.start("c.db", with_strays(600), budget=30, prediction="prediction")


def test_a_labeller_is_offered_the_named_classes_and_can_give_no_other(tsn):
    with_strays(200).to_csv("pool.csv", index=False)
    start = "campaign start c.db --pool pool.csv --budget 30 --prediction prediction --classes"
    said = tsn(*start.split(), 'owl, cat,dog,eel,"fox, red"').out
    assert "true class: 'owl', 'cat', 'dog', 'eel', 'fox, red'." in said
    plan = read_history(Campaign("c.db")._path).plan
    assert {choice.value for choice in prompt_for(plan, []).choices} == {*NAMES, "fox, red"}
    campaign = Campaign("c.db")
    batch = campaign.next()
    for wrong in ("yak", "(no class)"):
        with pytest.raises(InputError, match="is not one of this campaign's classes"):
            campaign.add(batch.assign(outcome=wrong), new_classes=[wrong])
    assert campaign.add(batch.assign(outcome="Fox, red")) == len(batch)


def test_named_classes_may_differ_only_in_case():
    pool = pd.DataFrame({"id": range(20), "label": ["a", "A"] * 10, "prediction": "a"})
    assert finished(pool, 20, classes="a,A", confidence=None).estimate == pytest.approx(0.5)


def test_a_resumed_campaign_must_name_the_same_classes():
    pool = with_strays(200)
    finished(pool, 30, classes=NAMES)
    assert finished(pool, 30, classes=",".join(NAMES)).finished
    with pytest.raises(InputError, match="classes differs"):
        finished(pool, 30, classes=[*NAMES, "fox"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classes": ["cat"]}, "classes: name two classes or more"),
        ({"classes": ["cat", "", "dog"]}, "this is empty"),
        ({"classes": [*NAMES, float("nan")]}, "a missing value is no name"),
        ({"classes": [*NAMES, "(no class)"]}, "stands for the strays"),
        ({"classes": [*NAMES, "cat"]}, "'cat' and 'cat' are one class"),
        ({"classes": NAMES[:3]}, r"row \d+, column 'label': 'eel' is not one of the `classes`"),
        ({"classes": NAMES, "prediction": "id"}, "no prediction is a class"),
        ({"classes": NAMES, "probability": "confidence"}, "is for two classes, but `classes` has"),
        ({"classes": NAMES, "metric": "f1", "positive": "fox"}, "are 'owl', 'cat', 'dog', 'eel'.$"),
    ],
)
def test_classes_that_cannot_be_right_are_refused(options, message):
    with_strays(200).to_csv("pool.csv")
    with pytest.raises(InputError, match=message):
        replay({"label": "label", "prediction": "prediction"} | options, budgets=[50])


def test_a_cell_that_no_label_met_still_has_an_interval_beside_the_strays():
    pool = pd.DataFrame({"id": range(2200), "label": np.arange(2200) % 10, "confidence": 0.9})
    pool["prediction"] = pool["label"].astype(str).mask(pool["id"] < 50, "sorry")
    status = finished(pool, 100, classes=list(range(10)), batches=2)
    assert len(status.confusion) == 110 and all(c["high"] > c["low"] for c in status.confusion)


def test_a_misspelt_class_shows_among_the_commonest_strays():
    with pytest.warns(UserWarning, match=r"an error: 'eel' \(\d+\), .* It never predicts 'ele'"):
        Campaign.start(
            "c.db", with_strays(200), budget=30, prediction="prediction", classes="owl,cat,dog,ele,"
        )


def test_the_strays_cells_cover_where_few_strays_get_a_label():
    with_strays(1000).to_csv("pool.csv")
    question = {"label": "label", "prediction": "prediction", "classes": NAMES}
    _, statistics = replay(question, budgets=[30], methods=["random"], replications=300)
    cells = statistics.query("prediction == '(no class)'")
    assert len(cells) == 4 and cells["coverage"].min() > least_coverage(300)


def test_the_strays_do_not_draw_labels_as_a_small_class_would():
    pool = with_strays(4000)
    finished(pool, 400, metric="macro_f1", classes=NAMES, batches=1)
    drawn = Campaign("c.db").export()["prediction"]
    assert (drawn == "(no class)").mean() < 1.5 * (~pool["prediction"].isin(NAMES)).mean()


def test_a_blank_prediction_is_never_taken_to_be_right():
    rng = np.random.default_rng(1)
    label = rng.choice(["cat", "dog", "owl"], 2000)
    guess = np.where(np.arange(2000) < 20, "", np.where(rng.random(2000) < 0.85, label, "cat"))
    pool, blanks_drawn = pd.DataFrame({"guess": guess, "label": label}), set()
    for seed in range(6):
        campaign = Campaign.start(
            f"{seed}.db", pool, prediction="guess", budget=100, batches=1, seed=seed
        )
        batch = campaign.next()
        campaign.add(batch.assign(outcome=batch["label"]))
        blanks_drawn.add(bool((batch["guess"] == "").any()))
        cells = [cell for cell in campaign.status().confusion if cell["prediction"] == "(blank)"]
        assert sum(cell["estimate"] for cell in cells if cell["class"] == "(blank)") == 0
        assert sum(cell["estimate"] for cell in cells) == pytest.approx(20)
    assert blanks_drawn == {False, True}


def test_the_warning_of_a_blank_prediction_gives_its_harm_and_a_remedy_that_works():
    pool = with_strays(200)
    is_stray = ~pool["prediction"].isin(NAMES)
    pool.loc[is_stray, ["prediction", "confidence"]] = "", 0
    with pytest.warns(UserWarning, match="is missing .* pulls macro F1 down.* with `classes`"):
        unnamed = finished(pool, 200, metric="macro_f1", batches=1)
    named = finished(pool, 200, path="named.db", metric="macro_f1", classes=NAMES, batches=1)
    assert named.estimate == pytest.approx(macro_f1(pool))
    assert unnamed.estimate == pytest.approx(macro_f1(pool) * 4 / 5)
    assert any("pulls macro F1 down" in warning for warning in unnamed.warnings)
