"""Files written in each released format must keep opening. Never regenerate tests/data."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import DATA, read_rows, simulate
from tsn_cli import Campaign, InputError, estimate_mean


@pytest.fixture(autouse=True)
def stored(in_empty_folder):
    shutil.copytree(DATA / "format_1", ".", dirs_exist_ok=True)


def test_ts_neyman_equals_rs_survey_package_on_the_export():
    """The figures are from R 4.2.2 with survey 4.1.1, on ts_neyman.csv read as `d`:

    svymean(~outcome, svydesign(~1, strata=~stratum, fpc=~stratum_size, weights=~weight, data=d))
    """
    campaign = Campaign("ts_neyman.db")
    status, given_to_r = campaign.status(), pd.read_csv("ts_neyman.csv")
    pd.testing.assert_frame_equal(
        campaign.export()[list(given_to_r)], given_to_r, check_dtype=False
    )
    assert status.estimate == pytest.approx(0.049696969696970, abs=1e-12)
    assert status.se == pytest.approx(0.014113180565653, abs=1e-12)


def test_a_half_finished_campaign_opens_whole_and_carries_on():
    campaign = Campaign("guided.db")
    status = campaign.status()
    assert (status.labelled, status.pending, status.skipped, status.corrected) == (34, 10, 1, 1)
    assert (status.estimate, status.se) == pytest.approx((0.2026783474016, 0.0766465726100))
    while not (batch := campaign.next()).empty:
        campaign.add(batch.assign(outcome=0))
    assert campaign.status().labelled == 59


def test_a_campaign_of_format_1_draws_and_estimates_as_1_0_0_did():
    """Its first batch in stratum a was skipped. The items and figures are those of tsn 1.0.0."""
    asked = []

    def label(row):
        asked.append(row["id"])
        return row["id"] % 2 == 0 or row["id"] % 10 == 1

    pool = pd.DataFrame({"id": range(120), "group": ["a", "b"] * 60})
    end = estimate_mean(pool, label, 40, id="id", by="group", batches=4, path="skips.db")
    assert [sorted(asked[first : first + 10]) for first in (0, 10, 20)] == [
        [4, 17, 24, 26, 27, 55, 79, 82, 102, 115],
        [31, 37, 38, 50, 58, 69, 90, 94, 97, 111],
        [8, 9, 21, 22, 29, 48, 73, 74, 109, 114],
    ]
    assert (end.estimate, end.se) == pytest.approx((0.5290635377077983, 0.03827522563926044))
    # Every label of stratum a is 1, so the better estimate is the one with its skips at 1.
    assert f"gives the better estimate {end.skipped_high:.4f}," in end.warnings[0]
    with pytest.raises(InputError, match="options differs"):
        estimate_mean(
            pool, label, 40, id="id", by="group", batches=4, path="skips.db", aim="interval"
        )


def test_a_campaign_of_format_1_notices_a_changed_pool():
    pool = pd.DataFrame({"id": range(120), "group": ["a", "b"] * 60})
    with closing(sqlite3.connect("skips.db")) as db, db:
        db.execute("UPDATE items SET cells = replace(cells, '\"b\"', '\"was b\"')")
    with pytest.raises(InputError, match="column 'group' differs"):
        estimate_mean(pool, lambda row: 0, 40, id="id", by="group", batches=4, path="skips.db")


def test_a_campaign_of_format_1_keeps_its_pilot_as_a_batch():
    """Started by tsn 1.0.0 with --method proportional --batches 1. The ids are those it drew."""
    campaign, batches = Campaign("one_batch.db"), []
    while not (batch := campaign.next()).empty:
        batches.append(sorted(batch["id"]))
        campaign.add(batch.assign(outcome=0))
    assert batches == [[2, 3, 4, 17], [0, 11, 19, 25, 28]]


def test_a_campaign_of_format_1_does_not_retry_a_stratum_of_skips():
    campaign = Campaign("only_skips.db")
    while not (batch := campaign.next()).empty:
        campaign.add(batch.assign(outcome=["skip" if id < 10 else id % 2 for id in batch["id"]]))
    assert campaign.export().query("stratum == 'small'")["batch"].tolist() == [1, 3, 5]  # as 1.0.0


def test_a_campaign_of_format_2_opens_whole_and_carries_on():
    campaign = Campaign(shutil.copy(DATA / "format_2" / "guided.db", "2.db"))
    status = campaign.status()
    assert (status.labelled, status.pending, status.skipped) == (17, 3, 4)
    assert status.estimate == pytest.approx(0.0)
    drawn = []
    while not (batch := campaign.next()).empty:
        drawn += batch["id"].tolist()
        campaign.add(batch.assign(outcome=0))
    assert sorted(drawn) == [26, 81, 83, 105, 113, 118, 133, 150, 156, 162, 176]


def test_a_campaign_of_format_3_opens_whole_and_carries_on():
    campaign = Campaign(shutil.copy(DATA / "format_3" / "proportional.db", "3.db"))
    assert campaign.status().estimate == pytest.approx(1 / 3)
    batch = campaign.next()
    assert sorted(batch["id"]) == ["18", "25", "28", "29", "32", "35"]
    assert batch["ok"].tolist() == [int(id) % 4 == 0 for id in batch["id"]]


def test_a_campaign_of_format_4_opens_whole_and_carries_on():
    campaign = Campaign(shutil.copy(DATA / "format_4" / "f1.db", "4.db"))
    status = campaign.status()
    assert (status.labelled, status.pending, status.skipped) == (27, 7, 3)
    assert (status.metric, status.estimate) == ("f1", pytest.approx(0.2685424900))
    assert set(campaign.export()["outcome"].dropna()) == {"new", "x", "007"}
    drawn = []
    while not (batch := campaign.next()).empty:
        assert list(batch) == ["id", "team", "outcome"]
        drawn += batch["id"].tolist()
        campaign.add(batch.assign(outcome="x"))
    assert sorted(drawn) == [6, 7, 10, 12, 15, 19, 22, 23, 29, 30, 31, 35, 40, 44, 45, 52, 55, 56]


def test_a_campaign_of_format_5_opens_whole_and_is_extended_from_its_reserve():
    campaign = Campaign(shutil.copy(DATA / "format_5" / "extended.db", "5.db"))
    status = campaign.status()
    assert (status.labelled, status.pending, status.skipped) == (61, 3, 6)
    assert (status.estimate, status.high) == pytest.approx((0.2073072947, 0.3067765641))
    campaign.extend(300)
    batches = []
    while not (batch := campaign.next()).empty:
        batches.append((len(batch), batch["id"].sum()))
        labels = ["skip" if i % 17 == 0 else int(i % 3 == 0 and i < 250) for i in batch["id"]]
        campaign.add(batch.assign(outcome=labels))
    assert batches == [(3, 407), (39, 6976), (23, 4063)]
    assert campaign.status().estimate == pytest.approx(0.2313779897)


def test_a_campaign_of_format_6_keeps_its_map_and_its_withdrawn_label():
    campaign = Campaign(shutil.copy(DATA / "format_6" / "page.db", "6.db"))
    status = campaign.status()
    assert (status.labelled, status.pending, status.skipped, status.corrected) == (12, 7, 1, 0)
    assert status.estimate == pytest.approx(0.5083333333)
    batch = campaign.next()
    assert sorted(batch["row"], key=int) == ["8", "24", "26", "44", "46", "52", "74"]
    campaign.add(batch.assign(outcome="c"))
    assert set(campaign.export()["outcome"].dropna()) == {"cat", "dog"}


@pytest.mark.parametrize(
    ("name", "batches", "figures"),
    [
        ("ratings.db", [(15, 1924), (15, 2367), (15, 2435)], (3.1382894832, 0.2334796865)),
        (
            "rare_f1.db",
            [(40, 11587), (25, 6793), (5, 2283), (5, 2118)],
            (0.6141139419, 0.0907055354),
        ),
    ],
)
def test_a_campaign_of_format_6_draws_and_stops_as_1_2_0_did(name, batches, figures):
    """Each has one batch done. The later batches' sizes and sums of ids are those of tsn 1.2.0."""
    campaign, drawn = Campaign(shutil.copy(DATA / "format_6" / name, name)), []
    while not (batch := campaign.next()).empty:
        drawn.append((len(batch), batch["id"].sum()))
        campaign.add(batch.assign(outcome=batch["label"]))
    status = campaign.status()
    assert drawn == batches and (status.estimate, status.se) == pytest.approx(figures)
    with closing(sqlite3.connect(name)) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (6,)


def five_classes():
    place = np.arange(300)
    pool = pd.DataFrame({"id": place, "label": place % 5, "team": place % 3})
    pool["guess"] = pool["label"].mask(place % 7 == 0, place // 7 % 5)
    return pool.assign(old=pool["label"].mask(place % 4 == 0, place // 4 % 5))


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("macro_f1.db", {"metric": "macro_f1", "by": "team"}, (0.9228363894, 0.0283506716)),
        (
            "two_models.db",
            {"metric": "f1", "positive": "1", "versus_prediction": "old"},
            (0.1031480668, 0.0084957667),
        ),
    ],
)
def test_a_judge_resumes_a_campaign_of_format_6_and_it_keeps_its_headline(name, options, expected):
    """Each has one batch done. The estimates and standard errors are those of tsn 1.2.0."""
    shutil.copy(DATA / "format_6" / name, name)
    asked = {"id": "id", "prediction": "guess", "seed": 1, "batches": 2} | options
    status = estimate_mean(five_classes(), lambda row: row["label"], 60, path=name, **asked)
    assert (status.estimate, status.se) == pytest.approx(expected)
    cells = pd.DataFrame(status.confusion).fillna({"model": "first"}).query("model == 'first'")
    known = five_classes()["guess"].value_counts().sort_index()
    assert cells.groupby("prediction")["estimate"].sum().tolist() == pytest.approx(known.tolist())


@pytest.mark.filterwarnings("ignore:.*is undefined in up to")
def test_the_papers_methods_give_the_macro_f1_that_1_2_0_did():
    five_classes().to_csv("pool.csv")
    population = {"kind": "pool", "path": "pool.csv", "label": "label", "prediction": "guess"}
    population |= {"metric": "macro_f1", "by": "team"}
    summary = simulate(population=population, budgets=[60], methods=["ts_neyman", "random"])
    assert summary["rmse"].tolist() == pytest.approx([0.0399613569, 0.0406476342, 0.0308551753])


def test_the_papers_methods_stop_at_a_half_width_where_1_2_0_did():
    """The interval sizes their batches, so a change to it would move their estimates."""
    place = np.arange(4000)
    pool = pd.DataFrame({"label": 1 * (place % 7 == 0), "prediction": 1 * (place % 7 == 0)})
    pool.assign(label=pool["label"].mask(place % 700 == 0, 0)).to_csv("pool.csv")
    population = {"kind": "pool", "path": "pool.csv", "label": "label", "prediction": "prediction"}
    keys = {"budgets": [300], "half_width": 0.015}
    summary = simulate(population=population | {"metric": "precision"}, **keys)
    assert summary[["labels", "bias"]].iloc[-1].tolist() == pytest.approx([204.82, 0.0008448403258])


def test_a_newer_campaign_is_refused_untouched():
    with closing(sqlite3.connect("guided.db")) as db:
        db.execute("PRAGMA user_version = 99")
    before = Path("guided.db").read_bytes()
    with pytest.raises(InputError, match="format version 99.*Upgrade tsn"):
        Campaign("guided.db")
    assert Path("guided.db").read_bytes() == before


def test_a_results_folder_is_reported(tsn):
    tsn("report", "study")
    stored = [f"{float(row['re']):.3f}" for row in read_rows("study/summary.csv")[2:]]
    assert [row["TS-Neyman"] for row in read_rows("study/report/re.csv")] == stored
    assert Path("study/report/limits.png").exists()
