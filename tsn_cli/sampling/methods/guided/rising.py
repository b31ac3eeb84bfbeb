"""Rising factorials, of which a beta-binomial likelihood is made.

SciPy's betaln and gammaln go an element at a time, and would take a third of a replay. The
difference of two log-gammas also loses its digits at the large start that a rare error gives.
"""

import numpy as np

from tsn_cli.sampling.arrays import Floats

_SHIFT = 8  # from here on, four terms of Stirling's series are good to 1e-11


def log_rising(start: Floats, count: Floats) -> Floats:
    """The log of start (start + 1) ... (start + count - 1).

    >>> np.exp(log_rising(np.array([3.0, 3.0]), np.array([2.0, 0.0])))
    array([12.,  1.])
    """
    if start.min() >= _SHIFT:
        return _by_stirling(start, count)
    # Starting further on drops the first factors, and adds as many at the end.
    moved = _eight_factors(start) / _eight_factors(start + count)
    return np.asarray(_by_stirling(start + _SHIFT, count) + np.log(moved))


def _eight_factors(start: Floats) -> Floats:
    """start (start + 1) ... (start + 7), in pairs from the outside in."""
    outer = start * (start + 7)
    return outer * (outer + 6) * (outer + 10) * (outer + 12)


def _by_stirling(start: Floats, count: Floats) -> Floats:
    end = start + count
    leading = (start - 0.5) * np.log1p(count / start) + count * (np.log(end) - 1)
    return np.asarray(leading + _later_terms(end) - _later_terms(start))


def _later_terms(x: Floats) -> Floats:
    inverse = 1 / x
    square = inverse * inverse
    return inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680))))
