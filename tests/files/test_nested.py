"""JSON documents, dotted paths, `where` and `map`."""

import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import simulate
from tsn_cli import Campaign, InputError, limits
from tsn_cli.files import columns
from tsn_cli.files.nested import reach
from tsn_cli.files.paths import with_paths
from tsn_cli.files.reading import read_table
from tsn_cli.files.selection import rows_where
from tsn_cli.files.words import mapped

ROWS = [
    {"id": "007", "doc": {"topic": "a", "n": [1, 2]}, "score": [0.5]},
    {"id": "x", "doc": {"topic": "b", "n": [3, 4]}, "score": [0.25]},
    {"id": "y", "doc": {"topic": "b", "n": [5, 6]}, "score": [1]},
]
FRAME = pd.DataFrame(ROWS)


def table_of(content, *names, rows=None):
    text = content if isinstance(content, str) else json.dumps(content)
    Path("t").write_text(text, encoding="utf-8")
    return with_paths(read_table("t", names, rows=rows), names)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (json.dumps(ROWS), None),
        ("\ufeff" + json.dumps(ROWS, indent=2).replace("\n", "\r\n"), None),
        ("[\n" + ",\n".join(map(json.dumps, ROWS)) + "\n]", None),
        ("\n".join(map(json.dumps, ROWS)), None),
        (json.dumps({"run": {"a.b": ROWS}, "other": [{}]}), "run.a.b"),
        (json.dumps({"run": ROWS}, indent=0), "run"),
        ("\n".join(json.dumps({"part": part}) for part in (ROWS[:1], ROWS[1:])), "part"),
        (FRAME.to_json(), None),
        (FRAME.set_axis([5, 9, 2]).to_json(indent=1), None),
        (FRAME.to_json(orient="index"), None),
        (FRAME.to_json(orient="split"), None),
        (FRAME.to_json(orient="split", index=False), None),
        (FRAME.to_json(orient="table"), "data"),
        (json.dumps(FRAME.to_dict("list")), None),
        ("A title\n" + FRAME.to_csv(), None),  # whose cells are as Python prints them
    ],
    ids=range(15),
)
def test_every_layout_gives_the_same_columns(text, rows):
    table = table_of(text, "id", "doc.topic", "doc.n.-1", "score", rows=rows)
    assert table.text("id").tolist() == ["007", "x", "y"]
    assert table.text("doc.topic").tolist() == ["a", "b", "b"]
    assert columns.numbers(table, "doc.n.-1").tolist() == [2, 4, 6]
    assert columns.numbers(table, "score").tolist() == [0.5, 0.25, 1]


def test_paths_into_parquet_and_frames():
    FRAME.to_parquet("t.parquet")
    for source in ("t.parquet", FRAME):
        assert with_paths(read_table(source, []), ["doc.n.0"]).text("doc.n.0").tolist() == [*"135"]


def test_a_literal_name_wins_and_a_gap_is_named():
    rows = [{"a.b": 1, "a": {"b": 2, "c": {"d": 3}, "c.d": 4}}, {"a.b": 1, "a": None}]
    table = table_of(rows, "a.b", "a.c.d")
    assert (table.text("a.b").tolist(), table.text("a.c.d").tolist()) == (["1", "1"], ["4", ""])
    with pytest.raises(InputError, match="row 2, column 'a.c.d': the value is missing"):
        columns.numbers(table, "a.c.d")


@given(st.lists(st.integers(0, 2) | st.text("abé ", min_size=1), min_size=1), st.integers())
def test_a_path_finds_what_indexing_put_there(steps, leaf):
    value = leaf
    for step in reversed(steps):
        value = [None] * step + [value, None] if isinstance(step, int) else {step: value, "z": 0}
    assert [found.value for found in reach(value, ".".join(map(str, steps)))] == [leaf]


@pytest.mark.parametrize(
    ("content", "name", "rows", "message"),
    [
        (ROWS, "doc.topik", None, "paths in 'doc' are: doc.topic, doc.n.0.*mean 'doc.topic'"),
        (ROWS, "doc.n.2", None, "paths in 'doc.n' are: doc.n.0, doc.n.1"),
        (ROWS, "id.x", None, "nothing inside 'id'"),
        (ROWS, "topic", None, "no column 'topic'.*Did you mean 'doc.topic'"),
        (ROWS, "doc", None, "row 1.*not one number.*doc.topic"),
        (ROWS, "doc.n", None, "not one number.*doc.n.0"),
        ({"v": 1, "run": {"rows": ROWS}}, "id", None, r"--rows.*run.rows \(3 rows\)"),
        ({"v": 1, "run": {"rows": ROWS}}, "id", "rows", "nothing at 'rows'.*run.rows"),
        ({"v": 1, "run": {"rows": ROWS}}, "id", "run", "run.rows"),
        ([{"id": 1}, 2], "id", None, "row 2: 2 is not an object"),
        ('[{"id": 1},\n{"id": }]', "id", None, "line 2, character 8: not valid JSON"),
        ('[{"d": {"x": 1, "x": 2}}]', "d.x", None, "row 1, column 'd.x': the key is repeated"),
        ({"columns": ["id", "x"], "data": [[1, 2], [3]]}, "id", None, "row 2: .* of 2 values"),
        ("id\n1\n", "id", "samples", "not JSON"),
        ('{"id": ' + "[" * 200 + "1" + "]" * 200 + "}", "id", None, "past the limit of 200 levels"),
        ('{"id": 1}\n{"id": ' + "[" * 10**5, "id", None, "row 2: nested past the limit"),
    ],
    ids=range(16),
)
def test_a_fault_says_what_there_is(content, name, rows, message):
    with pytest.raises(InputError, match=message):
        columns.numbers(table_of(content, name, rows=rows), name)


def test_limits_count_neither_brackets_in_text_nor_lines(monkeypatch):
    monkeypatch.setattr(limits, "JSON_DOCUMENT_CHARACTERS", 900)
    row = {"id": '\\"' + "[" * 500}
    assert len(table_of("\n".join([json.dumps(row)] * 2), "id")) == 2
    assert len(table_of([row], "id")) == 1
    with pytest.raises(InputError, match="limit of 900 characters.*JSON Lines"):
        table_of([row] * 2, "id")


def test_what_stays_unreadable_names_its_conversion():
    for name, member in (("log.eval", "header.json"), ("some.zip", "pool.csv")):
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr(member, "{}")
    FRAME.to_feather("data.arrow")
    Path("frame.pkl").write_bytes(pickle.dumps(FRAME))
    np.save("array.npy", np.ones(2))
    for name, conversion in {
        "log.eval": "inspect log dump",
        "some.zip": "Unpack",
        "data.arrow": "to_parquet",
        "frame.pkl": "to_parquet",
        "array.npy": "to_csv",
        ".": "to_parquet",
    }.items():
        with pytest.raises(InputError, match=conversion):
            read_table(name, [])


def test_where():
    rows = [{"n": n, "ok": n % 2 == 0, "code": ["7", "007", "7.0"][n % 3]} for n in range(12)]
    table = table_of(rows)

    def kept(**where):
        return columns.numbers(rows_where(table, where), "n").tolist()

    with pytest.warns(UserWarning, match="kept 4 of 12 rows, where ok=true and code=7"):
        assert kept(ok=["true"], code=["7"]) == [0, 2, 6, 8]
    assert kept(n=["1", "4.0"]) == [1, 4]
    with pytest.raises(InputError, match="no row has code=8. The column holds '7', '007'"):
        kept(code=["7", "8"])
    with pytest.raises(InputError, match="no row has n=1 and ok=True together"):
        kept(n=["1"], ok=["True"])


def test_capitals_matter_only_among_words_that_differ_so():
    words = {"Yes": "1", "a": "2", "A": "3", "1": "0"}
    cells = ["yes", "a", "A", '["YES"]', "1.0", "01", "b"]
    assert [mapped(cell, words) for cell in cells] == ["1", "2", "3", "1", "0", None, None]


def test_a_swap_of_0_and_1_reads_truth_values_but_not_the_reverse():
    cells = ["True", "no", "1", "0"]
    assert [mapped(cell, {"1": "0", "0": "1"}) for cell in cells] == ["0", "1", "0", "1"]
    assert [mapped(cell, {"yes": "0", "no": "1"}) for cell in cells] == ["0", "1", None, None]
    with pytest.raises(InputError, match="map: yes=0 makes it the same as its opposite"):
        Campaign.start("c.db", FRAME, budget=2, map={"yes": 0})


def test_a_replay_of_a_log():
    rows = [
        {"id": n // 2, "run": n % 2, "score": {"value": "CICN"[n // 2 % 4]}, "lp": -0.01 * n}
        for n in range(80)
    ]
    Path("log.json").write_text(json.dumps({"samples": rows}))
    pool = {"kind": "pool", "path": "log.json", "rows": "samples", "outcome": "score.value"}
    pool |= {"map": {"C": 0, "I": 1, "N": "skip"}, "confidence": "lp", "log_probability": True}
    with pytest.raises(InputError, match="repeated from row 1.*`where`"):
        simulate(population=pool, budgets=[20])
    with pytest.warns(UserWarning, match="left out 10 of 40 rows"):
        summary = simulate(population=pool | {"where": {"run": 1}}, budgets=[20])
    assert summary["truth"][0] == pytest.approx(1 / 3)
