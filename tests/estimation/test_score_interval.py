"""The bounded interval against its definition, worked out by other means."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import optimize, stats

from tests.estimation.steps import HUGE, interval
from tests.support import design
from tsn_cli.estimation.intervals import combine
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.sampling.batch import Scheme


def zero_one(errors, labels):
    return [np.arange(n) < x for x, n in zip(errors, labels, strict=True)]


def likeliest_rates(errors, labels, shares, mean):
    """Binomial maximum likelihood given the overall mean, by a search over each rate in turn."""
    if len(shares) == 1:
        return np.clip([mean / shares[0]], 1e-12, 1 - 1e-12)

    def rates_given(first):
        rest = likeliest_rates(errors[1:], labels[1:], shares[1:], mean - shares[0] * first)
        return np.r_[first, rest]

    def misfit(first):
        rates = rates_given(first)
        return -(errors * np.log(rates) + (labels - errors) * np.log1p(-rates)).sum()

    feasible = np.clip(np.array([mean - shares[1:].sum(), mean]) / shares[0], 0, 1)
    return rates_given(optimize.minimize_scalar(misfit, bounds=feasible, options={"xatol": 1e-9}).x)


@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
@pytest.mark.parametrize(
    ("errors", "labels", "shares"),
    [
        ([12], [80], [1]),
        ([15, 6, 1], [40, 50, 30], [0.1, 0.4, 0.5]),
        ([9, 0], [30, 20], [0.1, 0.9]),  # the upper limit must put errors where none was seen
        ([28, 3], [30, 25], [0.5, 0.5]),
    ],
)
def test_each_limit_is_where_the_score_test_turns(errors, labels, shares, level):
    errors, labels, shares = map(np.array, (errors, labels, shares))
    sizes = (shares * HUGE).astype(int)
    low, estimate, high = interval(zero_one(errors, labels), sizes, (0, 1), level, binary=True)
    z, seen, weights = stats.norm.ppf((1 + level) / 2), errors / labels, shares / labels
    bessel = (shares * weights * seen * (1 - seen) / (labels - 1)).sum()
    for limit, side in ((low, -1), (high, 1)):
        rates = likeliest_rates(errors, labels, shares, limit)
        parts = shares * weights * rates * (1 - rates)
        skew = (parts * weights * (1 - 2 * rates)).sum() / parts.sum()
        expected = side * z * np.sqrt(parts.sum() + bessel) - (z**2 - 1) / 6 * skew
        assert limit - estimate == pytest.approx(expected, rel=1e-3)


def test_one_stratum_is_the_published_scas_interval():
    """`scaspci(x = 1, n = 29)` in the "Single rate" vignette of R's ratesci, which divides by n."""
    rate, one = np.full((1, 1), 1 / 29), np.ones((1, 1))
    variance = rate * (1 - rate)
    strata = StratumEstimates(rate, variance / 29, one / 29, rate, variance, 28 * one, 0 * one)
    found = combine(np.ones(1), strata, design([HUGE], bounds=(0, 1), binary=True), 0.95)
    assert (found.low[0], found.high[0]) == pytest.approx((0.001991554, 0.1548909), abs=1e-6)


@pytest.mark.parametrize("errors", [0, 1, 3, 40])
def test_one_stratum_is_close_to_the_mid_p_interval(errors):
    def mid_p(rate, tail):
        return stats.binom.cdf(errors, 200, rate) - stats.binom.pmf(errors, 200, rate) / 2 - tail

    low, _, high = interval(zero_one([errors], [200]), [HUGE], (0, 1), binary=True)
    exact_high = optimize.brentq(mid_p, 0, 1, (0.025,))
    exact_low = optimize.brentq(mid_p, 0, 1, (0.975,)) if errors else 0
    assert (low, high) == pytest.approx((exact_low, exact_high), abs=0.25 / 200)


@pytest.mark.parametrize("labels", [10**3, 10**6])
def test_the_limit_after_clean_labels_solves_its_quadratic(labels):
    z = stats.norm.ppf(0.975)
    errors = ((z + np.sqrt(z**2 - 4 * (z**2 - 1) / 6)) / 2) ** 2
    _, _, high = interval([np.zeros(labels)], [HUGE * 1000], (0, 1), binary=True)
    assert high * labels == pytest.approx(errors, rel=2e-3)


def test_turning_or_stretching_the_scale_does_the_same_to_the_interval():
    strata, sizes = [np.array([1, 1, 2, 5.0]), np.array([1, 1, 1.0])], [40, 300]
    low, _, high = interval(strata, sizes, (1, 5))
    turned_low, _, turned_high = interval([-10 * s for s in strata], sizes, (-50, -10))
    assert (turned_low, turned_high) == pytest.approx((-10 * high, -10 * low))


def test_bounds_cost_little_when_labels_keep_away_from_them():
    strata = list(np.random.default_rng(1).normal([[500], [650], [800]], 30, (3, 30)))
    widths = [np.ptp(interval(strata, [2000] * 3, bounds)) for bounds in (None, (200, 1000))]
    assert widths[1] == pytest.approx(widths[0], rel=0.02)


def test_ratings_piled_at_the_top_leave_room_for_some_at_the_bottom():
    ratings = [np.repeat([5, 4], [96, 4])]
    unbounded, bounded = (interval(ratings, [HUGE], bounds)[0] for bounds in (None, (1, 5)))
    with_two_percent_at_the_bottom = 4.96 - 0.02 * 4
    assert bounded < with_two_percent_at_the_bottom < unbounded


def test_chased_errors_move_a_limit_by_the_bias_of_each_stratum():
    strata, sizes = zero_one([2, 0, 16], [20, 20, 20]), [HUGE] * 3
    fixed, chased = (
        np.array(interval(strata, sizes, (0, 1), binary=True, scheme=scheme))
        for scheme in (Scheme.FIXED, Scheme.ADAPTIVE)
    )
    half_a_label = 1 / 3 / 20 / 2
    assert chased - fixed == pytest.approx([-0.6 * half_a_label, 0, 0.8 * half_a_label])


@given(
    st.lists(
        st.lists(st.sampled_from([0, 0, 0, 1]), min_size=2, max_size=30), min_size=1, max_size=3
    ),
    st.lists(st.sampled_from([0, 1]), min_size=1, max_size=10),
)
@example([[0] * 30], [0, 1])
def test_a_stratum_that_is_labelled_whole_only_shifts_the_interval(sampled, whole):
    sizes = [1000] * len(sampled)
    without = np.array(interval(sampled, sizes, (0, 1), binary=True)) * sum(sizes)
    with_it = np.array(interval([*sampled, whole], [*sizes, len(whole)], (0, 1), binary=True))
    with_it *= sum(sizes) + len(whole)
    inside = (without > 0) & (without < sum(sizes))  # the bounds cut the two at different places
    assert (with_it - sum(whole))[inside] == pytest.approx(without[inside], abs=0.1)
