"""Differentiating a metric's formula."""

from collections.abc import Callable, Sequence

import numpy as np

from tsn_cli.estimation.metrics.records import Number
from tsn_cli.sampling.arrays import Floats, ratio

_STEP = 1e-100


def quotient_derivatives(formula: Callable[..., Sequence[Number]], at: Sequence[Number]) -> Floats:
    """Of a formula's top over its bottom, by each argument. They are zero where the bottom is."""
    (top, bottom), (of_top, of_bottom) = formula(*at), derivatives(formula, at)
    return np.asarray((of_top - ratio(top, bottom) * of_bottom) * ratio(1.0, bottom))


def derivatives(formula: Callable[..., Sequence[Number]], at: Sequence[Number]) -> Floats:
    """Of each of a formula's results by each of its arguments, so that no record need give them.

    A tiny imaginary step in an argument comes out multiplied by the derivative, with no loss of
    digits. This is the complex step. The derivatives of x y at 3 and 5 are 5 and 3:

    >>> derivatives(lambda x, y: [x * y], [3.0, 5.0]).round(12)
    array([[5., 3.]])
    """
    found = np.zeros((len(formula(*at)), len(at), *np.shape(at[0])))
    for argument in range(len(at)):
        stepped = [*at[:argument], at[argument] + _STEP * 1j, *at[argument + 1 :]]
        for place, result in enumerate(formula(*stepped)):
            found[place, argument] = np.imag(result) / _STEP
    return found
