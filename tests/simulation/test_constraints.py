"""Batches, costs and quotas."""

import numpy as np
import pandas as pd
import pytest

from tests.support import BINARY, NORMAL, results, simulate
from tsn_cli.sampling.methods.registry import METHODS

BATCHING = [{}, {"batches": 4}, {"batch_size": 7}]


def test_a_batch_size_of_one_gives_the_unbatched_numbers():
    methods = [name for name in METHODS if name != "guided"]  # which is batched by default
    pd.testing.assert_frame_equal(
        simulate(methods=methods), simulate(methods=methods, batch_size=1)
    )


def test_labels_arrive_only_after_their_batch_is_chosen():
    """With one batch after the pilot, the greedy rule can learn nothing: it is two-stage."""
    summary = simulate(methods=["two_stage", {"method": "plugin_greedy", "batches": 2}])
    rmse = summary.groupby("method")["rmse"].apply(list)
    assert rmse["plugin_greedy"] == pytest.approx(rmse["two_stage"])


@pytest.mark.parametrize("batching", BATCHING)
@pytest.mark.parametrize("population", [NORMAL, BINARY])
def test_no_run_overspends_or_misses_a_quota(population, batching):
    keys = {"costs": [0.1, 0.7, 2.5], "min_per_stratum": 6, "budgets": [19.8, 21, 60.5]}
    simulate("results", population=population, methods=list(METHODS), **keys, **batching)
    runs = results("estimates")
    assert (runs["cost"] <= runs["budget"] * (1 + 1e-11)).all()
    assert (runs["cost"] > runs["budget"] - 2 * 2.5).all()
    assert runs["min_count"].min() == 6
    assert runs[["estimate", "low", "high"]].notna().all(axis=None)


@pytest.mark.parametrize("batching", BATCHING)
def test_a_budget_in_labels_is_spent_exactly(batching):
    simulate("results", methods=list(METHODS), budgets=[6, 7, 31, 599], replications=9, **batching)
    runs = results("estimates")
    assert (runs["cost"] == runs["budget"]).all()


@pytest.mark.parametrize(("method", "budget"), [("ts_neyman", 30_000), ("guided", 1_000_000)])
@pytest.mark.long
def test_shares_converge_to_the_target_with_costs(method, budget):
    costs = np.array([1, 4, 9])
    keys = {"costs": costs.tolist(), "budgets": [budget], "replacement": True}
    simulate("results", methods=[method], replications=10, **keys)
    strata = results("strata")
    target = (strata["size"] * strata["sd"] / np.sqrt(costs)).to_numpy()
    for _, counts in results("allocation").groupby("method")["mean_count"]:
        assert (counts / counts.sum()).tolist() == pytest.approx(target / target.sum(), abs=0.01)


def test_guided_spends_its_reserve_in_the_last_batch():
    simulate("results", methods=["guided"], costs=[1, 2.5, 20], budgets=[900], batches=4)
    assert results("estimates")["cost"].between(899, 900).all()


def test_costs_and_quotas_by_name():
    population = NORMAL | {"names": ["a", "b", "c"], "min_per_stratum": {"a": 25}}
    simulate("results", population=population, costs={"c": 3, "a": 1, "b": 2}, budgets=[35])
    assert results("allocation")["mean_count"].tolist() == [25, 2, 2] * 2
