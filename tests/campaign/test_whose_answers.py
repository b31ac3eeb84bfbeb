"""Only what a labeller finally answered is a label, and each answer counts once."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.comments import Comment

from tests.support import read_rows, write_rows
from tsn_cli import Campaign, InputError

POOL = pd.DataFrame({"id": list("abcd"), "guess": ["cat", "dog"] * 2, "note": ["", "x", "", ""]})


def started(**options):
    campaign = Campaign.start("c.db", POOL, budget=4, batches=1, **options)
    campaign.next()
    return campaign


def stored(campaign):
    return campaign.export().dropna(subset="outcome").set_index("id")["outcome"].to_dict()


def as_json(name, rows):
    Path(name).write_text(json.dumps(rows))
    return name


def task(item, *annotations, control="stars", kind="rating"):
    return {
        "data": {"id": item, "guess": "cat"},
        "annotations": [
            {"result": [{"from_name": control, "type": kind, "value": {kind: answer}}]} | fields
            for answer, fields in annotations
        ],
    }


def test_the_models_own_column_is_no_label():
    campaign = started(prediction="guess")
    with pytest.raises(InputError, match="is the model's own column, and is just as"):
        campaign.add(POOL, outcome="guess")
    export = as_json("tasks.json", [task("a", ("dog", {}), control="guess", kind="choices")])
    with pytest.raises(InputError, match="'data.guess' is the model's own column"):
        campaign.add(export, outcome="data.guess")
    assert campaign.add(export, outcome="guess") == 1
    with pytest.warns(UserWarning, match="in 2 of 4 rows it holds what the model said"):
        campaign.add(POOL.assign(guess="dog"), outcome="guess")


def test_a_suggestion_gets_a_warning():
    with pytest.warns(UserWarning, match="holds suggestions"):
        started().add(POOL.assign(**{"verdict.suggestion": 1}), outcome="verdict.suggestion")


def test_a_flat_export_has_no_answer_for_a_task_that_nobody_annotated():
    flat = POOL.assign(note="1", annotator=1, lead_time=1, annotation_id=[5, None, None, 6])
    campaign = started()
    campaign.add(flat, outcome="note")
    assert stored(campaign) == {"a": 1, "d": 1}


ANSWERS = [
    (1, "ann", "submitted"),
    (4, "bo", "draft"),
    (5, "cy", "discarded"),
    (2, "di", "submitted"),
]
FIELDS = ("value", "user_id", "status")


@pytest.mark.parametrize(
    ("rows", "outcome", "user"),
    [
        (
            [{"r": {"v": [dict(zip(FIELDS, a, strict=True)) for a in ANSWERS]}}],
            "r.v.value",
            "r.v.user_id",
        ),
        (
            [{"r": [{"values": {"v": v}, "user": u, "status": s} for v, u, s in ANSWERS]}],
            "r.values.v",
            "r.user",
        ),
        (
            [
                dict(
                    zip(["v.r", "v.r.users", "v.r.status"], zip(*ANSWERS, strict=True), strict=True)
                )
            ],
            "v.r",
            "v.r.users",
        ),
        ([dict(zip(FIELDS, answer, strict=True)) for answer in ANSWERS], "value", "user_id"),
    ],
)
def test_drafts_are_no_votes_and_where_picks_among_an_items_answers(rows, outcome, user):
    campaign, file = started(bounds=(1, 5)), as_json("a.json", [{"id": "a"} | row for row in rows])
    campaign.add(file, outcome=outcome, votes="mean")
    assert stored(campaign) == {"a": 1.5}
    campaign.add(file, outcome=outcome, where=f"{user}!=ann", replace=True)
    assert stored(campaign) == {"a": 2}


def test_an_annotation_in_two_exports_counts_once_and_as_it_last_stood():
    first = (1, {"id": 7, "completed_by": 1, "updated_at": "2026-01-01"})
    changed = (2, first[1] | {"updated_at": "2026-01-02"})
    new = as_json("new.json", [task("a", changed, (5, {"id": 8, "completed_by": 2}))])
    campaign = started(bounds=(1, 5))
    campaign.add([new, as_json("old.json", [task("a", first)])], votes="mean")
    assert stored(campaign) == {"a": 3.5}


def test_an_annotators_repeated_row_counts_once_unless_such_rows_can_differ():
    rows = pd.DataFrame({"id": list("aaabb"), "outcome": [1, 1, 4, 1, 2], "rater": list("xxyxx")})
    campaign = started(bounds=(1, 5))
    with pytest.warns(UserWarning, match="left out 1 repeat"):
        campaign.add(rows[:3], votes="mean")
    assert stored(campaign) == {"a": 2.5}
    with pytest.warns(UserWarning, match="one annotator has several answers for 'a', 'b', and"):
        campaign.add(rows, votes="mean", replace=True)
    assert stored(campaign) == {"a": 2, "b": 1.5}


def test_several_files_are_added_together_or_not_at_all(tsn):
    campaign = started()
    for name, votes in {"x.csv": "110", "y.csv": "100", "z.csv": "000"}.items():
        write_rows(name, [{"id": i, "outcome": v} for i, v in zip("abc", votes, strict=True)])
    said = tsn("campaign", "add", "c.db", "x.csv", "y.csv", status=2).err
    assert "y.csv: row 3, column 'outcome': '0' conflicts with row 3 of x.csv" in said
    assert "given twice" in tsn("campaign", "add", "c.db", "x.csv", "./x.csv", status=2).err
    assert not stored(campaign)
    tsn("campaign", "add", "c.db", "x.csv", "y.csv", "z.csv", "--votes", "majority")
    assert stored(campaign) == {"a": 1, "b": 0, "c": 0}


def test_a_map_reads_nan_and_leaves_null_pending():
    rows = [
        {"id": i, "s": {"f": f}, "f": f}
        for i, f in zip("abc", [float("nan"), None, 1], strict=True)
    ]
    frame = pd.DataFrame(rows, dtype=object)
    for labels, outcome in [(as_json("a.json", rows), "f"), ("a.json", "s.f"), (frame, "f")]:
        Path("c.db").unlink(missing_ok=True)
        campaign = started()
        campaign.add(labels, outcome=outcome, map={"nan": "skip"})
        states = campaign.export().set_index("id")["state"]
        assert list(states[["a", "b", "c"]]) == ["skipped", "pending", "labelled"]


def test_a_taxonomys_leaf_is_the_class_in_a_flat_export_too():
    answer = json.dumps([{"taxonomy": [["animal", "pet", "dog"]]}])
    campaign = started(prediction="guess")
    campaign.add(
        POOL.assign(kind=answer, annotator=1, lead_time=1, annotation_id=range(4)), outcome="kind"
    )
    assert set(stored(campaign).values()) == {"dog"}


@pytest.mark.parametrize(
    ("filled", "flags", "is_kept"),
    [
        ({"outcome": "1", "why": "unsure"}, [], True),
        ({"outcome": "1", "note": "see the reply"}, [], True),
        ({"mine": "1", "why": None}, ["--outcome", "mine"], True),
        ({"mine": "bad"}, ["--outcome", "mine", "--map", "bad=1"], False),
        ({"outcome": "1", "note": "NA"}, [], False),  # as R writes a blank
        ({"outcome": "1", "": None}, [], False),  # as pandas numbers its rows
    ],
)
def test_next_keeps_a_file_that_holds_more_than_its_labels(tsn, filled, flags, is_kept):
    pool = pd.DataFrame({"id": range(20), "note": ""})
    Campaign.start("c.db", pool, budget=8, batches=2)
    tsn("campaign", "next", "c.db")
    rows = read_rows("batch.csv")
    write_rows("batch.csv", [row | {k: v or row["id"] for k, v in filled.items()} for row in rows])
    tsn("campaign", "add", "c.db", "batch.csv", *flags)
    before = Path("batch.csv").read_bytes()
    said = tsn("campaign", "next", "c.db", status=2 * is_kept).err
    assert (Path("batch.csv").read_bytes() == before) == ("would drop that" in said) == is_kept


def test_next_keeps_a_comment_and_words_added_to_a_cell(tsn):
    Campaign.start("c.db", pd.DataFrame({"id": range(20), "text": "Hi"}), budget=8, batches=2)
    for name in ("a.xlsx", "b.xlsx"):
        tsn("campaign", "next", "c.db", "--out", name)
        book = openpyxl.load_workbook(name)
        for row in range(2, 6):
            book.active.cell(row, 3, 1)
        if name == "a.xlsx":
            book.active["B2"].comment = Comment("unsure", "a labeller")
        else:
            book.active["B2"] = "Hi (rude?)"
        book.save(name)
    tsn("campaign", "add", "c.db", "a.xlsx")
    for name, what in [("a.xlsx", "comments"), ("b.xlsx", "added in column 'text'")]:
        assert what in tsn("campaign", "next", "c.db", "--out", name, status=2).err


def test_two_servers_numbers_and_a_judges_several_tries_are_no_repeats():
    campaign = started(bounds=(0, 5))
    files = [as_json(f"{n}.json", [task("a", (n, {"id": 1, "completed_by": n}))]) for n in (1, 5)]
    tries = pd.DataFrame({"id": "b", "outcome": [1, 1, 1, 1, 0], "annotator": "judge"})
    campaign.add([*files, tries], votes="mean")
    assert stored(campaign) == {"a": 3, "b": 0.8}


def test_a_copy_of_a_file_is_pointed_out():
    files = [write_rows(name, [{"id": "a", "outcome": 1}]) for name in ("x.csv", "x (1).csv")]
    with pytest.warns(UserWarning, match="holds the same as x.csv"):
        started().add(files, votes="majority")


@pytest.mark.parametrize(
    ("cells", "outcome"),
    [
        ({"v": [1, 4], "Status": ["Draft", "Submitted"]}, "v"),
        ({"v": [1, 4], "is_draft": [True, False]}, "v"),
        ({"accept": [1, 4], "answer": ["ignore", "accept"]}, "accept"),
        ({"Status": [4], "draft": [1], "answer": ["ignore"]}, "Status"),
        ({"v.r": ["[1 4]"], "v.r.status": ["['draft' 'submitted']"]}, "v.r"),
        ({"v.r": [[1], [4]], "v.r.status": [["draft"], ["submitted"]]}, "v.r.0"),
        ({"v.r": [[1, 2], [4, 2]], "v.r.status": [["draft", "x"], ["submitted", "x"]]}, "v.r.0"),
    ],
)
def test_other_marks_of_a_draft(cells, outcome):
    campaign = started(bounds=(1, 5))
    campaign.add(pd.DataFrame(cells).assign(id="a"), outcome=outcome, votes="mean")
    assert stored(campaign) == {"a": 4}


def test_the_models_column_is_known_when_it_is_hidden_or_moved_and_a_person_may_agree():
    campaign = started(prediction="guess", blind=True)
    with pytest.raises(InputError, match="is the model's own column"):
        campaign.add(POOL, outcome="guess")
    moved = POOL[["id"]].assign(meta=[{"guess": guess} for guess in POOL["guess"]])
    for labels, outcome in [(moved, "meta.guess"), (POOL[["id", "guess"]], "guess")]:
        with pytest.warns(UserWarning, match="in 4 of 4 rows it holds what the model said"):
            campaign.add(labels, outcome=outcome)


def test_a_persons_class_of_several_words_needs_no_confirming():
    labels = POOL.assign(outcome=["failed transfer", "shipping and returns", "cat", "dog"])
    assert started(prediction="guess").add(labels) == 4


def test_a_column_of_the_pools_marks_drafts_only_if_it_differs_within_an_item():
    pool = POOL.assign(state="draft")
    campaign = Campaign.start("c.db", pool, budget=4, batches=1, bounds=(1, 5))
    campaign.add(campaign.next().query("id == 'a'").assign(outcome=2))
    rows = pd.DataFrame({"id": "b", "outcome": [1, 4], "state": ["draft", "submitted"]})
    campaign.add(rows, votes="mean")
    assert stored(campaign) == {"a": 2, "b": 4}


def test_a_labeller_may_use_the_name_of_a_hidden_column_or_of_a_mark():
    campaign = started(prediction="guess", blind=True)
    assert campaign.add(campaign.next().merge(POOL[["id", "guess"]])[:2], outcome="guess") == 2
    rest = campaign.next().assign(Status="draft")
    assert campaign.add(rest, outcome="Status") == 2
