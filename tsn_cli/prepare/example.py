"""A made-up pool for the tutorial."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsn_cli.sampling.arrays import Flags, Floats
from tsn_cli.sampling.seeds import stream

DESCRIPTION = "Synthetic: 5,000 predictions from an imaginary, overconfident classifier."

_ROWS = 5000


def example_pool() -> pd.DataFrame:
    rng = stream(1, "example pool")
    margin = rng.gamma(3, 2, _ROWS)
    pool = pd.DataFrame(
        {
            "id": [f"synthetic-{row:04d}" for row in range(_ROWS)],
            "topic": rng.choice(["billing", "delivery", "returns"], _ROWS, p=[0.6, 0.3, 0.1]),
            "confidence": np.round(_logistic(margin), 6),
            "loss": (rng.random(_ROWS) < 1 / (1 + np.exp(0.6 * margin))).astype(int),
        }
    )
    # The model flags urgent messages, the unsure ones more often. An older one is a noisy copy.
    flagged = rng.random(_ROWS) < 0.15 + _logistic(-margin)
    older = np.where(flagged, margin, -margin) + rng.normal(0, 2.5, _ROWS)
    return pool.assign(
        prediction=_classes(flagged),
        old_prediction=_classes(older > 0),
        old_confidence=np.round(_logistic(abs(older)), 6),
        label=_classes(flagged != pool["loss"].to_numpy(dtype=bool)),
    )


def _logistic(logits: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-logits)))


def _classes(is_urgent: Flags) -> NDArray[np.str_]:
    return np.where(is_urgent, "urgent", "routine")
