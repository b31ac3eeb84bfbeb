import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.campaign.steps import START, fill, label_all, status
from tests.support import read_rows, write_rows

ADD, NEXT = ["campaign", "add", "c.db"], ["campaign", "next", "c.db"]


@pytest.fixture
def started(tsn, pool):
    pool.to_csv("pool.csv", index=False)
    tsn(*START, "--budget", 100, "--confidence", "confidence", "--batches", 4)
    Path("pool.csv").unlink()
    tsn(*NEXT)


def test_400_labels_on_the_real_civilcomments_pool(tsn, reference):
    frame = pd.read_csv(reference / "pools" / "civilcomments_wilds_test.csv", dtype={"id": str})
    frame.drop(columns=["loss", "label"]).to_csv("pool.csv", index=False)
    tsn(*START, "--budget", 400, "--confidence", "confidence")
    final = label_all(tsn, dict(zip(frame["id"], frame["loss"], strict=True)))
    assert (final["labelled"], final["pending"], final["batches_used"]) == (400, 0, 10)
    assert abs(final["estimate"] - 0.078426) < 4 * final["se"]
    assert final["random_sample_size"] > 400


@pytest.mark.parametrize("method", ["guided", "ts_neyman", "proportional", "equal"])
def test_costs_quotas_and_the_export(tsn, pool, truth, method):
    pool.to_csv("pool.csv", index=False)
    costs = [f"--cost={pair}" for pair in ("billing=1", "delivery=0.5", "returns=3")]
    options = ["--by", "topic", "--min-per-stratum", "returns=15", "--batches", 3, *costs]
    tsn(*START, "--budget", 120, "--method", method, *options)
    final = label_all(tsn, truth)
    tsn("campaign", "export", "c.db")
    rows = pd.read_csv("labels.csv")
    counts = rows["stratum"].value_counts()
    assert 114 < final["spent"] == counts @ pd.Series({"billing": 1, "delivery": 0.5, "returns": 3})
    assert final["spent"] <= 120 and counts["returns"] >= 15 and rows["id"].is_unique
    total = rows["weight"] @ rows["outcome"] + rows["adjustment"].sum()
    assert total / len(pool) == pytest.approx(final["estimate"], abs=1e-12)
    assert method == "guided" or not rows["adjustment"].any()


def test_next_repeats_a_shuffled_batch_of_the_pools_columns(tsn, started):
    first = Path("batch.csv").read_bytes()
    assert "Next: tsn campaign add" in tsn(*NEXT).err
    assert Path("batch.csv").read_bytes() == first
    batch = pd.read_csv("batch.csv")
    assert list(batch) == ["id", "topic", "confidence", "outcome"] and batch["outcome"].isna().all()
    order = np.corrcoef(batch["confidence"].rank(), batch.index)[0, 1]
    assert abs(order) < 3.5 / np.sqrt(len(batch))


@pytest.mark.parametrize("column", ["outcome", "my label"])
def test_next_never_overwrites_labels(tsn, started, column):
    rows = [row | {column: ""} for row in read_rows("batch.csv")]
    rows[3][column] = "1"
    before = Path(write_rows("batch.csv", rows)).read_bytes()
    assert "row 5 holds a label that has not been added" in tsn(*NEXT, status=2).err
    assert Path("batch.csv").read_bytes() == before


def test_labels_in_another_column_are_pointed_out(tsn, started):
    assert "is all blank" in tsn(*ADD, "batch.csv").err
    write_rows("batch.csv", [row | {"mine": 1} for row in read_rows("batch.csv")])
    assert "('mine'), name it with --outcome" in tsn(*ADD, "batch.csv", status=2).err
    tsn(*ADD, "batch.csv", "--outcome", "mine")
    assert "Batch 2" in tsn(*NEXT).out


def test_no_command_overwrites_a_file_of_another_kind(tsn, started, pool):
    pool.to_csv("pool.csv", index=False)
    before = [Path(name).read_bytes() for name in ("pool.csv", "c.db")]
    tsn(*NEXT, "--out", "pool.csv", status=2)
    tsn("campaign", "export", "c.db", "--out", "pool.csv", status=2)
    tsn("campaign", "status", "c.db", "--html", "c.db", status=2)
    tsn(*START, "--budget", 50, status=2)
    tsn("campaign", "status", "pool.csv", status=2)
    assert [Path(name).read_bytes() for name in ("pool.csv", "c.db")] == before


def test_parts_in_any_order_and_twice(tsn, started, truth):
    rows = read_rows(fill(truth, rows=slice(10)))
    assert "10 new labels; 15 pending" in tsn(*ADD, write_rows("part.csv", rows[::-1])).out
    assert "0 new labels; 15 pending" in tsn(*ADD, "batch.csv").out
    assert "Batch 1 is incomplete" in tsn("campaign", "status", "c.db").out
    assert status(tsn)["estimate"] is None
    assert "15 items" in tsn(*NEXT).out
    tsn(*ADD, fill(truth))
    assert (status(tsn)["labelled"], status(tsn)["labels_used"]) == (25, 25)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"id": "nobody"}, "'nobody' has not been drawn"),
        ({"outcome": "2"}, "'2' is not 0 or 1"),
        ({"outcome": "NA"}, "'NA' is not a label"),
        ({"outcome": "maybe"}, "'maybe' is not a number"),
    ],
)
def test_a_faulty_row_is_named_and_nothing_is_stored(tsn, started, truth, change, message):
    rows = read_rows(fill(truth))
    rows[-1] |= change
    errors = tsn(*ADD, write_rows("batch.csv", rows), status=2).err
    assert "batch.csv: row 26" in errors and message in errors
    assert status(tsn)["labelled"] == 0


def test_a_correction_needs_replace_and_stays_on_record(tsn, started):
    row = read_rows("batch.csv")[0]
    zero, one = row | {"outcome": "no"}, row | {"outcome": "TRUE"}
    assert "conflicts with row 2" in tsn(*ADD, write_rows("a.csv", [zero, one]), status=2).err
    tsn(*ADD, write_rows("a.csv", [zero]))
    assert "use --replace" in tsn(*ADD, write_rows("a.csv", [one]), status=2).err
    tsn(*ADD, "a.csv", "--replace")
    assert (status(tsn)["labelled"], status(tsn)["corrected"]) == (1, 1)
    with closing(sqlite3.connect("c.db")) as db:
        assert db.execute("SELECT outcome FROM labels ORDER BY number").fetchall() == [(0,), (1,)]


@pytest.mark.parametrize("method", ["guided", "ts_neyman"])
def test_skipped_items_are_never_read_as_zero(tsn, pool, method):
    pool.to_csv("pool.csv", index=False)
    tsn(*START, "--budget", 100, "--confidence", "confidence", "--method", method)
    final = label_all(tsn, {id: "skip" if id[-1] in "012" else 1 for id in pool["id"]})
    assert final["skipped"] > 0 and final["skipped"] + final["labelled"] == 100
    assert final["estimate"] == pytest.approx(1)
    assert final["skipped_low"] == pytest.approx(0.7, abs=0.25)
    assert "Skipped items" in tsn("campaign", "status", "c.db").out


def test_the_half_width_and_the_level_can_be_asked_for(tsn, started, truth):
    final = label_all(tsn, truth)
    half = (final["high"] - final["low"]) / 2
    assert status(tsn, "--half-width", half)["labels_needed"] == 100
    assert status(tsn, "--level", 0.5)["high"] < final["high"]


def test_the_aim_is_shown_and_steers_the_labels(tsn, pool):
    pool.to_csv("pool.csv", index=False)
    least_sure = {}
    for aim, flag in (("interval", []), ("estimate", ["--aim", "estimate"])):
        started = tsn(*START, "--budget", 100, "--confidence", "confidence", "--batches", 1, *flag)
        assert f"guided (aim: {aim})" in started.out
        tsn(*NEXT, "--out", f"{aim}.csv")
        least_sure[aim] = (pd.read_csv(f"{aim}.csv")["confidence"] < 0.95).sum()
        Path("c.db").unlink()
    assert least_sure["estimate"] > least_sure["interval"]


AWKWARD_IDS = [
    "007",
    "7",
    "1e5",
    "NA",
    "1234567890123456789",
    "=1+1",
    "'q",
    "TRUE",
    "2-3",
    "日本語",
]


def start_awkward(tsn):
    write_rows("pool.csv", [{"id": id, "text": "=2+2"} for id in AWKWARD_IDS])
    tsn(*START, "--budget", len(AWKWARD_IDS), "--batches", 1)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_ids_are_text(tsn, suffix):
    start_awkward(tsn)
    tsn(*NEXT, "--out", f"batch.{suffix}")
    if suffix == "csv":
        rows = read_rows("batch.csv")
        assert not any(cell.startswith("=") for row in rows for cell in row.values())
        write_rows("batch.csv", [row | {"outcome": 1} for row in rows])
    else:
        book = openpyxl.load_workbook("batch.xlsx")
        for id, text, outcome in list(book.active)[1:]:
            assert id.data_type == text.data_type == "s"
            outcome.value = 1
        book.save("batch.xlsx")
    assert "10 new labels; 0 pending" in tsn(*ADD, f"batch.{suffix}").out
    tsn("campaign", "export", "c.db")
    exported = [row["id"] for row in read_rows("labels.csv")]
    assert "=1+1" not in exported
    assert {id.removeprefix("'") for id in exported} == set(AWKWARD_IDS)


def test_an_id_that_a_spreadsheet_retyped_is_refused(tsn):
    start_awkward(tsn)
    tsn(*NEXT)
    labels = write_rows("a.csv", [{"id": "1.23457E+18", "outcome": 1}])
    assert "if a spreadsheet changed it" in tsn(*ADD, labels, status=2).err
