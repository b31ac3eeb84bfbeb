"""Other packages' estimators, run for real. Each gives an estimate and a 95% interval."""

import random
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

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


def replicate_rival(
    name: str, outcomes: Floats, predicted: Floats, budget: int, replications: int
) -> Floats:
    """Estimates, lower ends and upper ends, as three rows."""
    with warnings.catch_warnings(action="ignore"):
        estimates = RIVALS[name](outcomes, predicted, budget, 1)
        return np.array([next(estimates) for _ in range(replications)]).T
