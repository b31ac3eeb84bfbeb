"""Random streams keyed by name, so that no result depends on what else was run."""

import hashlib
import json

import numpy as np


def stream(seed: int, *names: object) -> np.random.Generator:
    digest = hashlib.sha256(json.dumps([seed, *names], sort_keys=True).encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(digest, "big")))
