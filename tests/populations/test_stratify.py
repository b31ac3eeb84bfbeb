import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import pool_population, results, simulate, write_study
from tsn_cli import InputError
from tsn_cli.populations.scores import confidence_guide
from tsn_cli.populations.strata.stratify import by_category, by_quantiles, by_spread

SCORES = st.lists(st.sampled_from([0, 0.5, 1]) | st.floats(0, 1), min_size=1, max_size=60)


@given(SCORES, st.integers(1, 12))
def test_strata_are_ordered_ranges_with_ties_together_and_none_empty(scores, count):
    scores = np.array(scores, dtype=float)
    spread = confidence_guide(scores).spread
    for strata in (by_quantiles(scores, count), by_spread(scores, spread, count)):
        parts = strata.split(scores)
        assert len(parts) <= count and all(len(part) for part in parts)
        assert strata.sizes.sum() == len(scores)
        assert all(a.max() < b.min() for a, b in zip(parts, parts[1:], strict=False))


@given(st.integers(20, 300), st.integers(1, 7))
def test_quantiles_are_those_of_pandas(rows, count):
    scores = np.random.default_rng(rows).permutation(rows).astype(float)
    edges = np.quantile(scores, np.linspace(0, 1, count + 1)).round(6)
    expected = pd.cut(scores, edges, labels=False, include_lowest=True)
    assert (by_quantiles(scores, count).of_row == expected).all()


def test_numbered_categories_sort_as_numbers():
    strata = by_category(["10", "2", "1"], np.array([0, 1, 2, 0]))
    assert (strata.names, strata.sizes.tolist()) == (("1", "2", "10"), [1, 1, 2])


def test_the_strata_actually_formed_are_counted_and_saved(tsn):
    pd.DataFrame({"score": [0.5] * 70 + [1] * 130, "loss": [0, 1] * 100}).to_csv("pool.csv")
    write_study(population=pool_population(strata={"by": "score", "quantiles": 5}))
    out, err = tsn("run", "study.yaml")
    assert "5 quantiles gave 2" in err
    assert "Q1" not in out
    assert results("strata", "results/study")["size"].tolist() == [70, 130]


def test_a_pool_takes_the_keys_of_a_campaign():
    pd.DataFrame({"score": range(200), "loss": [0, 0, 0, 1] * 50}).to_csv("pool.csv")
    cut = {"by": "score", "quantiles": 3}
    nested, flat = (simulate(population=pool_population(**k)) for k in ({"strata": cut}, cut))
    pd.testing.assert_frame_equal(nested, flat)
    unbounded = simulate(population=pool_population(unbounded=True, **cut))
    assert unbounded["rmse"][0] == flat["rmse"][0] and unbounded["width"][0] != flat["width"][0]
    with pytest.raises(InputError, match="strata: give `by` and `quantiles` inside"):
        simulate(population=pool_population(strata=cut, by="score"))
