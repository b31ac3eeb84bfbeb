import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.stress import LEAST_CELL, LEAST_GAIN, MOST_MSE, at_budgets
from benchmarks.stress_pools import stress_pools
from tests.estimation.steps import interval
from tests.support import BINARY, NORMAL, pool_population, simulate
from tsn_cli.errors import InputWarning


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_unbounded_interval_is_welchs(level):
    first, second = [1.0, 4, 2, 8, 5], [-3.0, 9, 20]
    low, _, high = interval([first, second], [10**12, 10**12], level=level)
    welch = stats.ttest_ind(first, np.negative(second), equal_var=False).confidence_interval(level)
    assert (2 * low, 2 * high) == pytest.approx(tuple(welch))


def test_sampling_three_quarters_halves_the_interval():
    (low, mean, _), (wide_low, _, _) = (interval([[1, 2, 6]], [size]) for size in (4, 10**12))
    assert mean - low == pytest.approx((mean - wide_low) / 2)


@given(
    st.lists(st.lists(st.sampled_from([-2, -2, 0.5, 3]), min_size=2, max_size=9), min_size=1),
    st.integers(0, 500),
)
def test_bounded_interval_stays_inside_and_has_width_short_of_a_census(strata, unseen):
    low, estimate, high = interval(strata, [len(s) + unseen for s in strata], (-2, 3))
    assert -2 <= low <= estimate + 1e-12 and estimate - 1e-12 <= high <= 3
    assert (high > low) == (unseen > 0)


@pytest.mark.parametrize(("population", "level"), [(BINARY, 0.95), (NORMAL, 0.95), (NORMAL, 0.8)])
def test_coverage(population, level):
    summary = simulate(
        population=population,
        budgets=[150],
        methods=["proportional", "ts_neyman", "guided"],
        replications=3000,
        level=level,
    )
    error = 3.5 * np.sqrt(level * (1 - level) / 3000)
    assert summary["coverage"].between(level - 0.01 - error, level + 0.03 + error).all()


def test_ts_neyman_covers_although_its_counts_chase_errors():
    """Alike strata are its worst case: every difference that it follows is noise."""
    alike = {"kind": "binary", "sizes": [20_000] * 5, "rates": [0.08] * 5}
    coverage = simulate(population=alike, budgets=[400], replications=6000)["coverage"].iloc[-1]
    assert coverage > 0.94 - 3 * np.sqrt(0.94 * 0.06 / 6000)


def test_coverage_holds_close_to_a_census():
    few_errors = {"kind": "binary", "sizes": [60, 100, 40], "errors": [1, 3, 9]}
    keys = {"budgets": [100, 160, 190], "methods": ["proportional", "guided"], "replications": 3000}
    summary = simulate(population=few_errors, **keys).query("method != 'oracle'")
    assert (summary["coverage"] > 0.95 - 2 * np.sqrt(0.95 * 0.05 / 3000)).all()


@pytest.mark.long
def test_one_pool_of_each_kind_in_the_stress_panel():
    """A quick version of benchmarks/stress.py."""
    for kind, pool in dict(stress_pools()).items():
        (cell,) = at_budgets(pool, [100], 1000).itertuples()
        assert cell.coverage > LEAST_CELL - 2 * np.sqrt(0.09 / 1000), kind
        assert cell.label_gain > LEAST_GAIN or cell.mse_vs_srs < MOST_MSE + 3 * (2 / 1000) ** 0.5


def test_warns_when_a_few_labels_dominate():
    losses = np.random.default_rng(1).pareto(1.1, 5000)
    pd.DataFrame({"loss": losses}).to_csv("pool.csv", index=False)
    with pytest.warns(InputWarning, match="a few labels dominate"):
        simulate(population=pool_population(), budgets=[200])


def test_does_not_warn_on_normal_outcomes():
    with warnings.catch_warnings(record=True, action="always") as caught:
        simulate(budgets=[30, 200], methods=["ts_neyman", "guided"])
    assert not caught
