"""What more labels gain when items are drawn by weight, so that heavy ones are used up early."""

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.sampling.arrays import Floats, ratio, row_sums
from tsn_cli.sampling.batch import Scheme

_HALVINGS = 10


def multiples_in_effect(times: Floats, estimator: Estimator) -> Floats:
    """For each stratum, the multiple of its labels that would gain as much with equal weights."""
    if not _is_drawn_by_weight(estimator):
        return times
    sampled = np.maximum(estimator.sample.labelled, 1) / estimator.design.sizes
    return np.asarray(1 / (sampled + (1 - sampled) * _variance_left(times, estimator)))


def multiple_to_draw(in_effect: Floats, estimator: Estimator) -> Floats:
    """For each run, the other way round: what gains as much as this multiple would otherwise."""
    if not _is_drawn_by_weight(estimator):
        return in_effect
    design = estimator.design
    parts = design.staked_shares**2 * estimator.strata().variances
    sampled = np.maximum(estimator.sample.labelled, 1) / design.sizes
    most = np.fmax(in_effect, 1)[:, None]
    wanted = row_sums(parts * ratio(np.maximum(1 / most - sampled, 0), 1 - sampled))
    least = np.ones_like(most)
    for _ in range(_HALVINGS):
        middle = np.sqrt(least * most)
        is_enough = row_sums(parts * _variance_left(middle, estimator)) < wanted
        least, most = np.where(is_enough, least, middle), np.where(is_enough, middle, most)
    return np.where(in_effect > 1, most[:, 0], in_effect)


def _is_drawn_by_weight(estimator: Estimator) -> bool:
    return bool(estimator.design.weights) and estimator.scheme is not Scheme.SIMPLE


def _variance_left(times: Floats, estimator: Estimator) -> Floats:
    design, labelled = estimator.design, np.maximum(estimator.sample.labelled, 1)
    return np.asarray(design.precision(labelled) / design.precision(labelled * times))
