"""Other packages' estimators, run for real. Each gives an estimate and a 95% interval."""

import random
import warnings
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from benchmarks.real_pools import Pool

Floats = NDArray[np.float64]
Estimates = Iterator[tuple[float, float, float]]

_Z = 1.959964


def ssepy_neyman(outcomes: Floats, predicted: Floats, budget: int, seed: int) -> Estimates:
    """Ten k-means strata on the score, Neyman allocation from the score, and a Wald interval."""
    from sklearn.cluster import KMeans
    from ssepy import ModelPerformanceEvaluator

    # ssepy draws from both global generators.
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    evaluator = ModelPerformanceEvaluator(Yh=predicted, budget=budget)
    evaluator.stratify_data(KMeans(10, random_state=0, n_init=3), predicted.reshape(-1, 1))
    evaluator.allocate_budget("neyman")
    while True:
        estimate, variance = evaluator.compute_estimate(outcomes[evaluator.sample("ssrs")])
        centre, margin = np.ravel(estimate)[0], _Z * np.sqrt(np.ravel(variance)[0])
        yield centre, centre - margin, centre + margin


def ppi_plus_plus(outcomes: Floats, predicted: Floats, budget: int, seed: int) -> Estimates:
    """PPI++ with its own power tuning, on a simple random sample."""
    from ppi_py import ppi_mean_ci, ppi_mean_pointestimate

    rng = np.random.default_rng(seed)
    while True:
        chosen = rng.choice(len(outcomes), budget, replace=False)
        data = outcomes[chosen], predicted[chosen], np.delete(predicted, chosen)
        low, high = ppi_mean_ci(*data, alpha=0.05)
        yield np.ravel(ppi_mean_pointestimate(*data))[0], low[0], high[0]


RIVALS: dict[str, Callable[[Floats, Floats, int, int], Estimates]] = {
    "ssepy": ssepy_neyman,
    "PPI++": ppi_plus_plus,
}


def rival_estimates(name: str, pool: Pool, budget: int) -> Estimates:
    """Without end. The first also pays for imports and strata."""
    outcomes = pool.frame["outcome"].to_numpy(dtype=float)
    with warnings.catch_warnings(action="ignore"):
        yield from RIVALS[name](outcomes, _predicted_outcome(pool), budget, 1)


def replicate_rival(name: str, pool: Pool, budget: int, replications: int) -> Floats:
    """Estimates, lower ends and upper ends, as three rows."""
    return np.array(list(islice(rival_estimates(name, pool, budget), replications))).T


def _predicted_outcome(pool: Pool) -> Floats:
    """The score as the other packages expect it."""
    score: Floats = pool.frame["score"].to_numpy(dtype=float)
    if pool.role == "confidence":
        return 1 - score
    return 1 - np.exp(score) if pool.name == "MLQE-PE" else score  # its own is a log-probability
