"""A made-up pool for the tutorial."""

import numpy as np
import pandas as pd

from tsn_cli.sampling.seeds import stream

DESCRIPTION = "Synthetic: 5,000 predictions from an imaginary, overconfident classifier."

_ROWS = 5000


def example_pool() -> pd.DataFrame:
    rng = stream(1, "example pool")
    margin = rng.gamma(3, 2, _ROWS)
    return pd.DataFrame(
        {
            "id": [f"synthetic-{row:04d}" for row in range(_ROWS)],
            "topic": rng.choice(["billing", "delivery", "returns"], _ROWS, p=[0.6, 0.3, 0.1]),
            "confidence": np.round(1 / (1 + np.exp(-margin)), 6),
            "loss": (rng.random(_ROWS) < 1 / (1 + np.exp(0.6 * margin))).astype(int),
        }
    )
