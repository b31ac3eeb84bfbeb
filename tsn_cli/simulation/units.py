"""The shuffled units that every method reads."""

from collections.abc import Callable

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats, flat, per_run, spread_over
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels
from tsn_cli.simulation.shuffling import independent_draws, shuffled_prefix

_CHUNK_UNITS = 200_000  # shuffled at a time, to stay in the cache


class Units:
    """For each run and stratum, the outcomes in the order that sampling would reveal them.

    A stratum is shuffled to about its likely count at first, and in full if a method goes deeper.
    """

    def __init__(
        self,
        outcomes: Floats,
        design: Design,
        budget: float,
        runs: int,
        likely_shares: Floats,
        stream: Callable[[int, int], np.random.Generator],
    ) -> None:
        """`outcomes` goes stratum by stratum; `stream` is keyed by stratum and first run.

        `likely_shares` of the labels affect only how often a stratum has to be shuffled deeper.
        """
        self._strata = np.split(outcomes, np.cumsum(design.sizes)[:-1])
        self._draw = independent_draws if design.replacement else shuffled_prefix
        self._stream = stream
        self._limits = design.most_labels(budget)
        likely = likely_shares * budget / design.cost_of(likely_shares)
        shallow = (likely + 7 * np.sqrt(likely) + 10).astype(np.int64)
        shallow = np.where(2 * shallow < self._limits, shallow, 0)
        # Room for both depths. Memory that is never written to costs nothing.
        self._values = np.empty(runs * (shallow + self._limits).sum())
        self._used = 0
        self._shallow, self._depths = shallow, np.zeros_like(shallow)
        self._starts = per_run(self._depths, runs)
        self._cursors = flat(self._starts)
        self._rows = [self._values[:0].reshape(runs, 0)] * len(shallow)

    def next_labels(self, drawn: Counts, counts: Counts) -> Labels:
        """The `counts` outcomes that follow the `drawn` ones."""
        ends = drawn + counts
        self._reach(ends.max(axis=0))
        if (drawn == drawn[0]).all() and (ends == ends[0]).all():
            spans = zip(self._rows, drawn[0], ends[0], strict=True)
            return Labels(counts, np.concatenate([rows[:, a:b] for rows, a, b in spans], None))
        lengths = counts.ravel(order="F")
        first = (self._starts + drawn).ravel(order="F") - (np.cumsum(lengths) - lengths)
        positions = spread_over(first, counts)
        positions += np.arange(len(positions))
        return Labels(counts, self._values.take(positions))

    def prepare_steps(self, drawn: Counts) -> int:
        """Set `next_label` to go on from `drawn`. Returns how many calls it is good for."""
        self._cursors = flat(self._starts + drawn)
        deepest = drawn.max(axis=0)
        self._reach(deepest + 8)
        unfinished = self._depths < self._limits
        return int((self._depths - deepest)[unfinished].min(initial=self._limits.sum()))

    def next_label(self, cells: Counts) -> Floats:
        positions: Counts = self._cursors[cells]
        self._cursors[cells] = positions + 1
        return self._values.take(positions)

    def _reach(self, depths: Counts) -> None:
        for stratum in np.flatnonzero(np.minimum(depths, self._limits) > self._depths).tolist():
            shallow, limit = int(self._shallow[stratum]), int(self._limits[stratum])
            depth = self._depths[stratum] = shallow if depths[stratum] <= shallow else limit
            outcomes, runs = self._strata[stratum], len(self._starts)
            self._starts[:, stratum] = self._used + np.arange(runs) * depth
            space = self._values[self._used : self._used + runs * depth]
            rows = self._rows[stratum] = space.reshape(runs, depth)
            self._used += runs * depth
            chunk = max(_CHUNK_UNITS // limit, 20)
            for first in range(0, runs, chunk):
                part = rows[first : first + chunk]
                picks = self._draw(len(outcomes), depth, len(part), self._stream(stratum, first))
                outcomes.take(picks, out=part, mode="clip")  # the default mode would buffer
