"""Files written in each released format must keep opening. Never regenerate tests/data."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from tests.support import DATA, read_rows
from tsn_cli import Campaign, InputError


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
