"""The start of many random permutations at once, without building the permutations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.item_weights import in_drawing_order

Picks = NDArray[np.uint32]

_MOST_DRAWS = 2048  # by weight and with replacement, in search of units that are new


def shuffled_prefix(size: int, depth: int, runs: int, rng: np.random.Generator) -> Picks:
    """For each run, the first `depth` units of a uniform permutation of `size`.

    From one generator state, a greater depth extends a lesser one. So it does not matter which
    method asks first, or how deep.
    """
    tail_rng = rng.spawn(1)[0]
    half = size // 2
    head = _first_distinct(size, min(depth, half), runs, rng)
    if depth <= half:
        return head
    # Past half way repeats would be the rule, so what is left is shuffled outright.
    unused = np.ones((runs, size), dtype=bool)
    np.put_along_axis(unused, head, False, axis=1)
    rest = np.nonzero(unused)[1].reshape(runs, size - half)
    return np.hstack([head, tail_rng.permuted(rest, axis=1)[:, : depth - half].astype(np.uint32)])


def prefix_by_weight(weights: Floats, depth: int, runs: int, rng: np.random.Generator) -> Picks:
    """As `shuffled_prefix`, but each unit's chance of coming next goes by its weight."""
    size, tail_rngs = len(weights), rng.spawn(1)[0]
    edges, most = np.cumsum(weights)[:-1] / weights.sum(), min(size, _MOST_DRAWS)
    draws = np.empty((runs, 0), dtype=np.uint32)
    while True:
        more = min(max(2 * depth, draws.shape[1], 2), most - draws.shape[1])
        picked = np.searchsorted(edges, rng.random((more, runs)), side="right")
        draws = np.hstack([draws, picked.T.astype(np.uint32)])
        new = _is_first_occurrence(draws, size)
        seen = new.cumsum(axis=1, dtype=np.int32)
        if seen[:, -1].min() >= depth:
            return draws[new & (seen <= depth)].reshape(runs, depth)
        if draws.shape[1] == most:
            break
    # Repeats have become the rule, so what is left is put in order outright.
    picks = np.empty((runs, depth), dtype=np.uint32)
    for run, tail_rng in enumerate(tail_rngs.spawn(runs)):
        head = draws[run, new[run]]
        rest = np.delete(np.arange(size), head) if len(head) < depth else head[:0]
        picks[run] = np.r_[head, rest[in_drawing_order(weights[rest], tail_rng)]][:depth]
    return picks


def independent_draws(size: int, depth: int, runs: int, rng: np.random.Generator) -> Picks:
    """With replacement. Drawn a step at a time, so that here too more depth only extends."""
    return rng.integers(size, size=(depth, runs), dtype=np.uint32).T


def _first_distinct(size: int, depth: int, runs: int, rng: np.random.Generator) -> Picks:
    """Drawing with replacement and passing over repeats is drawing without replacement."""
    draws = np.empty((runs, 0), dtype=np.uint32)
    repeats = -size * np.log1p(-depth / size) - depth
    spare = int(repeats + 6 * np.sqrt(max(repeats, 0))) + 4
    while True:
        more = max(depth - draws.shape[1], 0) + spare
        draws = np.hstack([draws, independent_draws(size, more, runs, rng)])
        new = _is_first_occurrence(draws, size)
        seen = new.cumsum(axis=1, dtype=np.int32)
        if seen[:, -1].min() >= depth:
            return draws[new & (seen <= depth)].reshape(runs, depth)


def _is_first_occurrence(draws: Picks, size: int) -> NDArray[np.bool_]:
    """By sorting keys that hold the unit in their high bits and its position in the low."""
    width = draws.shape[1]
    bits = width.bit_length()
    key_type = np.uint32 if size.bit_length() + bits <= 32 else np.uint64
    keys: NDArray[Any] = draws.astype(key_type, order="C")
    keys <<= bits
    keys |= np.arange(width, dtype=keys.dtype)
    keys.sort(axis=1)
    run, rank = np.divmod(np.flatnonzero((keys[:, 1:] ^ keys[:, :-1]) < 1 << bits), width - 1)
    first = np.ones(draws.shape, dtype=bool)
    first[run, keys[run, rank + 1] & ((1 << bits) - 1)] = False
    return first
