"""The shuffled units that every method reads."""

from collections.abc import Callable

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats, flat, spread_over
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels
from tsn_cli.simulation.shuffling import independent_draws, shuffled_prefix

_CHUNK_UNITS = 200_000  # shuffled at a time, to stay in the cache


class Units:
    """For each run and stratum, the outcomes in the order that sampling would reveal them.

    A stratum is shuffled only as deep as some method goes.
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
        self._depths = np.zeros_like(self._limits)
        likely = likely_shares * budget / design.cost_of(likely_shares)
        self._first_depths = likely + 7 * np.sqrt(likely) + 10
        offsets = (np.cumsum(self._limits) - self._limits) * runs
        self._starts = np.asfortranarray(offsets + np.arange(runs)[:, None] * self._limits)
        self._flat_starts = flat(self._starts)
        self._values = np.empty(runs * self._limits.sum())
        self._rows = [part.reshape(runs, -1) for part in np.split(self._values, offsets[1:])]

    def next_labels(self, drawn: Counts, counts: Counts) -> Labels:
        """The `counts` outcomes that follow the `drawn` ones."""
        ends = drawn + counts
        self._reach(ends.max(axis=0))
        if (drawn == drawn[0]).all() and (ends == ends[0]).all():
            spans = zip(self._rows, drawn[0], ends[0], strict=True)
            return Labels(counts, np.concatenate([rows[:, a:b].ravel() for rows, a, b in spans]))
        lengths = counts.ravel(order="F")
        first = (self._starts + drawn).ravel(order="F") - (np.cumsum(lengths) - lengths)
        positions = spread_over(first, counts)
        positions += np.arange(len(positions))
        return Labels(counts, self._values.take(positions))

    def prepare_steps(self, drawn: Counts) -> int:
        """How many calls of `next_label` can follow, whichever strata are chosen."""
        deepest = drawn.max(axis=0)
        self._reach(deepest + 8)
        unfinished = self._depths < self._limits
        return int((self._depths - deepest)[unfinished].min(initial=self._limits.sum()))

    def next_label(self, drawn: Counts, cells: Counts) -> Floats:
        return self._values.take(self._flat_starts[cells] + flat(drawn)[cells])

    def _reach(self, depths: Counts) -> None:
        for stratum in np.flatnonzero(np.minimum(depths, self._limits) > self._depths).tolist():
            outcomes, rows = self._strata[stratum], self._rows[stratum]
            wanted = max(self._first_depths[stratum], 3 * self._depths[stratum], depths[stratum])
            depth = self._depths[stratum] = int(min(wanted, rows.shape[1]))
            chunk = max(_CHUNK_UNITS // rows.shape[1], 20)
            for first in range(0, len(rows), chunk):
                part = rows[first : first + chunk, :depth]
                picks = self._draw(len(outcomes), depth, len(part), self._stream(stratum, first))
                part[:] = outcomes.take(picks)
