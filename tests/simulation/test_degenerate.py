"""Pools on which a careless formula divides by zero. NumPy warnings are errors in this suite."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import pool_population, results, simulate, write_study
from tsn_cli.sampling.methods.registry import METHODS

RNG = np.random.default_rng(1)
ERRORS, NOISE = (RNG.random(200) < 0.3).astype(int), RNG.normal(size=200)
HALVES = np.repeat(["a", "b"], 100)
BY_GROUP, BY_SCORE = {"strata": {"by": "x"}}, {"confidence": "x"}
POOLS = {
    "strata of one item": (["a", "b"] + ["c"] * 198, ERRORS, BY_GROUP),
    "strata of one item, unbounded": (["a", "b"] + ["c"] * 198, NOISE, BY_GROUP),
    "a stratum with no variance": (HALVES, np.r_[np.full(100, 0.1), NOISE[:100]], BY_GROUP),
    "all scores equal": ([0.9] * 200, ERRORS, BY_SCORE),
    "all scores certain": ([1.0] * 200, ERRORS, BY_SCORE),
    "scores of 0 and 1": (1 - np.roll(ERRORS, 1), ERRORS, BY_SCORE),
    "a proxy of zeros": ([0] * 200, NOISE, {"proxy": "x"}),
    "a single stratum": (["a"] * 200, NOISE, BY_GROUP),
    "near a billion": (HALVES, 1e9 + NOISE / 1000, BY_GROUP),
    "tiny": (HALVES, NOISE * 1e-30, BY_GROUP),
    "huge": (HALVES, NOISE * 1e40, BY_GROUP),
}


def population(x, loss, keys):
    pd.DataFrame({"x": x, "loss": loss}).to_csv("pool.csv", index=False)
    return pool_population(**keys)


@pytest.mark.parametrize("name", POOLS)
def test_right_answers(name):
    methods = [*METHODS, {"method": "ts_neyman", "m0": 5}]
    summary = simulate(population=population(*POOLS[name]), methods=methods, replications=300)
    assert summary.notna().all(axis=None)
    assert summary["truth"][0] == pytest.approx(np.mean(POOLS[name][1]), rel=1e-12, abs=0)
    sound = summary[summary["method"].isin(["oracle", "proportional", "guided"])]
    assert (sound["bias"].abs() < 4 * sound["sd"] / np.sqrt(300)).all()
    assert (sound["coverage"] > 0.95 - 4 * np.sqrt(0.05 / 300)).all()


def test_a_billion_added_to_every_outcome_changes_no_error():
    small, large = (
        simulate(population=population(HALVES, shift + NOISE, BY_GROUP), methods=list(METHODS))
        for shift in (0, 1e9)
    )
    assert large["rmse"].tolist() == pytest.approx(small["rmse"].tolist(), rel=1e-4)


@pytest.mark.parametrize("loss", [np.zeros(200), np.repeat([0.1, 0.7], 100)])
def test_re_is_undefined_where_the_oracle_makes_no_error(tsn, loss):
    write_study(population=population(HALVES, loss, BY_GROUP), methods=list(METHODS))
    assert "undefined" in tsn("run", "study.yaml").out
    assert results("summary", "results/study")["re"].isna().all()
    assert "Warning" not in tsn("report").err
    assert "RE is undefined" in Path("results/report.html").read_text(encoding="utf-8")
