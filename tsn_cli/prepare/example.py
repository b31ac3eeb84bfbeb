"""A made-up pool for the tutorial."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsn_cli.sampling.arrays import Flags, Floats
from tsn_cli.sampling.seeds import stream

DESCRIPTION = "Synthetic: 5,000 predictions from an imaginary, overconfident classifier."

_ROWS = 5000
_MATTERS = {
    "billing": (
        "My card was charged twice for the same order.",
        "The invoice shows our old address.",
        "I cannot find the discount on my bill.",
    ),
    "delivery": (
        "The parcel is marked as delivered, but it is not here.",
        "The tracking page has not changed since Monday.",
        "One of the three boxes is missing.",
    ),
    "returns": (
        "I was sent the wrong size and would like to swap it.",
        "The return label will not print.",
    ),
}
_URGENT = (
    "Please sort this out today, as we cannot open the shop without it.",
    "I need an answer within the hour.",
    "This is my third message, and I will cancel tonight if nobody replies.",
)
_ROUTINE = (
    "There is no hurry.",
    "Any time next week would be fine.",
    "Have a look when you get a moment, thanks.",
)


def example_pool() -> pd.DataFrame:
    rng = stream(1, "example pool")
    margin = rng.gamma(3, 2, _ROWS)
    pool = pd.DataFrame(
        {
            "id": [f"synthetic-{row:04d}" for row in range(_ROWS)],
            "topic": rng.choice(list(_MATTERS), _ROWS, p=[0.6, 0.3, 0.1]),
            "confidence": np.round(_logistic(margin), 6),
            "loss": (rng.random(_ROWS) < _logistic(-0.6 * margin)).astype(int),
        }
    )
    # The model flags urgent messages, the unsure ones more often. An older one is a noisy copy.
    flagged = rng.random(_ROWS) < 0.15 + _logistic(-margin)
    older = np.where(flagged, margin, -margin) + rng.normal(0, 2.5, _ROWS)
    is_urgent = flagged != pool["loss"].to_numpy(dtype=bool)
    return pool.assign(
        prediction=_classes(flagged),
        old_prediction=_classes(older > 0),
        old_confidence=np.round(_logistic(abs(older)), 6),
        label=_classes(is_urgent),
        text=[_message(rng, *each) for each in zip(pool["topic"], is_urgent, strict=True)],
    )


def _message(rng: np.random.Generator, topic: str, is_urgent: bool) -> str:
    parts = (_MATTERS[topic], _URGENT if is_urgent else _ROUTINE)
    return " ".join(choices[rng.integers(len(choices))] for choices in parts)


def _logistic(logits: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-logits)))


def _classes(is_urgent: Flags) -> NDArray[np.str_]:
    return np.where(is_urgent, "urgent", "routine")
