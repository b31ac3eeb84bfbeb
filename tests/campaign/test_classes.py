"""Labels that are classes."""

import numpy as np
import pandas as pd
import pytest

from tests.support import read_rows, write_rows
from tsn_cli import Campaign, InputError, estimate_mean

PETS = pd.DataFrame({"id": range(90), "guess": ["cat", "horse", "=dog"] * 30, "p": [0.2, 0.9] * 45})


def started(**options):
    options = options or {"prediction": "guess"}
    campaign = Campaign.start("c.db", PETS, id="id", budget=12, batches=1, seed=1, **options)
    return campaign, campaign.next()


def classes(campaign):
    return [row["class"] for row in campaign.status().metrics if row["metric"] == "recall"]


def test_a_class_may_be_spelt_in_any_way_and_copied_from_the_batch():
    campaign, batch = started()
    spelt = batch["guess"].map({"cat": " CAT ", "horse": "Horse", "=dog": "'=dog"})
    assert campaign.add(batch.assign(outcome=spelt)) == 12
    assert campaign.add(batch.assign(outcome=batch["guess"])) == 0
    assert campaign.status().estimate == 0 and classes(campaign) == ["=dog", "cat", "horse"]


def test_a_new_class_is_accepted_with_a_warning_and_is_an_error():
    campaign, batch = started()
    with pytest.warns(UserWarning, match="no model predicts 'lizard'"):
        campaign.add(batch.assign(outcome=batch["guess"].replace("cat", "lizard")))
    assert campaign.status().estimate == pytest.approx(1 / 3)
    assert "In 4 of the 12 labels: no model predicts" in campaign.status().warnings[0]
    notes = {r["metric"]: r["note"] for r in campaign.status().metrics if r["class"] == "lizard"}
    assert notes["precision"] == "the class is never predicted" and notes["recall"] is None


@pytest.mark.parametrize(
    ("slip", "question"),
    [
        ("hrose", "Did you mean 'horse'"),
        ("cats", "Did you mean 'cat'"),
        ("h", "Did you mean 'horse'"),
        ("1", "not written like the classes, which are '=dog', 'cat', 'horse'"),
        ("skp", "looks like a missing label"),
        ("NA", "looks like a missing label"),
    ],
)
def test_a_likely_slip_is_queried_and_can_be_confirmed(tsn, slip, question):
    campaign, batch = started()
    batch.assign(outcome=[*batch["guess"][:-1], slip]).to_csv("labels.csv", index=False)
    said = tsn("campaign", "add", "c.db", "labels.csv", status=2).err
    assert "row 13" in said and question in said and campaign.status().labelled == 0
    tsn("campaign", "add", "c.db", "labels.csv", "--new-class", slip)
    assert classes(campaign)[-1] == slip
    assert "Stored 0" in tsn("campaign", "add", "c.db", "labels.csv", "--replace").out


def test_a_class_that_looks_like_a_number_is_stored_as_written():
    pool = PETS.assign(guess=["007", "1.50", "3"] * 30)
    end = estimate_mean(pool, lambda row: 7.0, 12, id="id", prediction="guess", path="c.db")
    assert end.estimate == pytest.approx(2 / 3)
    assert set(Campaign("c.db").export()["outcome"]) == {"007"}


@pytest.mark.parametrize("words", [(0, 1), (False, True), ("no", "Yes"), (-1, 1), (0.0, 1.0)])
def test_a_probability_takes_any_words_for_true_and_false(words):
    end = estimate_mean(
        PETS, lambda row: words[row["p"] > 0.5], 12, id="id", probability="p", metric="f1"
    )
    assert end.estimate == 1


def test_a_probability_is_for_two_classes_and_a_label_names_the_other():
    campaign, batch = started(probability="p", positive="spam")
    truth = np.where(batch["p"] > 0.5, "spam", "ham")
    with pytest.raises(InputError, match="'eggs' is a third class"):
        campaign.add(batch.assign(outcome=[*truth[:-1], "eggs"]))
    with pytest.raises(InputError, match="not written like the classes"):
        campaign.add(batch.assign(outcome=(batch["p"] > 0.5).astype(int) + 1))
    campaign.add(batch.assign(outcome=np.char.replace(truth, "ham", "hum")))
    campaign.add(batch.assign(outcome=truth), replace=True)
    assert campaign.status().estimate == 0 and classes(campaign) == ["ham", "spam"]


def test_words_are_refused_where_positive_was_left_at_one():
    campaign, batch = started(probability="p")
    with pytest.raises(InputError, match="start the campaign with --positive"):
        campaign.add(batch.assign(outcome="spam"))


def test_a_class_called_skip_is_refused_at_the_start():
    with pytest.raises(InputError, match="a class is called 'skip'"):
        Campaign.start("c.db", PETS.replace("cat", "Skip"), id="id", budget=9, prediction="guess")


def test_blind_batches_leave_out_the_models_columns(tsn):
    campaign, batch = started(prediction="guess", confidence="p", blind=True)
    assert list(batch) == ["id", "outcome"]
    tsn("campaign", "next", "c.db")
    rows = [row | {"outcome": "cat"} for row in read_rows("batch.csv")]
    assert list(rows[0]) == ["id", "outcome"]
    write_rows("batch.csv", rows)
    assert "has not been added" in tsn("campaign", "next", "c.db", status=2).err
    tsn("campaign", "add", "c.db", "batch.csv")
    assert campaign.status().estimate == pytest.approx(2 / 3)
    shown = []
    estimate_mean(
        PETS, lambda row: shown.append(list(row)) or 1, 5, id="id", probability="p", blind=True
    )
    assert shown == [["id", "guess"]] * 5


def test_a_queried_answer_of_a_function_loses_no_other_and_can_be_confirmed():
    asked = []

    def label(row):
        asked.append(row["id"])
        return "cats" if len(asked) > 5 else "cat"

    options = {"id": "id", "prediction": "guess", "path": "c.db"}
    with pytest.raises(InputError, match="Did you mean 'cat'"):
        estimate_mean(PETS, label, 12, **options)
    with pytest.raises(InputError, match="metric differs"):
        estimate_mean(PETS, label, 12, metric="accuracy", **options)
    with pytest.warns(UserWarning, match="no model predicts 'cats'"):
        assert estimate_mean(PETS, label, 12, new_classes="cats", **options).labelled == 12
    assert len(asked) == 12


def test_two_models_must_be_coded_alike():
    pool = PETS.assign(other=[0, 1, 2] * 30, shifted=[1, 2, 3] * 30)
    options = {"id": "id", "budget": 9, "versus_prediction": "other"}
    with pytest.raises(InputError, match="the two models share no class"):
        Campaign.start("c.db", pool, prediction="guess", **options)
    with pytest.warns(UserWarning, match="check that the two models' classes are coded alike"):
        Campaign.start("c.db", pool, prediction="shifted", **options)


def test_two_spellings_in_one_column_are_merged_with_a_warning():
    pool = PETS.assign(guess=["1.1", "1.10", "2"] * 30)
    with pytest.warns(UserWarning, match="'1.10' is read as the same class as '1.1'"):
        Campaign.start("versions.db", pool, id="id", budget=9, prediction="guess")
    campaign, batch = started()
    with pytest.warns(UserWarning, match="'CAT' is read as the same class as 'cat'"):
        campaign.add(batch.assign(outcome=["cat", "CAT"] * 6))


def test_a_few_probabilities_as_predictions_get_a_warning():
    pool = pd.DataFrame({"id": range(40), "p": [0.2, 0.9] * 20})
    with pytest.warns(UserWarning, match="'0.2' is taken for a class"):
        Campaign.start("c.db", pool, id="id", budget=10, prediction="p")
