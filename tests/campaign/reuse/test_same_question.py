"""Reusing a campaign for its own model and question changes no number, whatever its format."""

import shutil
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pytest

from tests.campaign.reuse.steps import NEW, OLD, labelled_campaign, models, nearly, start
from tests.campaign.steps import finish
from tests.support import DATA
from tests.test_stored_formats import five_classes
from tsn_cli import Campaign, InputError

STATISTICS = ["estimate", "se", "low", "high", "metrics", "confusion", "verdict", "labels_used"]
STATISTICS += ["skipped_low", "skipped_high", "random_sample_size"]
VERSUS = {"versus_prediction": "old_prediction", "versus_confidence": "old_confidence"}


def assert_same_numbers(old, new):
    then, now = asdict(old.status()), asdict(new.status())
    assert then["estimate"] is not None
    assert {key: now[key] for key in STATISTICS} == nearly({key: then[key] for key in STATISTICS})
    columns = ["id", "outcome", "weight", "adjustment", "stratum_size"]
    exported = old.export().query("batch <= @then['batches_used']")
    pd.testing.assert_frame_equal(new.export()[columns], exported[columns])


@pytest.mark.parametrize(
    ("question", "sampling"),
    [
        (NEW, {}),
        (NEW | {"metric": "f1", "positive": "urgent", "groups": "topic"}, {}),
        (NEW | VERSUS, {}),
        (NEW, {"method": "ts_neyman"}),
        (NEW, {"half_width": 0.06}),
        (NEW, {"below": 0.3}),
    ],
)
def test_true_classes(question, sampling):
    table = models()
    table["label"] = table["label"].mask(table.index % 25 == 0, "skip")
    old = labelled_campaign("v1.db", table, budget=150, batches=3, **question, **sampling)
    claim = {key: sampling[key] for key in sampling.keys() & {"below"}}
    new = start("v2.db", table, reuse="v1.db", **question, **claim)
    assert_same_numbers(old, new)
    assert new.status().decision == old.status().decision
    assert_same_numbers(old, start("v3.db", table, reuse="v2.db", **question, **claim))


@pytest.mark.parametrize("bounds", [{}, {"bounds": (0, 4)}, {"unbounded": True}])
def test_outcomes(bounds):
    table = models().assign(label=lambda rows: rows.index % 7 // (2 if bounds else 6))
    table["label"] = table["label"].astype(object).mask(table.index % 25 == 0, "skip")
    old = labelled_campaign("v1.db", table, budget=90, batches=3, by="topic", **bounds)
    new = start("v2.db", table, reuse="v1.db", by="topic")
    assert_same_numbers(old, new)
    renamed = [row | {"stratum": f"v1.db: {row['stratum']}"} for row in old.status().strata]
    assert new.status().strata == nearly(renamed)


def test_a_campaign_that_was_topped_up(v1):
    old = labelled_campaign("v2.db", models(slice(100, 1100)), reuse=v1, budget=60, **NEW)
    assert_same_numbers(old, start("v3.db", models(slice(100, 1100)), reuse="v2.db", **NEW))


@pytest.mark.parametrize(
    ("name", "question"),
    [
        ("macro_f1.db", {"metric": "macro_f1", "by": "team"}),
        ("two_models.db", {"metric": "f1", "positive": "1", "versus_prediction": "old"}),
    ],
)
def test_a_campaign_of_1_2_0_whose_bytes_stay_as_they_were(name, question):
    stored = DATA / "format_6" / name
    old = Campaign(shutil.copy(stored, name))
    new = start("v2.db", five_classes(), reuse=name, prediction="guess", **question)
    assert Path(name).read_bytes() == stored.read_bytes()
    assert_same_numbers(old, new)


def test_a_campaign_of_1_0_0_with_its_rule_for_skips():
    old = Campaign(shutil.copy(DATA / "format_1" / "skips.db", "v1.db"))
    table = pd.DataFrame({"id": range(120), "group": ["a", "b"] * 60, "label": 0})
    finish(old, {id: int(id % 2 == 0 or id % 10 == 1) for id in range(120)})
    new = start("v2.db", table, reuse="v1.db", by="group")
    assert_same_numbers(old, new)
    assert "reuses keeps the rule it began with in tsn 1.0.0" in new.status().warnings[0]
    with pytest.raises(InputError, match="kept only part of its pool"):
        start("v3.db", table[1:], reuse="v1.db")
    assert start("v3.db", table[1:], reuse="v2.db").status().estimate


def test_the_old_file_may_be_read_only_and_is_not_needed_afterwards(v1):
    before, expected = Path(v1).read_bytes(), Campaign(v1).status().estimate
    Path(v1).chmod(0o444)
    new = start("v2.db", models(), reuse=v1, **OLD)
    assert Path(v1).read_bytes() == before
    Path(v1).unlink()
    assert new.status().estimate == pytest.approx(expected)
    assert start("v3.db", models(), reuse="v2.db", **NEW).status().reused == 120
