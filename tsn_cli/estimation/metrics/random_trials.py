"""What a simple random sample gives for a ratio or a difference, found by running many.

No formula will do. With few positives or many classes, such a sample's interval is far from the
normal one of the metric's linear approximation, and the metric is often undefined. A weighted mean
is a ratio too, and its sample often misses the heaviest items.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsn_cli.estimation.metrics.items import PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.estimation.stratified_mean import StratifiedMean
from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.item_weights import StratumWeights
from tsn_cli.sampling.sample import Labels
from tsn_cli.sampling.seeds import stream


class Effort(NamedTuple):
    """Runs of one size go on until their mean width is known well enough, or up to a limit."""

    precision: float  # its standard error, as a part of it
    most_runs: int
    most_labels: int  # over all those runs


FINE, ROUGH = Effort(0.005, 2000, 3_000_000), Effort(0.02, 200, 300_000)

_SIZE_STEP = 2**0.5  # between the sizes that are tried, in the odds of being drawn
_FIRST_SIZE = 1000  # to try, or half of the pool if that is less
_MOST_REPLACED = 1_000_000  # labels in a sample with replacement, which has no census to end at
_RUNS_AT_A_TIME = (4, 50)  # at least and at most
_LABELS_AT_A_TIME = 100_000


class _Trial(NamedTuple):
    size: int
    width: float  # the mean over the runs in which the metric is defined, or infinite
    undefined: float  # the share of runs


@dataclass(frozen=True)
class RandomTrials:
    """Random samples from a pool like some labels. If they are a census, it is the pool itself."""

    like: Statistics
    replacement: bool = False
    effort: Effort = FINE

    def mean_width(self, labels: int) -> float:
        """NaN if the metric is undefined more often than its interval may miss."""
        trial = self._trial(labels)
        return trial.width if self._is_usually_defined(trial.undefined) else np.nan

    def labels_for(self, widths: Floats) -> Floats:
        """The size that gives each mean width. NaN where that size has none, as above."""
        # Labels drawn by weight say little of how many light items there are. A sample's precision
        # goes by the part of the pool that it holds, so it is that part which carries over.
        scale = self.like.labels.design.sizes.sum() / len(self._pool)
        return np.array([scale * self._size_for(float(width)) for width in widths])

    def _size_for(self, width: float) -> float:
        if np.isnan(width):
            return np.nan
        smaller, larger = self._neighbours(width)
        if not larger.width <= width < smaller.width < np.inf:
            return np.nan
        # Between the two, the squared width is nearly a straight line in 1/n.
        part = (smaller.width**2 - width**2) / (smaller.width**2 - larger.width**2)
        undefined = smaller.undefined + part * (larger.undefined - smaller.undefined)
        size = 1 / (1 / smaller.size + part * (1 / larger.size - 1 / smaller.size))
        return size if self._is_usually_defined(undefined) else np.nan

    def _neighbours(self, width: float) -> tuple[_Trial, _Trial]:
        """Of the sizes to try, the last that is too wide and the first that is narrow enough."""
        sizes = self._sizes
        too_wide, narrow_enough = 0, len(sizes) - 1
        guess = int(np.searchsorted(sizes, min(_FIRST_SIZE, sizes[-1] / 2)))
        while narrow_enough - too_wide > 1:
            place = int(np.clip(guess, too_wide + 1, narrow_enough - 1))
            trial = self._trial(int(sizes[place]))
            if trial.width > width:
                too_wide = place
            else:
                narrow_enough = place
            # A squared width falls as one over the odds. Large samples are slow, so go gently.
            times_too_wide = np.clip(trial.width / max(width, 1e-100), 1 / 2, 2)
            guess = place + round(np.log(times_too_wide**2) / np.log(_SIZE_STEP))
        return self._trial(int(sizes[too_wide])), self._trial(int(sizes[narrow_enough]))

    def _is_usually_defined(self, undefined: float) -> bool:
        return undefined <= 1 - self.like.level

    def _trial(self, size: int) -> _Trial:
        if size not in self._trials:
            widths = self._enough_widths(size)
            defined = widths[~np.isnan(widths)]
            mean = float(defined.mean()) if len(defined) else np.inf
            self._trials[size] = _Trial(size, mean, 1 - len(defined) / len(widths))
        return self._trials[size]

    def _enough_widths(self, size: int) -> Floats:
        """The widths of as many runs as the effort calls for."""
        effort, rng, widths = self.effort, stream(0, "random sample", size), np.zeros(0)
        at_a_time = int(np.clip(_LABELS_AT_A_TIME / size, *_RUNS_AT_A_TIME))
        while len(widths) < min(effort.most_runs, effort.most_labels / size):
            widths = np.r_[widths, self._widths(size, at_a_time, rng)]
            defined = widths[~np.isnan(widths)]
            if len(defined) < len(widths) / 2:  # no width will be given
                break
            if defined.std() <= effort.precision * defined.mean() * np.sqrt(len(defined)):
                break
        return widths

    def _widths(self, size: int, runs: int, rng: np.random.Generator) -> Floats:
        like, pool, estimand = self.like.labels, self._pool, self.like.estimand
        places = [rng.choice(len(pool), size, self.replacement) for _ in range(runs)]
        drawn = np.concatenate(places)
        items = replace(like.items.take(pool[drawn]), stratum=0 * drawn)
        answers, counts = like.answers[pool[drawn]], np.full((runs, 1), size)
        seen = estimand.surprises(items.expected, answers)
        labels = Labels(counts, seen, None if self._masses is None else self._masses[drawn])
        estimator = StratifiedMean.of(self._design, Scheme.SIMPLE, [Batch(counts)], [labels])
        if self._masses is not None and estimand.is_plain_mean:
            found = estimator.interval(self.like.level)
        else:
            weighted = WeightedLabels.of(estimator, items, answers, seen)
            found = Statistics(estimand, self._pool_counts, weighted, self.like.level).headline()
        return np.asarray(found.high - found.low)

    @cached_property
    def _trials(self) -> dict[int, _Trial]:
        return {}

    @cached_property
    def _pool(self) -> Counts:
        """The label that each item is a copy of. A label has as many copies as it stands for."""
        labels = self.like.labels
        size, stands_for = labels.design.sizes.sum(), np.maximum(labels.weights, 0)
        if labels.masses is None:
            so_far = stands_for.cumsum()
            so_far = so_far / so_far[-1] * size
        else:
            so_far = np.minimum(stands_for / labels.masses * size, size).cumsum()
        ends = np.round(so_far).astype(np.int64)
        return np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))

    @cached_property
    def _masses(self) -> Floats | None:
        masses = self.like.labels.masses
        return None if masses is None else masses[self._pool] / masses[self._pool].mean()

    @cached_property
    def _pool_counts(self) -> PoolCounts:
        items = replace(self.like.labels.items.take(self._pool), stratum=0 * self._pool)
        return PoolCounts.of(items, self._masses)

    @cached_property
    def _design(self) -> Design:
        like, masses = self.like.labels.design, self._masses
        return Design(
            sizes=np.array([len(self._pool)]),
            costs=np.ones(1),
            quotas=np.zeros(1, dtype=np.int64),
            bounds=like.bounds,
            binary=like.binary,
            replacement=self.replacement,
            weights=None if masses is None else StratumWeights.of([masses]),
        )

    @cached_property
    def _sizes(self) -> Counts:
        """The sizes that may be tried, from one label to a census."""
        most = _MOST_REPLACED if self.replacement else len(self._pool)
        odds = np.exp(np.arange(-np.log(most), np.log(most), np.log(_SIZE_STEP)))
        return np.union1d(np.ceil(most * odds / (1 + odds)), [1, most]).astype(np.int64)
