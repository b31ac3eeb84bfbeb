"""Finite populations drawn from a distribution in each stratum."""

import math
from collections.abc import Sequence

import numpy as np

from tsn_cli.sampling.arrays import Floats


def continuous_outcomes(
    kind: str,
    sizes: Sequence[int],
    means: Sequence[float],
    sds: Sequence[float],
    rng: np.random.Generator,
) -> Floats:
    """Outcomes stratum by stratum, from a `beta`, `normal` or `uniform` with the given moments."""

    def stratum(size: int, mean: float, sd: float) -> Floats:
        if kind == "normal":
            return mean + sd * rng.standard_normal(size)
        if kind == "uniform":
            return mean + sd * math.sqrt(3) * rng.uniform(-1, 1, size)
        if sd**2 == 0:
            return np.full(size, mean)
        concentration = mean * (1 - mean) / sd**2 - 1
        return rng.beta(mean * concentration, (1 - mean) * concentration, size)

    return np.concatenate([stratum(*moments) for moments in zip(sizes, means, sds, strict=True)])


def binary_outcomes(sizes: Sequence[int], errors: Sequence[int]) -> Floats:
    """Exactly `errors` ones in each stratum, so that the population adds no noise of its own."""
    strata = [np.arange(size) < count for size, count in zip(sizes, errors, strict=True)]
    return np.concatenate(strata).astype(float)
