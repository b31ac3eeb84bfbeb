"""How far a bounded outcome behaves like a 0/1 one."""

import numpy as np

from tsn_cli.sampling.arrays import Floats, ratio, row_sums


def share_at_ends(means: Floats, variances: Floats, degrees_of_freedom: Floats) -> Floats:
    """The most of each run's labels that can sit at the ends of a scale from 0 to 1, as a column.

    Where labels pile up at one end, a label at the other is a live possibility. Where they spread
    out far from both, it is not. The share is Cantelli's bound, averaged over strata, and is 1 for
    0/1 labels. Identical labels count as 1 too, since they say nothing of how far others may lie.

    >>> share_at_ends(np.array([[0.1], [0.5]]), np.array([[0.09], [0.0025]]), np.ones((2, 1))).T
    array([[1.        , 0.01980198]])
    """
    at_bottom = ratio(variances, variances + means**2)
    at_top = ratio(variances, variances + (1 - means) ** 2)
    by_stratum = np.where(variances > 0, np.minimum(at_bottom + at_top, 1), 1)
    return ratio(row_sums(degrees_of_freedom * by_stratum), row_sums(degrees_of_freedom), 1.0)
