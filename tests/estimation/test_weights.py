"""Drawing by weight, and the estimates that follow."""

import itertools

import numpy as np
import pandas as pd
import pytest

from tests.support import pool_population, simulate
from tsn_cli.estimation.weighting.murthy import murthy_weights
from tsn_cli.sampling.item_weights import in_drawing_order
from tsn_cli.simulation.engine.shuffling import prefix_by_weight


def chance_of_order(shares, left=1.0):
    chance = 1.0
    for share in shares:
        chance, left = chance * share / left, left - share
    return chance


@pytest.mark.parametrize(
    "shares",
    [[0.3], [1e-6, 1e-9], [0.9, 1e-4], [0.2, 0.1, 0.05, 0.3], [0.6, 0.3, 0.09, 0.009, 0.0009]],
)
def test_murthys_weights_follow_their_definition(shares):
    """A label's is the chance that it was drawn first, given the set that was drawn."""
    first = np.zeros(len(shares))
    for order in itertools.permutations(range(len(shares))):
        first[order[0]] += chance_of_order([shares[item] for item in order])
    unlabelled = 1 - sum(shares)
    found = murthy_weights(np.array(shares), np.array([[len(shares)]]), np.array([[unlabelled]]))
    assert found == pytest.approx(first / first.sum(), abs=2e-3 * unlabelled)
    assert found.sum() == pytest.approx(1)


@pytest.mark.parametrize("simulated", [True, False], ids=["simulator", "campaign"])
def test_every_order_comes_as_often_as_successive_sampling_gives_it(simulated):
    shares, runs, rng = np.array([0.6, 0.25, 0.1, 0.05]), 4000, np.random.default_rng(1)
    if simulated:
        orders = prefix_by_weight(7 * shares, 3, runs, rng)
    else:
        orders = np.array([in_drawing_order(7 * shares, rng)[:3] for _ in range(runs)])
    for order in itertools.permutations(range(4), 3):
        chance = chance_of_order(shares[list(order)])
        error = (orders == order).all(axis=1).mean() - chance
        assert abs(error) < 4 * np.sqrt(chance * (1 - chance) / runs), order


def test_a_deeper_order_begins_as_a_shallow_one():
    weights = np.random.default_rng(1).lognormal(0, 2, 200)
    shallow, middle, deep = (
        prefix_by_weight(weights, depth, 20, np.random.default_rng(2)) for depth in (5, 90, 200)
    )
    assert (deep[:, :5] == shallow).all() and (deep[:, :90] == middle).all()
    assert (np.sort(deep) == np.arange(200)).all()


def skewed_pool():
    """A few items hold most of the weight, and heavy items fail more often."""
    rng = np.random.default_rng(1)
    weights, sure = 1 / rng.permutation(np.arange(1, 601)) ** 1.2, rng.uniform(0.6, 1, 600)
    fails = rng.random(600) < (1 - sure) + 0.3 * (weights > np.quantile(weights, 0.9))
    pool = pd.DataFrame({"loss": 1 * fails, "confidence": sure, "w": weights})
    pool.to_csv("pool.csv")
    return np.average(fails, weights=weights)


def test_estimates_are_unbiased_and_cover_and_beat_a_random_sample():
    truth, runs = skewed_pool(), 1000
    population = pool_population(weight="w", confidence="confidence")
    methods = [{"method": "guided", "batches": 4}, "proportional", "ts_neyman", "random"]
    summary = simulate(population=population, budgets=[80], methods=methods, replications=runs)
    rows = summary.set_index("method")
    assert rows["truth"].to_numpy() == pytest.approx(truth) and (rows["labels"] == 80).all()
    for method in ("guided", "proportional"):
        row = rows.loc[method]
        assert abs(row["bias"]) < 3.5 * row["sd"] / np.sqrt(runs)
        assert row["coverage"] > 0.95 - 3.5 * np.sqrt(0.05 * 0.95 / runs)
        assert row["width"] < 6 * row["rmse"] < rows.loc["random", "rmse"]
    assert rows.loc["random", "label_gain"] == pytest.approx(1, abs=0.15)
