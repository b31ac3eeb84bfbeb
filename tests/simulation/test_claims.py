"""What a replay says of savings, groups and bounds is true of what it ran."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import pool_population, results, simulate, write_study
from tsn_cli import estimate_mean
from tsn_cli.errors import InputWarning


def classifier(size, positives, errors):
    """A pool whose model makes this many errors of each kind."""
    place = np.arange(size)
    pool = pd.DataFrame({"label": 1 * (place < positives)})
    pool["prediction"] = 1 * ((errors <= place) & (place < positives + errors))
    pool.to_csv("pool.csv")
    return pool, {"kind": "pool", "path": "pool.csv", "label": "label", "prediction": "prediction"}


@pytest.mark.parametrize("replacement", [False, True])
@pytest.mark.long
def test_a_random_sample_of_the_size_named_for_a_ratio_is_as_wide(replacement):
    """It holds about two false alarms, so the normal interval of its precision is far off."""
    _, population = classifier(5000, 500, 12)
    keys = {"population": population | {"metric": "precision"}, "replacement": replacement}
    ours = simulate(budgets=[100], methods=["guided"], replications=300, **keys).iloc[-1]
    size = round(ours["label_gain"] * ours["labels"])
    simulate("results", budgets=[size], methods=["random"], replications=1000, **keys)
    runs = results("estimates").query("method == 'random'")
    widths = runs["high"] - runs["low"]
    assert size > 500
    assert widths.mean() == pytest.approx(ours["width"], abs=4 * np.sqrt(2) * widths.sem())


def test_no_saving_is_claimed_where_a_random_sample_would_often_have_no_answer(tsn):
    pool, population = classifier(30_000, 20, 2)
    keys = {"population": population | {"metric": "f1"}, "budgets": [100], "methods": ["guided"]}
    printed = tsn("run", write_study(**keys)).out + tsn("report").out
    assert printed.count("So no saving is given") == 2 and "it saves" not in printed
    assert results("summary", "results/study")["label_gain"].isna().all()
    status = estimate_mean(
        pool, lambda row: row["label"], 100, prediction="prediction", metric="f1"
    )
    assert status.estimate and status.random_sample_size is None


@pytest.mark.parametrize(("metric", "stands"), [("f1", False), ("accuracy", True)])
def test_the_linearised_saving_of_an_earlier_release_is_not_repeated(tsn, metric, stands):
    _, population = classifier(3000, 300, 100)
    keys = {"population": population | {"metric": metric}, "budgets": [200], "methods": ["guided"]}
    assert "it saves" in tsn("run", write_study(**keys)).out
    study = json.loads((file := Path("results/study/study.json")).read_text())
    del study["populations"]["pool"]["gain_is_linearised"]
    file.write_text(json.dumps(study))
    printed = tsn("report").out
    assert ("it saves" in printed, "so run it again" in printed) == (stands, not stands)


def test_groups_that_cover_too_seldom_are_named_beside_the_advice(tsn):
    """The skewed group is too small to spoil the interval of the whole pool."""
    rng = np.random.default_rng(1)
    loss = np.r_[rng.normal(0, 50, 5700), rng.lognormal(0, 1.5, 300)]
    pd.DataFrame({"loss": loss, "part": ["normal"] * 5700 + ["skewed"] * 300}).to_csv("pool.csv")
    keys = {"budgets": [300], "methods": ["guided"], "replications": 1000}
    ran = tsn("run", write_study(population=pool_population(groups="part"), **keys))
    rows = results("metrics", "results/study").query("method == 'guided' and group == 'skewed'")
    advice = f"1 group ('skewed'), which held in as few as {rows['coverage'].item():.1%}."
    assert advice in ran.out and advice in tsn("report").out
    assert "some groups cover too seldom ('skewed')" in ran.err


def test_a_replay_warns_of_loose_bounds(recwarn):
    pd.DataFrame({"loss": np.random.default_rng(1).exponential(1, 3000).clip(0, 5)}).to_csv("p.csv")
    keys = {"budgets": [100], "methods": ["guided"], "replications": 300}
    simulate(population=pool_population("p.csv", bounds=[0, 5]), **keys)
    assert not recwarn
    with pytest.warns(InputWarning, match="bounds are 0 to 500, but the labels run only from"):
        summary = simulate(population=pool_population("p.csv", bounds=[0, 500]), **keys)
    assert summary["label_gain"].iloc[-1] < 0.5
