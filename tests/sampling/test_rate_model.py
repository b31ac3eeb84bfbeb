import math

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import betabinom, binom
from threadpoolctl import threadpool_limits

from tests.support import design
from tsn_cli.sampling.design import Guide
from tsn_cli.sampling.methods.guided import rate_model
from tsn_cli.sampling.methods.guided.rising import log_rising
from tsn_cli.sampling.sample import Labels, Sample

SCORES = np.array([0.4, 0.1, 0.1, 0.003, 0.0])


def pool(scores):
    guide = None if scores is None else Guide(scores, np.ones(len(scores)), on_scale=True)
    return design([10**6] * (5 if guide is None else len(scores)), guide=guide)


def sample_of(ones, counts):
    cells = zip(ones.ravel(order="F"), counts.ravel(order="F"), strict=True)
    values = np.concatenate([np.arange(count) < some for some, count in cells]).astype(float)
    sample = Sample(*counts.shape)
    sample.add(counts, Labels(counts, values))
    return sample


def rates_by_the_book(plan, ones, counts):
    curves, log_prior = rate_model._candidate_curves(plan)
    curve = curves @ softmax(binom.logpmf(ones, counts, curves.T).sum(axis=1) + log_prior)
    strengths = rate_model._PRECISIONS[:, None] / (curve * (1 - curve))
    a, b = strengths * curve, strengths * (1 - curve)
    fits = betabinom.logpmf(ones, counts, a, b).sum(axis=1)
    return softmax(fits + np.log(rate_model._PRECISION_PRIOR)) @ ((a + ones) / (a + b + counts))


@pytest.mark.parametrize("scores", [SCORES, None])
@pytest.mark.parametrize("most", [0, 3, 30, 400, 5000])
def test_forecasts_are_the_posterior_means(scores, most):
    rng = np.random.default_rng(most)
    counts = rng.integers(most + 1, size=(230, 5))
    ones = rng.binomial(counts, SCORES)
    _, variances = rate_model.RateModel(pool(scores)).forecast(sample_of(ones, counts))
    for run in (0, 99, 100, 229):
        rates = rates_by_the_book(pool(scores), ones[run], counts[run])
        assert variances[run] == pytest.approx(rates * (1 - rates), rel=1e-5)


def test_like_strata_tie_exactly_and_threads_change_no_bit():
    model, rng = rate_model.RateModel(pool(np.tile(SCORES, 7))), np.random.default_rng(1)
    counts = np.tile(rng.integers(20, size=(333, 5)), 7)
    sample = sample_of(counts // 4, counts)
    found = []
    for threads in (1, 4):
        with threadpool_limits(threads):
            found.append(model.forecast(sample)[1])
    assert (found[0] == found[1]).all() and (found[0] == np.tile(found[0][:, :5], 7)).all()


@pytest.mark.parametrize("start", [0.5, 1.0, 7.99, 8.0, 31.4, 1e4, 3.2e10])
@pytest.mark.parametrize("count", [0, 1, 2, 9, 400, 100_000])
def test_rising_factorials_are_their_products(start, count):
    exact = math.fsum(np.log(start + np.arange(count)))
    for beside in (0.5, 100.0):
        found = log_rising(np.array([start, beside]), np.full(2, float(count)))[0]
        assert found == pytest.approx(exact, rel=1e-14, abs=1e-11)
