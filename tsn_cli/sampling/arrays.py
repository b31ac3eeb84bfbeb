"""Array types, and the runs-by-strata layout that every method works on."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]


def per_run(by_stratum: NDArray[Any], runs: int) -> NDArray[Any]:
    """One copy of a vector for each run.

    Column-major, because NumPy is several times faster along the long axis (runs) than along a
    handful of strata.
    """
    return np.array(np.broadcast_to(by_stratum, (runs, by_stratum.shape[-1])), order="F")


def flat(by_run: NDArray[Any]) -> NDArray[Any]:
    """A writable 1-D view of a `per_run` array, indexed by stratum * runs + run."""
    return by_run.reshape(-1, order="F")


def ratio(top: NDArray[Any] | float, bottom: NDArray[Any], otherwise: float = 0.0) -> Floats:
    """`top / bottom`, and `otherwise` where the bottom is not positive."""
    defined = bottom > 0
    if np.all(defined):
        return np.asarray(top / bottom)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(defined, top / bottom, otherwise)


def row_sums(by_run: NDArray[Any]) -> NDArray[Any]:
    """Each run's total over strata, as a column that broadcasts back."""
    return np.asarray(by_run.sum(axis=-1, keepdims=True))


def normalised_exp(log_weights: Floats) -> Floats:
    """Each row's weights, scaled to add up to one."""
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    return np.asarray(weights / row_sums(weights))


def segment_sums(values: Floats, counts: Counts) -> Floats:
    """Sum `values`, which lists `counts[run, stratum]` numbers for each cell in `flat` order."""
    lengths = counts.ravel(order="F")
    filled = lengths > 0
    sums = np.zeros(lengths.size)
    sums[filled] = np.add.reduceat(values, (np.cumsum(lengths) - lengths)[filled])
    return sums.reshape(counts.shape, order="F")


def spread_over(by_cell: NDArray[Any], counts: Counts) -> NDArray[Any]:
    """Repeat each cell's number for each of its labels: the layout `segment_sums` reads."""
    return np.repeat(by_cell.ravel(order="F"), counts.ravel(order="F"))


def sums_by(cell: tuple[Counts, ...], values: NDArray[Any], shape: tuple[int, ...]) -> Floats:
    """An array of this shape, with each value added at its cell. `cell` has an index for each axis.

    >>> sums_by((np.array([0, 1, 1]), np.array([1, 0, 0])), np.array([5, 2, 1]), (2, 2))
    array([[0., 5.],
           [3., 0.]])
    """
    place = cell[0]
    for index, length in zip(cell[1:], shape[1:], strict=True):
        place = place * length + index
    return np.bincount(place, values, math.prod(shape)).astype(float, copy=False).reshape(shape)
