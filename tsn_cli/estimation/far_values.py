"""Outcomes that stand so far from the rest that they may be codes for missing ones."""

import itertools
import re

import numpy as np

from tsn_cli.errors import listing
from tsn_cli.sampling.arrays import Floats

_FEWEST_OTHERS = 8
_MOST_CODES = 3  # at each end
_RARE = 0.08  # of the outcomes
_SPANS, _SPANS_IF_RARE = 10, 2  # how many times the span of the other values the gap must be
_HIGHEST_RATING = 10


def far_values(outcomes: Floats) -> list[float]:
    """The few lowest and highest values, if the gaps beside them are much wider than all the rest.

    Beside a short scale, a usual code such as -1 or 99 needs only to be off it.
    """
    values, times = np.unique(outcomes, return_counts=True)
    most_first = range(_MOST_CODES, -1, -1)
    for below, above in itertools.product(most_first, most_first):
        is_far = np.ones(len(values), dtype=bool)
        is_far[below : max(len(values) - above, 0)] = False
        far, rest = values[is_far], values[~is_far]
        if not far.size or times[~is_far].sum() < max(_FEWEST_OTHERS, times[is_far].sum()):
            continue
        if _stand_apart(far, rest, is_rare=bool(times[is_far].sum() <= _RARE * len(outcomes))):
            return [float(value) for value in far]
    return []


def _stand_apart(far: Floats, rest: Floats, is_rare: bool) -> bool:
    """A value that is common is more likely real, so it needs a wider gap, or to be all nines."""
    gap, span = np.maximum(rest[0] - far, far - rest[-1]).min(), np.ptp(rest)
    if gap > (_SPANS_IF_RARE if is_rare else _SPANS) * span > 0:
        return True
    code = r"-?9{2,}|-9" + "|-1" * is_rare
    is_scale = np.isin(rest, range(_HIGHEST_RATING + 1)).all()
    return bool(is_scale) and all(re.fullmatch(code, f"{value:.15g}") for value in far)


def far_values_warning(values: list[float]) -> str:
    named = listing(f"{value:.15g}" for value in values)
    return (
        f"An outcome of {named.replace(', ', ' or ')} stands apart from the others, and counts as "
        "it is. If it marks a missing label, `map` it to skip. If it is real, `bounds` can say so."
    )
