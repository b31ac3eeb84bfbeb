import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsn_cli.sampling.allocation import (
    best_strata,
    greedy_allocation,
    highest,
    real_allocation,
    systematic_round,
)
from tsn_cli.sampling.knapsack import exact_allocation


@pytest.mark.parametrize("source", ["wright2017", "us_house", "optimall", "stratallo_integer"])
def test_published_vectors(reference, source):
    cases = json.loads((reference / "vectors" / f"{source}.json").read_text())["cases"]
    assert cases
    for case in cases:
        spread = np.array(case["A"] if "A" in case else np.multiply(case["N"], case["S"]), float)
        lower, upper = (
            np.array([bound or absent for bound in np.broadcast_to(case.get(key), spread.shape)])
            for key, absent in (("lower", 1), ("upper", case["n"]))
        )
        counts, _ = exact_allocation(spread**2, lower, upper, np.ones(len(spread)), case["n"])
        assert counts.tolist() == case["expected"], case["name"]


@st.composite
def problems(draw, prices):
    strata = draw(st.integers(1, 4))

    def each(values):
        return np.array(draw(st.lists(values, min_size=strata, max_size=strata)))

    lower, costs = each(st.integers(1, 3)), each(st.sampled_from(prices))
    upper = lower + each(st.integers(0, 7))
    budget = costs @ lower + draw(st.floats(0, 1)) * (costs @ (upper - lower))
    return each(st.integers(0, 30)) ** 2.0, lower, upper, costs, budget


@pytest.mark.parametrize("prices", [[1.0], [0.1, 0.7, 1.0, 2.5, 3.0, 9.0]])
@given(data=st.data())
def test_equals_exhaustive_search(prices, data):
    weights, lower, upper, costs, budget = data.draw(problems(prices))
    every = np.array(list(itertools.product(*map(range, lower, upper + 1))))
    best = (weights / every[every @ costs <= budget * (1 + 1e-12)]).sum(axis=1).min()
    counts, proven = exact_allocation(weights, lower, upper, costs, budget)
    assert proven and (lower <= counts).all() and (counts <= upper).all()
    assert counts @ costs <= budget * (1 + 1e-12)
    assert (weights / counts).sum() == pytest.approx(best)


def test_search_beats_the_marginal_gain_rule_when_costs_differ():
    weights, lower, upper = np.array([4.0, 10.0]), np.array([1, 1]), np.array([9, 9])
    problem = lower, upper, np.array([1.0, 3.0]), 7.0
    assert greedy_allocation(weights[None], *problem, np.random.default_rng(1)).tolist() == [[4, 1]]
    assert exact_allocation(weights, *problem)[0].tolist() == [1, 2]


def test_real_allocation_is_proportional_between_its_bounds():
    targets, lower, upper = np.array([[1.0, 2, 3, 40]]), np.array([6, 0, 0, 0]), np.full(4, 20)
    counts = real_allocation(targets, lower, upper, np.ones(4), np.array([36.0]))
    assert counts[0] == pytest.approx([6, 4, 6, 20])


def test_ties_break_uniformly():
    runs = 30_000
    chosen = best_strata(np.tile([2.0, 1.0, 2.0, 2.0], (runs, 1)), np.random.default_rng(1))
    shares = np.bincount(chosen, minlength=4) / runs
    assert shares[1] == 0
    assert shares[[0, 2, 3]] == pytest.approx(1 / 3, abs=4 * np.sqrt(2 / 9 / runs))


@pytest.mark.parametrize("strata", [1, 5, 8, 200])
def test_highest_is_argmax(strata):
    priority = np.random.default_rng(1).lognormal(0, 20, (500, strata))
    assert (highest(np.array(priority, order="F")) == priority.argmax(axis=1)).all()


def test_systematic_rounding_keeps_the_total_and_each_mean():
    runs, expected = 20_000, np.array([0.3, 2.5, 1.0, 0.2])
    counts = systematic_round(np.tile(expected, (runs, 1)), np.ones(4), np.random.default_rng(1))
    assert (counts.sum(axis=1) == 4).all()
    assert counts.mean(axis=0) == pytest.approx(expected, abs=4 * 0.5 / np.sqrt(runs))
