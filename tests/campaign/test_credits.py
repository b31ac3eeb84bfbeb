"""Who gave each label, and their notes, from files and functions to the export."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.support import DATA, read_rows, write_rows
from tsn_cli import Campaign, estimate_mean

POOL = pd.DataFrame({"id": list("abcdefgh"), "text": "hello"})


@pytest.fixture
def campaign():
    return Campaign.start("c.db", POOL, budget=8, batches=2, method="random", seed=1)


def credits(campaign):
    rows = campaign.export().query("state != 'pending'")
    return {row.id: (row.labeller, row.note) for row in rows.itertuples()}


def test_a_batch_with_notes_is_stored_whole_and_may_then_be_replaced(tsn, campaign):
    tsn("campaign", "next", "c.db")
    notes, labels = ["=1+1", "", "two\nlines", "hard"], [1, 0, 0, "skip"]
    rows = [
        row | {"outcome": label, "Note": note}
        for row, label, note in zip(read_rows("batch.csv"), labels, notes, strict=True)
    ]
    tsn("campaign", "add", "c.db", write_rows("batch.csv", rows), "--labeller", "@ann")
    assert credits(campaign) == {row["id"]: ("@ann", row["Note"]) for row in rows}

    rows[1]["Note"] = "an afterthought"
    write_rows("batch.csv", rows)
    assert "column 'Note' is not" in tsn("campaign", "next", "c.db", status=2).err
    tsn("campaign", "add", "c.db", "batch.csv")
    assert credits(campaign) == {row["id"]: ("@ann", row["Note"]) for row in rows}
    assert campaign.status().corrected == 0
    tsn("campaign", "next", "c.db")

    tsn("campaign", "export", "c.db")
    first = next(row for row in read_rows("labels.csv") if row["id"] == rows[0]["id"])
    assert (first["labeller"], first["note"]) == ("'@ann", "'=1+1")


def test_a_files_own_names_come_first_and_a_correction_has_its_own(campaign):
    a, b, c, _ = campaign.next()["id"]
    votes = {"id": [a, a, b], "outcome": 1, "rater": ["Ann", "Bo", ""], "comment": ["x", "y", "z"]}
    campaign.add(pd.DataFrame(votes), labeller="Cy")
    campaign.add(pd.DataFrame({"id": [b, c], "outcome": 1}), labeller="Di")
    assert credits(campaign) == {a: ("Ann; Bo", "x; y"), b: ("Cy", "z"), c: ("Di", "")}
    campaign.add(pd.DataFrame({"id": [a], "outcome": 0}), replace=True)
    assert credits(campaign)[a] == ("", "")


def test_a_column_of_the_pools_is_no_note():
    campaign = Campaign.start("c.db", POOL.assign(comment="the item", user="u"), budget=8)
    campaign.add(campaign.next().assign(outcome=0))
    assert set(credits(campaign).values()) == {("", "")}


def test_label_studio_gives_its_annotator_and_a_text_area(campaign):
    item = campaign.next()["id"][0]
    result = [
        {"from_name": "verdict", "type": "choices", "value": {"choices": ["1"]}},
        {"from_name": "note", "type": "textarea", "value": {"text": ["rude"]}},
    ]
    task = {"data": {"id": item}, "annotations": [{"id": 1, "completed_by": 7, "result": result}]}
    Path("export.json").write_text(json.dumps([task]))
    campaign.add("export.json")
    assert credits(campaign) == {item: ("7", "rude")}


def test_a_judges_name_goes_on_with_reused_labels():
    estimate_mean(POOL, lambda row: 1, 4, path="c.db", labeller="model-x")
    reusing = Campaign.start("d.db", POOL, reuse="c.db")
    assert list(credits(reusing).values()) == [("model-x", "")] * 4


def test_a_campaign_from_1_0_0_takes_names_and_keeps_its_numbers():
    campaigns = [Campaign(shutil.copy(DATA / "format_1" / "guided.db", to)) for to in "ab"]
    for campaign, name in zip(campaigns, ["Ann", None], strict=True):
        added = campaign.add(campaign.next().assign(outcome=0), labeller=name)
    assert campaigns[0].status() == campaigns[1].status()
    assert campaigns[0].export()["labeller"].eq("Ann").sum() == added > 0


def test_new_text_in_the_pools_own_notes_is_warned_of(tsn):
    Campaign.start("c.db", POOL.assign(notes="=old"), budget=4, method="random", seed=1)
    tsn("campaign", "next", "c.db")
    rows = [row | {"outcome": 1} for row in read_rows("batch.csv")]
    assert "notes" not in tsn("campaign", "add", "c.db", write_rows("a.csv", rows)).err
    rows[0]["notes"] = "mine"
    said = tsn("campaign", "add", "c.db", write_rows("a.csv", rows)).err
    assert "the new text in 'notes' is not stored" in said
