"""Replays with `below` or `above`. Tolerances are four Monte Carlo errors."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import BINARY, pool_population, results, simulate, write_study
from tsn_cli import InputError

TRUTH = 460 / 5500
METHODS = ["guided", "random", "ts_neyman"]


def most_wrong(count):
    return 0.05 + 4 * (0.05 * 0.95 / count) ** 0.5


@pytest.mark.parametrize(
    "keys", [{}, {"extend_from": 150}, {"costs": [1, 3, 0.5]}], ids=["plain", "extended", "costs"]
)
def test_at_the_threshold_each_decision_is_rare(keys):
    keys |= {"population": BINARY, "budgets": [600], "methods": METHODS}
    summary = simulate(below=TRUTH, replications=2000, **keys).query("method != 'oracle'")
    assert summary[["passed", "failed"]].max().max() < most_wrong(2000)
    assert (summary["passed"] + summary["failed"]).min() > 0.02  # so it is not merely timid


def test_one_error_in_a_random_sample_does_not_fail_a_tiny_rate():
    """Wilson's lower limit would, in about one run of six."""
    population = {"kind": "binary", "sizes": [20_000], "errors": [30]}
    keys = {"population": population, "budgets": [1000], "methods": ["random"]}
    assert simulate(below=0.0015, replications=2000, **keys)["failed"].iloc[-1] < most_wrong(2000)


def test_skewed_counts_seldom_pass_falsely():
    counts = np.random.default_rng(1).negative_binomial(2, 0.8, 20_000)
    pd.DataFrame({"loss": counts}).to_csv("pool.csv", index=False)
    keys = {"population": pool_population(), "budgets": [500], "methods": ["guided"]}
    passed = simulate(below=counts.mean(), replications=6000, **keys)["passed"].iloc[-1]
    assert passed < most_wrong(6000)


@pytest.mark.parametrize("side", ["below", "above"])
def test_each_runs_interval_agrees_with_its_decision(side):
    keys = {"population": BINARY, "budgets": [200, 700], "methods": METHODS, side: 0.1}
    summary = simulate("results", replications=200, **keys)
    runs = results("estimates").query("method != 'oracle'")
    under, over = runs["high"] < 0.1, runs["low"] > 0.1
    passed, failed = (under, over) if side == "below" else (over, under)
    assert (runs["passed"] == passed).all() and (runs["failed"] == failed).all()
    assert 0.1 < under.mean() < 0.9 and (runs["cost"] == runs["budget"])[~under & ~over].all()
    own = runs.query("method == 'guided' and budget == 700")
    row = summary.query("method == 'guided' and budget == 700").iloc[0]
    assert (row["passed"], row["failed"]) == (own["passed"].mean(), own["failed"].mean())


def test_run_and_report_say_how_it_ended(tsn):
    tsn("prepare", "example", "--out", "pool.csv")
    population = pool_population(confidence="confidence")
    write_study(population=population, budgets=[1000], methods=METHODS[:2], above=0.15)
    printed = tsn("run", "study.yaml").out
    assert "To a decision on 'above 0.15'" in printed and "Passed  Failed" in printed
    for text in (printed, tsn("report").out):
        assert "The claim is false. Use guided." in text
        assert "The claim passed in 0.0% of runs, and failed in 100.0%." in text
        assert "The 90% interval" in text
    assert "Failed" in Path("results/study/report/stopping.md").read_text()
    assert not list(Path("results/study/report").glob("label_gain*"))


def test_run_names_a_method_that_is_often_wrong(tsn):
    """A sample seldom holds one of the few items that make the claim false."""
    losses = np.random.default_rng(1).random(5000) + 1000 * (np.arange(5000) < 5)
    pd.DataFrame({"loss": losses}).to_csv("pool.csv", index=False)
    write_study(population=pool_population(), budgets=[100], methods=["random"], below=1)
    assert "The claim is false. Do not rely on random" in tsn("run", "study.yaml").out


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"below": 5}, "For 5%, give 0.05"),
        ({"below": 0}, "between 0 and 1"),
        ({"below": 0.1, "above": 0.05}, "not both"),
        ({"above": 0.1, "half_width": 0.05}, "`half_width` or `above`"),
        ({"below": 0.1, "replacement": True}, "fixed budget"),
    ],
)
def test_a_claim_that_cannot_be_meant_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        simulate(population=BINARY, **keys)
