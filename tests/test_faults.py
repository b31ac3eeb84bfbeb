"""The reference folder's examples of inputs that have misled other tools."""

from pathlib import Path

import pytest

from tests.support import results, write_study
from tsn_cli import Campaign

LOSS, CLASSES = {"outcome": "loss"}, {"label": "label", "prediction": "prediction"}


def replay(tsn, path, keys, status=0):
    write_study(population={"kind": "pool", "path": str(path)} | keys, budgets=[10])
    return tsn("run", "study.yaml", status=status).err


@pytest.mark.parametrize(
    ("name", "keys", "truth", "warning"),
    [
        ("quotes.tsv", LOSS, 0.25, ""),
        ("rtable.tsv", LOSS, 0.25, ""),
        ("concat.csv", CLASSES, 0.1, "repeated header"),
        ("numeric_answers.csv", CLASSES, 0.1, ""),
        ("thousand_hides.csv", CLASSES, 0.2, ""),
        ("zeros.csv", CLASSES, 0.1, ""),
        ("multilabel.jsonl", CLASSES, 0.1, ""),
        ("minus1.csv", CLASSES, 0.3, "often marks a missing label"),
        ("blank_pred.csv", CLASSES, 0.1, "the prediction is missing"),
        ("prob_pred.csv", {"label": "label", "probability": "prediction"}, 0.1, ""),
    ],
)
def test_replays(tsn, reference, name, keys, truth, warning):
    assert warning in replay(tsn, reference / "faults" / name, keys)
    summary, strata = (results(table, "results/study") for table in ("summary", "strata"))
    assert (summary["truth"][0], strata["size"].sum()) == (truth, 20)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("formula.xlsx", LOSS, "never been calculated"),
        ("na_label.csv", CLASSES, "looks like a missing label"),
        ("prob_pred.csv", CLASSES, "`probability`"),
    ],
)
def test_refusals(tsn, reference, name, keys, message):
    assert message in replay(tsn, reference / "faults" / name, keys, status=2)


def test_totals(tsn, reference):
    total = tsn("allocate", reference / "faults/total_row.csv", "--budget", 60, status=2)
    assert "is the total" in total.err
    real = tsn("allocate", reference / "faults/all.csv", "--budget", 30)
    assert "Warning" in real.err and "\nall,300" in real.out


@pytest.mark.parametrize(
    ("pool", "flags", "labels", "estimate"),
    [
        ("idx.parquet", ["--budget", 40], ["batch.csv", "--outcome", "y"], 0.5),
        ("surr.jsonl", [], ["batch.csv", "--outcome", "y"], 0.5),
        ("nul.jsonl", [], ["batch.csv", "--outcome", "y"], 0.5),
        ("ids20.csv", [], ["faults/float_ids.csv"], 0.25),
        ("conf_over1.csv", ["--confidence", "confidence"], ["faults/float_ids.csv"], 0.25),
    ],
)
def test_censuses(tsn, reference, pool, flags, labels, estimate):
    Path("faults").symlink_to(reference / "faults")
    start = ["--pool", f"faults/{pool}", "--id", "id", "--budget", 20, "--batches", 1]
    tsn("campaign", "start", "c.db", *start, *flags)
    tsn("campaign", "next", "c.db")
    tsn("campaign", "add", "c.db", *labels)
    assert Campaign("c.db").status().estimate == pytest.approx(estimate)
