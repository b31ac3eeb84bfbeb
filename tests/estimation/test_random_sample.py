"""The `random` method, and the label gain that is measured against it."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.estimation.steps import HUGE, interval
from tests.support import BINARY, NORMAL, design, pool_population, results, simulate
from tsn_cli.estimation.random_sample import RandomSample
from tsn_cli.sampling.batch import Scheme

RNG = np.random.default_rng(1)


@pytest.mark.parametrize("errors", [0, 7, 50])
def test_0_and_1_get_wilsons_interval(errors):
    labels = [np.arange(50) < errors]
    low, _, high = interval(labels, [HUGE], (0, 1), 0.9, binary=True, scheme=Scheme.SIMPLE)
    assert (low, high) == pytest.approx(stats.binomtest(errors, 50).proportion_ci(0.9, "wilson"))
    # Sampling half of a pool is worth twice the labels.
    low, _, high = interval(labels, [100], (0, 1), binary=True, scheme=Scheme.SIMPLE)
    doubled = stats.binomtest(2 * errors, 100).proportion_ci(method="wilson")
    assert (low, high) == pytest.approx(doubled)


def test_ratings_get_students_interval_whatever_the_bounds():
    ratings = [5, 5, 4, 5, 2]
    low, _, high = interval([ratings], [HUGE], (1, 5), scheme=Scheme.SIMPLE)
    assert (low, high) == pytest.approx(stats.ttest_1samp(ratings, 0).confidence_interval())


def test_the_mean_wilson_width_is_that_of_every_possible_sample():
    pool = np.arange(12) < 3
    every = [
        interval([sample], [12], (0, 1), binary=True, scheme=Scheme.SIMPLE)
        for sample in itertools.combinations(pool, 5)
    ]
    random = RandomSample(design([12], binary=True), pool * 1.0, np.ones(12), 0.95)
    assert random.mean_width(5) == pytest.approx(np.ptp(every, axis=1).mean())


def test_the_mean_width_for_normal_outcomes_has_its_closed_form():
    values = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000)
    random = RandomSample(design([HUGE]), values, np.ones(len(values)), 0.95)
    expected = 2 * stats.t.ppf(0.975, 9) * stats.chi.mean(9) / 3 / np.sqrt(10)
    assert random.mean_width(10) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("replacement", [False, True])
@pytest.mark.parametrize(
    "loss",
    [
        np.arange(2000) < 4,
        np.arange(2000) < 700,
        RNG.integers(1, 6, 2000),
        RNG.lognormal(0, 1, 2000),
    ],
    ids=["rare", "common", "ratings", "skewed"],
)
def test_a_random_sample_gains_nothing_on_itself(loss, replacement):
    pd.DataFrame({"loss": loss}).to_csv("pool.csv")
    keys = {"budgets": [100, 1200], "replications": 2000, "replacement": replacement}
    summary = simulate("results", population=pool_population(), methods=["random"], **keys)
    runs = results("estimates").query("method == 'random'")
    widths = (runs["high"] - runs["low"]).groupby(runs["budget"])
    error = 2 * widths.sem() / widths.mean()
    gains = summary.query("method == 'random'").set_index("budget")["label_gain"]
    assert ((gains - 1).abs() < 0.01 + 4 * error).all()


def test_a_random_sample_of_the_size_that_the_gain_names_is_as_wide():
    ours = simulate(population=BINARY, budgets=[200], methods=["guided"], replications=1000).iloc[
        -1
    ]
    size = round(ours["label_gain"] * ours["labels"])
    keys = {"budgets": [size], "methods": ["random"], "replications": 2000}
    assert size > 230
    assert simulate(population=BINARY, **keys).iloc[-1]["width"] == pytest.approx(
        ours["width"], rel=0.01
    )


def test_random_ignores_the_strata_and_pays_the_mean_cost():
    keys = {"costs": [1, 2, 5], "min_per_stratum": 5, "budgets": [121], "replications": 4000}
    row = simulate(population=NORMAL, methods=["random"], **keys).iloc[-1]
    assert row["labels"] == 60
    assert row["mse_vs_srs"] == pytest.approx(1, abs=0.01 + 4 * np.sqrt(2 / 4000))
