"""Labels with unequal factors, against every sample that can be drawn."""

import itertools

import numpy as np
import pytest

from tsn_cli.estimation.reuse.scaling import Scaling

VALUES = np.array([0.0, 1.0, 1.0, 7.0, 2.0, 3.0, 5.0])
FACTORS = np.array([1.0, 0.1, 0.0, 0.3, 0.9, 0.2, 0.2])
STRATA = [np.arange(4), np.arange(4, 7)]
COUNTS = [3, 2]


def scaling_of(rows, whole_wave):
    stratum = np.repeat([0, 1], COUNTS)
    mean_factors = np.array([FACTORS[own].mean() for own in STRATA])
    masses = np.array([FACTORS[own].sum() for own in STRATA])
    weights = (masses / COUNTS)[stratum]
    return Scaling(FACTORS[rows] / mean_factors[stratum], weights, stratum * (not whole_wave))


def every_sample():
    """With replacement, so that a label is independent of its peers."""
    return map(list, itertools.product(*[STRATA[0]] * COUNTS[0], *[STRATA[1]] * COUNTS[1]))


@pytest.mark.parametrize("whole_wave", [False, True])
def test_the_mean_over_all_samples_is_the_sum_of_factor_times_value(whole_wave):
    scalings = ((rows, scaling_of(rows, whole_wave)) for rows in every_sample())
    totals = [each.weights @ each.of_values(VALUES[rows]) for rows, each in scalings]
    assert np.mean(totals) == pytest.approx(FACTORS @ VALUES)


@pytest.mark.parametrize("whole_wave", [False, True])
def test_the_weights_give_the_same_total_and_add_up_to_the_mass(whole_wave):
    for rows in every_sample():
        scaling = scaling_of(rows, whole_wave)
        weights = scaling.weights * scaling.of_weights()
        by_values = scaling.weights @ scaling.of_values(VALUES[rows])
        assert (weights @ VALUES[rows], weights.sum()) == pytest.approx((by_values, FACTORS.sum()))


def test_a_label_with_no_peer_stands_as_it_is():
    scaling = Scaling(np.array([3.0]), np.array([10.0]), np.array([0]))
    assert (scaling.of_values(np.array([4.0])), scaling.of_weights()) == (4, 1)
