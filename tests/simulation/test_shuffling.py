import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from tsn_cli.simulation.engine.shuffling import shuffled_prefix


@pytest.mark.parametrize(("size", "depth"), [(6, 2), (6, 3), (5, 4), (4, 4)])
def test_every_ordered_sample_is_equally_likely(size, depth):
    picks = shuffled_prefix(size, depth, 20_000, np.random.default_rng(1))
    seen = Counter(map(tuple, picks.tolist()))
    assert all(len(set(sample)) == depth for sample in seen)
    assert len(seen) == math.perm(size, depth)
    assert stats.chisquare(list(seen.values())).pvalue > 1e-4


@pytest.mark.parametrize("size", [100, 5_000_000])
def test_going_deeper_only_extends(size):
    depths = (10, min(size - 20, 3000))
    short, long = (shuffled_prefix(size, depth, 20, np.random.default_rng(1)) for depth in depths)
    assert (long[:, :10] == short).all()
    assert all(len(set(row)) == depths[1] for row in long.tolist())
