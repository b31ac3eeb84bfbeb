from pathlib import Path

import pandas as pd
import pytest

from benchmarks.comments import generated_comments


@pytest.fixture(scope="module")
def comments():
    return generated_comments(1500)


@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_civilcomments_pipeline(tsn, comments, save):
    test = comments[comments["split"] == "test"]
    assert (test["comment_text"] == "").any()
    save(comments, "wilds")
    assert "Chose C" in tsn("prepare", "civilcomments", "wilds", "--out", "sub/pool.csv").err
    pool = pd.read_csv("sub/pool.csv")
    assert list(pool) == ["id", "confidence", "loss"] and pool["id"].tolist() == test["id"].tolist()
    assert pool["confidence"].between(0.5, 1).all()
    assert 0 < pool["loss"].mean() < (test["toxicity"] >= 0.5).mean()
    tsn("run", "sub/pool.yaml", "--replications", 20)
    assert len(pd.read_csv("results/pool/strata.csv")) == 5


def test_test_labels_do_not_reach_the_classifier(tsn, comments):
    flipped = comments["toxicity"].mask(comments["split"] == "test", 1 - comments["toxicity"])
    for name, frame in (("a", comments), ("b", comments.assign(toxicity=flipped))):
        frame.to_csv("wilds.csv")
        tsn("prepare", "civilcomments", "wilds.csv", "--out", f"{name}.csv")
    assert pd.read_csv("a.csv")["confidence"].equals(pd.read_csv("b.csv")["confidence"])


def test_a_missing_split_is_named(tsn, comments):
    comments[comments["split"] != "val"].to_csv("wilds.csv")
    assert "no 'val' rows" in tsn("prepare", "civilcomments", "wilds.csv", status=2).err


def test_nothing_is_overwritten(tsn):
    Path("pool.yaml").write_text("mine")
    assert "already exists" in tsn("prepare", "example", "--out", "pool.csv", status=2).err
    assert Path("pool.yaml").read_text() == "mine"
