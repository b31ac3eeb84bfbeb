"""The shuffled units that every method reads."""

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats, flat, spread_over
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels


class Units:
    """For each run and stratum, the units in the order that sampling would reveal them."""

    def __init__(
        self, outcomes: Floats, design: Design, budget: float, runs: int, rng: np.random.Generator
    ) -> None:
        """`outcomes` lists the population stratum by stratum."""
        depths = design.most_labels(budget)
        offsets = (np.cumsum(depths) - depths) * runs
        self._outcomes = outcomes
        self._starts = np.asfortranarray(offsets + np.arange(runs)[:, None] * depths)
        self._order = np.empty(runs * depths.sum(), dtype=np.int32)
        first_unit = 0
        for size, offset, depth in zip(
            design.sizes.tolist(), offsets, depths.tolist(), strict=True
        ):
            rows = self._order[offset : offset + runs * depth].reshape(runs, depth)
            if design.replacement:
                rows[:] = rng.integers(size, size=rows.shape, dtype=np.int32)
            else:
                for row in rows:
                    row[:] = rng.choice(size, depth, replace=False)
            rows += first_unit
            first_unit += size

    def next_labels(self, drawn: Counts, counts: Counts) -> Labels:
        """The `counts` outcomes that follow the `drawn` ones."""
        lengths = counts.ravel(order="F")
        first = (self._starts + drawn).ravel(order="F") - (np.cumsum(lengths) - lengths)
        positions = spread_over(first, counts)
        positions += np.arange(len(positions))
        return Labels(counts, self._outcomes.take(self._order.take(positions)))

    def next_label(self, drawn: Counts, cells: Counts) -> Floats:
        positions = flat(self._starts)[cells] + flat(drawn)[cells]
        return self._outcomes.take(self._order.take(positions))
