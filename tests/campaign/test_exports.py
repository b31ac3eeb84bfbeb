"""Batches as JSON, and labels as other tools send them back."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.support import read_rows, write_rows
from tsn_cli import Campaign, InputError, estimate_mean

WORDS = ["--map", "Wrong=1", "--map", "Right=0"]


def started(size=4, **options):
    """A census in one batch, whose ids are the numbers that tasks get too."""
    pool = pd.DataFrame({"id": range(1, size + 1)}).assign(text=lambda f: "t" + f["id"].astype(str))
    campaign = Campaign.start("c.db", pool, budget=size, batches=1, **options)
    campaign.next()
    return campaign


def labels(campaign):
    draws = campaign.export().sort_values("id")
    return (
        draws["outcome"].astype(object).where(draws["state"] == "labelled", draws["state"]).tolist()
    )


def annotation(answer):
    if answer is None:
        return {"was_cancelled": True, "result": []}
    kind, value = ("choices", [answer]) if isinstance(answer, str) else ("rating", answer)
    result = {"from_name": "verdict", "type": kind, "value": {kind: value}}
    return {"was_cancelled": False, "result": [result]}


def export(*answers_by_item, **data):
    """The tasks' numbers run against the ids."""
    tasks = [
        {
            "id": len(answers_by_item) + 1 - item,
            "data": {"id": str(item), "outcome": None} | data,
            "annotations": list(map(annotation, answers)),
        }
        for item, answers in enumerate(answers_by_item, 1)
    ]
    Path("export.json").write_text(json.dumps(tasks))
    return "campaign", "add", "c.db", "export.json"


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--id", "id"],
        ["--id", "data.id"],
        ["--outcome", "annotations.0.result.0.value.choices"],
    ],
)
def test_a_full_export_goes_by_our_ids(tsn, flags):
    campaign = started()
    tsn(*export(["Wrong"], [None, "Right"], [None], [], verdict="Wrong"), *WORDS, *flags)
    assert labels(campaign) == [1, 0, "skipped", "pending"]
    tsn(*export([], [], [None, "Wrong"]), *WORDS, *flags)
    assert labels(campaign) == [1, 0, 1, "pending"]


def test_an_export_of_skips_alone_and_a_pools_column_that_is_no_answer(tsn):
    campaign = started(2)
    tsn(*export([None], [], verdict=1), "--outcome", "verdict")
    assert labels(campaign) == ["skipped", "pending"]


def test_votes_over_cumulative_exports(tsn):
    campaign, first = started(), (["Wrong"] * 2, ["Wrong", "Right"], ["Right", "Right", "Wrong"])
    assert "--votes" in tsn(*export(*first), *WORDS, status=2).err
    said = tsn(*export(*first), *WORDS, "--votes", "majority").err
    assert "they all agreed on 1 of 3 items (33.3%)" in said
    assert "1 tie ('2'). Left pending" in said
    assert labels(campaign) == [1, "pending", 0, "pending"]

    campaign.add(pd.DataFrame({"id": [1], "outcome": [0]}), replace=True)
    later = export(first[0], [*first[1], "Wrong"], [*first[2], "Wrong"], ["Right"])
    out, said = tsn(*later, *WORDS, "--votes", "majority")
    assert "Stored 2 new" in out and "kept the corrections to '1'" in said
    assert "1 tie ('3'). Left with the label stored earlier" in said
    assert labels(campaign) == [0, 1, 0, 0]
    overturned = export([], [], [], ["Right", "Wrong", "Wrong"])
    assert "--replace" in tsn(*overturned, *WORDS, "--votes", "majority", status=2).err
    assert "must be 0 or 1" in tsn(*later, "--votes", "mean", status=2).err


def test_the_mean_of_ratings_leaves_out_skips(tsn):
    campaign = started(3, bounds=(1, 5))
    tsn(*export([1, 4, None], [5, 5, 2], [None, None]), "--votes", "mean")
    assert labels(campaign) == [2.5, 4, "skipped"]


def test_a_flat_export_never_matches_by_the_tasks_number(tsn):
    campaign = started()
    flat = [
        {"id": 1, "text": "t4", "outcome": 1, "annotator": 1, "annotation_id": 1, "lead_time": 2}
    ]
    Path("min.json").write_text(json.dumps(flat))
    pd.DataFrame(flat).to_csv("min.csv", index=False)
    for source in ("min.json", "min.csv", pd.DataFrame(flat)):
        with pytest.raises(InputError, match="task's number"):
            campaign.add(source)
    assert "leaves out skipped" in tsn("campaign", "add", "c.db", "min.json", "--id", "text").err
    campaign.add(pd.DataFrame(flat).assign(tsn_id="3", outcome=0))
    assert labels(campaign) == ["pending", "pending", 0, 1]


def test_a_pool_that_is_an_export_is_not_taken_for_its_own_labels():
    export([2], [2])
    flat = pd.DataFrame({"id": [1, 2], "annotator": 1, "annotation_id": 1, "lead_time": 2})
    for name, pool in {"full.db": "export.json", "flat.db": flat}.items():
        campaign = Campaign.start(name, pool, budget=2, batches=1, bounds=(1, 5))
        campaign.add(campaign.next().assign(outcome=5))
        assert labels(campaign) == [5, 5]


def test_a_column_that_items_share_cannot_stand_for_the_id():
    campaign = Campaign.start("c.db", pd.DataFrame({"text": [*"aab"]}), budget=3, batches=1)
    with pytest.raises(InputError, match="'a' is in several rows of the pool"):
        campaign.add(campaign.next().assign(outcome=1), id="text")


def test_answers_in_lists():
    campaign = started()
    given = [
        [{"value": "1"}],
        [{"value": 0}, {"value": 1}, {"value": 0}],
        [],
        [{"value": ["skip"]}],
    ]
    frame = pd.DataFrame({"ref": [{"n": n} for n in range(1, 5)], "responses": given})
    with pytest.raises(InputError, match="no labels under.*'responses.0.value'"):
        campaign.add(frame, id="ref.n")
    with pytest.raises(InputError, match="row 2.*another answer here"):
        campaign.add(frame, id="ref.n", outcome="responses.value")
    campaign.add(frame, id="ref.n", outcome="responses.value", votes="majority")
    assert labels(campaign) == [1, 0, "pending", "skipped"]
    campaign.add(pd.DataFrame({"id": [1, 3], "outcome": [1, [0, 1, 1]]}), votes="majority")
    assert labels(campaign) == [1, 0, 1, "skipped"]


@pytest.mark.parametrize(("guess", "empty"), [("a", "pending"), (["a", "b"], "[]")])
def test_an_empty_list_is_a_class_only_among_sets(guess, empty):
    pool = pd.DataFrame({"id": [1, 2], "guess": [guess, "a"]})
    campaign = Campaign.start("c.db", pool, budget=2, batches=1, prediction="guess")
    campaign.next()
    campaign.add(pd.DataFrame({"id": [1, 2], "outcome": [[], ["a"]]}))
    assert labels(campaign) == [empty, "a"]


@pytest.mark.parametrize("name", ["batch.json", "batch.jsonl"])
@pytest.mark.parametrize("text", ["text", "data", "predictions"])
def test_a_json_batch_holds_the_pool_and_comes_back(tsn, name, text):
    rows = [
        {
            "id": id,
            text: '{"a": "日本\u2028"}',
            "n": 0.5,
            "ok": True,
            "chat": [{"k": [1]}],
            "big": 2**60,
        }
        for id in ("007", "'q", "NA", "=1")
    ]
    Path("pool.json").write_text(json.dumps(rows))
    campaign = Campaign.start("c.db", "pool.json", budget=4, batches=1)
    for _ in range(2):
        tsn("campaign", "next", "c.db", "--out", name)
    lines = Path(name).read_bytes().splitlines()
    tasks = json.loads(b"".join(lines)) if name == "batch.json" else list(map(json.loads, lines))
    items = [task["data"] for task in tasks] if text != "text" else tasks
    expected = [row | {"big": str(2**60), "tsn_id": row["id"], "outcome": None} for row in rows]
    assert sorted(items, key=str) == sorted(expected, key=str)

    for item in items:
        item["outcome"] = item["id"] == "'q"
    Path(name).write_text(json.dumps(tasks))
    assert "not been added" in tsn("campaign", "next", "c.db", "--out", name, status=2).err
    tsn("campaign", "add", "c.db", name)
    assert campaign.export().query("outcome == 1")["id"].tolist() == ["'q"]
    assert "nothing more" in tsn("campaign", "next", "c.db", "--out", name).out


def test_a_batch_in_words_is_overwritten_only_once_added(tsn):
    started()
    tsn("campaign", "next", "c.db")
    rows = [
        row | {"outcome": ["Right", "Wrong"][int(row["id"]) % 2]} for row in read_rows("batch.csv")
    ]
    write_rows("batch.csv", rows)
    tsn("campaign", "next", "c.db", status=2)
    tsn("campaign", "add", "c.db", "batch.csv", *WORDS)
    tsn("campaign", "next", "c.db")
    write_rows("batch.csv", [row | {"outcome": "Wrong"} for row in rows])
    tsn("campaign", "next", "c.db", status=2)


def test_row_numbers_count_the_whole_file_and_the_map_is_kept(tsn):
    rows = [{"kind": n % 2, "judge": {"said": "CI"[n % 4 == 1]}} for n in range(40)]
    Path("pool.json").write_text(json.dumps({"log": rows}))
    options = {"rows": "log", "where": {"kind": 1}, "map": {"C": 0, "I": 1}, "proxy": "judge.said"}
    seen = {}

    def label(row):
        return seen.setdefault(int(row["row"]), row["judge"]["said"])

    estimate_mean("pool.json", label, 10, path="c.db", **options)
    Campaign("c.db").extend(20, pool="pool.json")
    assert estimate_mean("pool.json", label, 20, path="c.db", **options).finished
    assert seen == {n + 1: rows[n]["judge"]["said"] for n in range(1, 40, 2)}
    assert Campaign("c.db").export()["outcome"].sum() == 10
    with pytest.raises(InputError, match="map differs"):
        estimate_mean("pool.json", label, 20, path="c.db", **options | {"map": {"c": 0, "I": 1}})


def test_repeated_ids_that_were_not_asked_for_give_way_to_row_numbers(tsn):
    write_rows("pool.csv", [{"id": n // 2, "row": "x"} for n in range(8)])
    out, err = tsn("campaign", "start", "c.db", "--pool", "pool.csv", "--budget", 4)
    assert "'row_2'" in out and "is repeated" in err
