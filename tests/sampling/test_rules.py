from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sampling import scalar_rules
from tests.support import design
from tsn_cli.sampling.methods.h_clip_ogd import project_to_simplex
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.sampling.sample import Labels, Sample
from tsn_cli.sampling.seeds import stream
from tsn_cli.simulation.engine.replicate import replicate
from tsn_cli.simulation.engine.units import Units

SIZES = [60, 40, 8]
CONTINUOUS = np.random.default_rng(1).normal(0, np.repeat([1, 2, 30], SIZES))
ZERO_ONE = np.concatenate([np.arange(size) < 4 for size in SIZES]).astype(float)
RULES = {
    "two_stage": {"m0": 2},
    "plugin_greedy": {"m0": 3},
    "h_clip_ogd": {"m0": 2, "c_eta": 0.3, "c_eps": 0.5, "beta": 0.5},
    "ts_neyman": {"m0": 2, "nu0": 3.0, "s0_sq": 0.25},
}


def lockstep(name, options, outcomes, budget, runs, seed=1, **known):
    """The finished estimator, and each run's units in the order they were revealed."""
    plan, kind = design(SIZES, **known), METHODS[name]
    units = Units(outcomes, plan, 108, 108, runs, np.ones(3), partial(stream, seed))
    rng = np.random.default_rng(seed)
    (estimator,) = replicate(kind, kind.Options(**options), plan, [budget], units, runs, rng)
    everything = np.tile(SIZES, (runs, 1))
    values = units.next_labels(everything * 0, everything).values
    strata = [part.reshape(runs, -1) for part in np.split(values, runs * np.cumsum(SIZES)[:-1])]
    return estimator, [[rows[run].tolist() for rows in strata] for run in range(runs)]


@pytest.mark.parametrize("name", RULES)
def test_a_run_follows_the_pseudocode_draw_for_draw(name):
    exhausted = 0
    for seed in range(15):
        estimator, (units,) = lockstep(name, RULES[name], CONTINUOUS, 45, 1, seed)
        rule = getattr(scalar_rules, name)
        counts = rule(units, SIZES, 45, np.random.default_rng(seed), **RULES[name])
        assert estimator.sample.drawn[0].tolist() == counts
        means = [np.mean(seen[:n]) for seen, n in zip(units, counts, strict=True)]
        assert estimator.strata().means[0] == pytest.approx(means)
        exhausted += counts[2] == SIZES[2]
    assert exhausted


@pytest.mark.parametrize("name", RULES)
def test_lockstep_runs_with_ties_match_the_pseudocode_in_distribution(name):
    runs, rng, rule = 400, np.random.default_rng(2), getattr(scalar_rules, name)
    estimator, units = lockstep(name, RULES[name], ZERO_ONE, 30, runs)
    scalar = np.array([rule(own, SIZES, 30, rng, **RULES[name]) for own in units])
    for power in (1, 2):
        gaps = estimator.sample.drawn**power - scalar**power
        assert (abs(gaps.mean(axis=0)) <= 4 * gaps.std(axis=0) / np.sqrt(runs)).all()


@pytest.mark.parametrize("name", ["ts_neyman", "guided"])
@pytest.mark.parametrize("bounded", [True, False])
def test_default_allocation_ignores_the_outcomes_units(name, bounded):
    def counts(scale, shift):
        bounds = (shift - 100 * scale, shift + 100 * scale) if bounded else None
        return lockstep(name, {}, CONTINUOUS * scale + shift, 40, 50, bounds=bounds)[0].sample.drawn

    assert (counts(1, 0) == counts(1000, 7)).all()


def test_auto_prior_is_a_quarter_of_the_squared_range_or_else_the_pilots():
    def counts(s0_sq, bounds):
        return lockstep("ts_neyman", {"s0_sq": s0_sq}, ZERO_ONE, 40, 50, bounds=bounds)[0].sample

    assert (counts("auto", (0, 3)).drawn == counts(2.25, None).drawn).all()
    assert (counts("auto", None).drawn == counts("pilot", (0, 3)).drawn).all()
    assert (counts("auto", (0, 3)).drawn != counts("pilot", (0, 3)).drawn).any()


def test_a_flat_pilot_does_not_stop_exploration():
    one_error = (np.arange(sum(SIZES)) == 0).astype(float)
    drawn = lockstep("ts_neyman", {"s0_sq": "pilot"}, one_error, 80, 200)[0].sample.drawn
    flat = drawn[:, 1] > 2
    assert flat.mean() > 0.95 and (drawn[:, 0] > 2).all()


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=8))
def test_projection_equals_the_sorting_algorithm(point):
    projected = project_to_simplex(np.array([point]))[0]
    assert projected == pytest.approx(scalar_rules.project(point), abs=1e-8)


def test_moments_keep_their_digits_near_a_billion():
    values = 1e9 + np.random.default_rng(1).normal(0, 1e-3, 50)
    sample = Sample(1, 1)
    for part in np.split(values[:30], [2, 11]):
        sample.add(np.array([[len(part)]]), Labels(np.array([[len(part)]]), part))
    for value in values[30:]:
        sample.add_one(np.array([0]), np.array([value]))
    assert sample.variances[0, 0] == pytest.approx((values - 1e9).var(ddof=1), rel=1e-4)
    assert sample.means[0, 0] - 1e9 == pytest.approx((values - 1e9).mean(), abs=2e-7)
