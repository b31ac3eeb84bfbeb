"""Choosing a pool's files, its rows, and an item of a list."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.support import pool_population, simulate, write_rows
from tsn_cli import Campaign, InputError, estimate_mean
from tsn_cli.files.nested import reach
from tsn_cli.files.reading import read_table

SCORES = {
    "all": [
        {"name": "Correctness [GEval]", "score": 1, "by": {"model": "gpt-4.1"}},
        {"name": "Answer Relevancy", "score": 2, "by": {"model": "other"}, "ok": True},
        {"name": "a=b", "score": 3, "by": {"model": "other"}, "turn": 2.0},
    ],
    "a[b=c]": 4,
}


@pytest.mark.parametrize(
    ("path", "values"),
    [
        ("all[name=Correctness [GEval]].score", [1]),
        ("all.[name=Answer Relevancy].score", [2]),
        ("all[name=a=b].score", [3]),
        ("all[by.model=gpt-4.1].score", [1]),
        ("all[by.model!=gpt-4.1].score", [2, 3]),
        ("all[ok=true].score", [2]),
        ("all[turn=2].score", [3]),
        ("all[name=none].score", []),
        ("a[b=c]", [4]),
    ],
)
def test_a_path_chooses_a_lists_items_by_a_field(path, values):
    assert [each.value for each in reach(SCORES, path)] == values


def write_log():
    rows = [
        {"id": n, "kind": "abc"[n % 3], "s": [{"name": "x", "v": n % 2}, {"name": "y", "v": n}]}
        for n in range(12)
    ]
    Path("log.json").write_text(json.dumps(rows))
    return "log.json"


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("kind!=a", [1, 2, 4, 5, 7, 8, 10, 11]),
        (["kind!=a", "kind!=b"], [2, 5, 8, 11]),
        (["kind != a", "s[name=x].v=1"], [1, 5, 7, 11]),
        ({"s[name=x].v!": 1, "kind": ["a", "b"]}, [0, 4, 6, 10]),
    ],
)
def test_where_with_not(where, ids):
    campaign = Campaign.start("c.db", write_log(), budget=len(ids), batches=1, where=where)
    assert sorted(map(int, campaign.next()["id"])) == ids


def test_a_name_that_no_item_has_is_met_with_those_there_are():
    with pytest.raises(InputError, match=r"The paths in 's' are: .*s\[name=y\]\.v"):
        Campaign.start("c.db", write_log(), budget=4, proxy="s[name=z].v")
    with pytest.warns(UserWarning, match="no row has kind=A"):
        Campaign.start("c.db", write_log(), budget=4, where="kind!=A")


def test_files_are_stacked_by_their_columns_names():
    write_rows("a.csv", [{"id": f"a{n}", "loss": 1, "only": "x"} for n in range(4)])
    pd.DataFrame({"Loss": [0] * 12, "id": [f"b{n}" for n in range(12)]}).to_parquet("b.parquet")
    files, rows = ["a.csv", "b.parquet"], []
    assert simulate(population=pool_population() | {"path": files}, budgets=8)["truth"][0] == 0.25
    assert estimate_mean(files, lambda row: rows.append(row) or row["loss"], 16).estimate == 0.25
    assert {"id": "b3", "loss": 0, "only": ""} in rows


def test_a_judge_gets_the_values_of_each_json_file():
    for name, first in [("a.json", 0), ("b.json", 2)]:
        rows = [{"id": n, "tags": [n], name: {"n": n}} for n in (first, first + 1)]
        Path(name).write_text(json.dumps(rows))
    rows = []
    estimate_mean(["a.json", "b.json"], lambda row: rows.append(row) or 0, 4, batches=1)
    assert {"id": "2", "tags": [2], "a.json": None, "b.json": {"n": 2}} in rows
    assert {"id": "1", "tags": [1], "a.json": {"n": 1}, "b.json": None} in rows


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("id,p\nc,0.5\nd,high\n", "b.csv: row 3, column 'p': 'high' is not a number"),
        ("id,p\nc,0.5\na,0.5\n", "b.csv: row 3, column 'id': 'a' is repeated from row 2 of a.csv"),
        ("id,p\nb,0.5\n", "'b' is repeated from row 3 of a.csv"),
        ("id,q\nc,0.5\n", "b.csv: no column 'p'"),
        ("id;p\nc;1.250\n", "b.csv: column 'p': '1.250' could mean two things"),
        ("id,p\na,0.1\nb,0.2\n", "b.csv: holds the same as a.csv"),
    ],
)
def test_a_fault_in_one_of_several_files_names_that_file_and_its_own_row(second, message):
    Path("a.csv").write_text("id,p\na,0.1\nb,0.2\n")
    Path("b.csv").write_text(second)
    with pytest.raises(InputError, match=message):
        Campaign.start("c.db", ["a.csv", "b.csv"], id="id", proxy="p", budget=2)


def test_groups_are_crossed(tsn):
    rows = [{"x": "ab"[n % 2], "y": ["c", "d / e"][n < 8], "loss": int(n < 3)} for n in range(20)]
    start = ["--pool", write_rows("pool.csv", rows), "--budget", 20, "--batches", 1]
    tsn("campaign", "start", "c.db", *start, "--groups", "x", "--groups", "y")
    campaign = Campaign("c.db")
    campaign.add(campaign.next(), outcome="loss")
    means = {row["group"]: row["estimate"] for row in campaign.status().metrics if row["group"]}
    assert means == pytest.approx({"a / c": 0, "b / c": 0, "a / 'd / e'": 0.5, "b / 'd / e'": 0.25})


@pytest.mark.parametrize(
    "text",
    ['"id" "my text"\n"1" "a" "x, y"\n"2" "b" "z"\n', 'id  "my text"\na  "x, y"\nb  z\n'],
)
def test_spaces_between_cells_as_r_writes_them(text):
    Path("t.txt").write_text(text)
    assert read_table("t.txt", ["id"]).text("my text").tolist() == ["x, y", "z"]


def test_one_column_of_text_is_not_cut_at_its_spaces_and_a_fence_is_no_row():
    Path("t.csv").write_text("```csv\nmy text\nan id\nx y\n```\n")
    assert read_table("t.csv", ["my text"]).text("my text").tolist() == ["an id", "x y"]


@pytest.mark.parametrize(
    ("cell", "is_doubted"),
    [("so,0\n2,be it", True), ("a,0\n2,b,1\n3,c", True), ("Hello, you\nyes, me", False)],
)
def test_a_quoted_cell_that_holds_rows_is_pointed_out(recwarn, cell, is_doubted):
    Path("t.csv").write_text(f'id,text,loss\n0,a,1\n1,"{cell}",0\n9,b,0\n')
    assert len(read_table("t.csv", ["loss"])) == 3
    assert any("row 3: a quoted cell holds" in str(each.message) for each in recwarn) == is_doubted
