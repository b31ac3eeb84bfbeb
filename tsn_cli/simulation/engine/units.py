"""The shuffled units that every method reads."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats, flat, per_run, spread_over
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels
from tsn_cli.simulation.engine.shuffling import (
    Picks,
    independent_draws,
    prefix_by_weight,
    shuffled_prefix,
)

_CHUNK_UNITS = 200_000  # shuffled at a time, to stay in the cache
_FEWEST_CHUNK_RUNS = 20
_FEWEST_STEPS = 8  # between two checks of the depth


class Units:
    """For each run and stratum, the outcomes in the order that sampling would reveal them.

    A stratum is shuffled to about its likely count at first, and again if a method goes deeper.
    """

    def __init__(
        self,
        outcomes: Floats,
        design: Design,
        budget: float,
        shuffle_budget: float,
        runs: int,
        likely_counts: Floats,
        stream: Callable[[int, int], np.random.Generator],
    ) -> None:
        """`outcomes` goes stratum by stratum; `stream` is keyed by stratum and first run.

        `likely_counts` affect only how often a stratum has to be shuffled deeper.
        `shuffle_budget` sets how many runs share a stream, and so which units each run gets.
        """
        self._strata = np.split(outcomes, np.cumsum(design.sizes)[:-1])
        self._draw = independent_draws if design.replacement else shuffled_prefix
        self._stream = stream
        self._limits = design.most_labels(budget)
        usual_depths = np.maximum(design.most_labels(shuffle_budget), 1)
        self._chunk_runs = np.maximum(_CHUNK_UNITS // usual_depths, _FEWEST_CHUNK_RUNS)
        self._shallow = (likely_counts + 5 * np.sqrt(likely_counts) + 8).astype(np.int64)
        # One buffer holds every stratum's rows, so that one lookup serves all runs and strata.
        # It has room for every depth: memory that is never written to costs nothing.
        self._values = np.empty(runs * (self._limits * 5 // 3 + 1).sum())
        self._used = 0
        self._depths = np.zeros_like(self._limits)
        self._starts = per_run(self._depths, runs)  # where each row begins in the buffer

    def next_labels(self, drawn: Counts, counts: Counts) -> Labels:
        """The `counts` outcomes that follow the `drawn` ones."""
        ends = drawn + counts
        self._reach(ends.max(axis=0))
        if (drawn == drawn[0]).all() and (ends == ends[0]).all():  # slicing is then quicker
            spans = enumerate(zip(drawn[0], ends[0], strict=True))
            parts = [self._rows(stratum)[:, start:end] for stratum, (start, end) in spans]
            return Labels(counts, np.concatenate(parts, axis=None))
        lengths = counts.ravel(order="F")
        first = (self._starts + drawn).ravel(order="F") - (np.cumsum(lengths) - lengths)
        positions = spread_over(first, counts)
        positions += np.arange(len(positions))
        return Labels(counts, self._values.take(positions))

    def first(self, counts: Counts) -> Labels:
        return self.next_labels(np.zeros_like(counts), counts)

    def steps_ahead(self, drawn: Counts) -> int:
        """Shuffle past `drawn`, and say how many more labels any run can then take by `reader`."""
        deepest = drawn.max(axis=0)
        self._reach(deepest + _FEWEST_STEPS)
        unfinished = self._depths < self._limits
        return int((self._depths - deepest)[unfinished].min(initial=self._limits.sum()))

    def reader(self, drawn: Counts) -> Callable[[Counts], Floats]:
        """A function that gives the next outcome of some cells, numbered as by `flat`."""
        positions = flat(self._starts + drawn)

        def next_label(cells: Counts) -> Floats:
            here = positions[cells]
            positions[cells] = here + 1
            return self._values.take(here)

        return next_label

    def _rows(self, stratum: int) -> Floats:
        """The stratum's part of the buffer, as runs by depth."""
        start, runs, depth = self._starts[0, stratum], len(self._starts), self._depths[stratum]
        return self._values[start : start + runs * depth].reshape(runs, depth)

    def _reach(self, depths: Counts) -> None:
        for stratum in np.flatnonzero(np.minimum(depths, self._limits) > self._depths).tolist():
            depth, limit = int(self._shallow[stratum]), int(self._limits[stratum])
            while depth < depths[stratum]:
                depth *= 4  # so the depths under half of the limit add up to under two thirds of it
            self._shuffle(stratum, depth if 2 * depth < limit else limit)

    def _shuffle(self, stratum: int, depth: int) -> None:
        """Into a fresh part of the buffer. A deeper shuffle begins as the shallow one did."""
        outcomes, runs = self._strata[stratum], len(self._starts)
        self._depths[stratum] = depth
        self._starts[:, stratum] = self._used + np.arange(runs) * depth
        self._used += runs * depth
        rows, chunk = self._rows(stratum), int(self._chunk_runs[stratum])
        for first in range(0, runs, chunk):
            part = rows[first : first + chunk]
            picks = self._picks(stratum, depth, len(part), self._stream(stratum, first))
            outcomes.take(picks, out=part, mode="clip")  # the default mode would buffer

    def _picks(self, stratum: int, depth: int, runs: int, rng: np.random.Generator) -> Picks:
        return self._draw(len(self._strata[stratum]), depth, runs, rng)


class WeightedUnits(Units):
    """Units that count unequally. What is shuffled is their rows, so each keeps its weight."""

    def __init__(self, outcomes: Floats, masses: Floats, by_weight: bool, *others: Any) -> None:
        """A simple random sample is not drawn `by_weight`. The `others` are those of `Units`."""
        super().__init__(np.arange(len(outcomes), dtype=float), *others)
        self._outcomes, self._masses, self._by_weight = outcomes, masses, by_weight

    def next_labels(self, drawn: Counts, counts: Counts) -> Labels:
        rows = super().next_labels(drawn, counts).values.astype(np.int64)
        return Labels(counts, self._outcomes[rows], self._masses[rows])

    def _picks(self, stratum: int, depth: int, runs: int, rng: np.random.Generator) -> Picks:
        if not self._by_weight:
            return super()._picks(stratum, depth, runs, rng)
        masses = self._masses[self._strata[stratum].astype(np.int64)]
        return prefix_by_weight(masses, depth, runs, rng)
