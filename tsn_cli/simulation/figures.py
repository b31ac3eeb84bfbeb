"""Every figure of a replay's runs, set against its truth."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.figures import Figures
from tsn_cli.estimation.metrics.labels import Items, Makeup, WeightedLabels
from tsn_cli.estimation.metrics.subject import Subject
from tsn_cli.sampling.arrays import Counts, Floats

# Summed over the runs in which a figure is defined. There can be too many figures to keep each run.
SUMS = ("defined", "error", "squared_error", "covered", "width")

_CHUNK_CELLS = 200_000  # runs x strata x panels, to bound the memory
_ROUNDING = 1e-9  # of a figure's size


@dataclass(frozen=True)
class FigureWork:
    """A pool with more than one figure. Its rows go stratum by stratum."""

    subject: Subject
    items: Items
    answers: Floats
    makeup: Makeup
    truths: Floats

    def measure(
        self, estimator: Estimator, rows: Counts, seen: Floats, level: float, runs: int
    ) -> tuple[Intervals, Floats]:
        """The headline and the `SUMS` of the first `runs` runs, which have labelled `rows`."""
        labels = WeightedLabels.of(estimator, self.items.take(rows), self.answers[rows], seen)
        plain_mean = estimator.interval(level)
        cells = len(self.truths) * len(estimator.design.sizes) / 4
        chunk = max(int(_CHUNK_CELLS / cells), 1)
        headline = np.zeros((4, labels.runs))
        sums = np.zeros((len(SUMS), len(self.truths)))
        for first, some in labels.in_chunks(chunk, runs):
            chosen = slice(first, first + some.runs)
            figures = Figures(self.subject, self.makeup, some, level)
            keys, found = figures.everything(plain_mean.take(chosen))
            at = np.s_[:, keys.index(self.subject.headline)]
            headline[:, chosen] = list(vars(found.take(at)).values())
            sums += self._sums(found)
        return Intervals(*headline), sums

    def _sums(self, found: Intervals) -> Floats:
        slack = _ROUNDING * np.maximum(abs(self.truths), _ROUNDING**0.5)
        errors = found.estimate - self.truths
        defined = ~np.isnan(errors)
        errors[abs(errors) < slack / 1000] = 0
        covered = (found.low - slack <= self.truths) & (self.truths <= found.high + slack)
        parts = (defined, errors, errors**2, covered, found.high - found.low)
        return np.array([np.where(defined, part, 0).sum(axis=0) for part in parts])
