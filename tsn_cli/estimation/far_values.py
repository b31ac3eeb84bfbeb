"""An outcome that stands so far from the rest that it may be a code for a missing one."""

import numpy as np

from tsn_cli.sampling.arrays import Floats

_FEWEST_OTHERS = 8
_SPANS = 2  # how many times the span of the other values the gap must be


def far_value(outcomes: Floats) -> float | None:
    """The lowest or the highest value, if the gap beside it is much wider than all the rest."""
    values = np.unique(outcomes)
    if len(values) < 3:
        return None
    for end, rest in ((values[0], values[1:]), (values[-1], values[:-1])):
        gap = abs(rest - end).min()
        if gap > _SPANS * np.ptp(rest) and (outcomes != end).sum() >= _FEWEST_OTHERS:
            return float(end)
    return None


def far_value_warning(value: float) -> str:
    return (
        f"The outcome {value:.15g} stands far from all the others, and counts as it is. If it "
        "marks a missing label, `map` it to skip."
    )
