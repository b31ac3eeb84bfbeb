import numpy as np
import pytest

from tsn_cli.populations.synthetic import continuous_outcomes


@pytest.mark.parametrize("kind", ["beta", "normal", "uniform"])
def test_strata_have_the_stated_moments(kind):
    size, means, sds = 40_000, np.array([0.2, 0.65]), np.array([0.08, 0.32])
    outcomes = continuous_outcomes(kind, [size] * 2, means, sds, np.random.default_rng(1))
    strata = outcomes.reshape(2, size)
    assert (abs(strata.mean(axis=1) - means) < 4 * sds / np.sqrt(size)).all()
    assert (abs(strata.std(axis=1) - sds) < 4 * sds / np.sqrt(size)).all()
