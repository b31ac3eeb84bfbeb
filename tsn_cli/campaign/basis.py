"""What a campaign's statistics rest on: the answers so far, and an estimator that has read them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from tsn_cli.campaign.beyond_pool import BeyondPool
from tsn_cli.campaign.store.ledger import Draw, class_labels
from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.metrics.beyond.errors import error_of_means, mean_beyond_pool
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.items import Domains, Items, PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.sampling.arrays import Counts, Floats, sums_by
from tsn_cli.sampling.sample import Labels
from tsn_cli.vocabulary import SKIP

if TYPE_CHECKING:
    from tsn_cli.populations.classes.class_list import ClassList

SomeDraw = TypeVar("SomeDraw", bound=Draw)


def count_by_stratum(draws: Sequence[Draw], strata: int) -> Counts:
    return np.bincount(np.array([draw.stratum for draw in draws], np.int64), minlength=strata)


def with_values(draws: Sequence[SomeDraw], skipped_as: float | None = None) -> list[SomeDraw]:
    """The draws that have a label, in the order of `Labels`. Skips stay if they have a value."""
    kept = [draw for draw in draws if draw.answer != SKIP or skipped_as is not None]
    return sorted(kept, key=lambda draw: draw.stratum)


@dataclass(frozen=True)
class Encoder:
    """Turns draws into the arrays that methods and estimators work on."""

    estimand: Estimand
    classes: "ClassList | None"
    known: dict[str, list[float]]  # by id, as in `Item`. Empty without an evaluation
    has_masses: bool = False  # which then come last in what is known

    def items(self, draws: list[Draw]) -> Items:
        """What was known of each. It holds no item unless the campaign has an evaluation."""
        end = -1 if self.has_masses else None
        return Items.of_rows([[d.stratum, *self.known[d.id][:end]] for d in draws if self.known])

    def answers(self, labelled: list[Draw]) -> Floats:
        """Outcomes, or the numbers of classes."""
        names = set(class_labels(labelled))
        numbers = {name: self.classes.number_of(name) for name in names if self.classes}
        return np.array([numbers.get(str(d.answer), d.answer) for d in labelled], dtype=float)

    def labels(self, draws: Sequence[Draw], strata: int, skipped_as: float | None = None) -> Labels:
        """What a method sees of draws that all have an answer."""
        kept = with_values(draws, skipped_as)
        values = np.full(len(kept), skipped_as, dtype=float)
        labelled = [draw for draw in kept if draw.is_labelled]
        is_labelled = np.array([draw.is_labelled for draw in kept], dtype=bool)
        values[is_labelled] = self.estimand.surprises(
            self.items(labelled).expected, self.answers(labelled)
        )
        counts = count_by_stratum(kept, strata)[None, :]
        if not self.has_masses:
            return Labels(counts, values)
        skips = [draw for draw in draws if draw.answer == SKIP and skipped_as is None]
        of_skip = np.array([draw.stratum for draw in skips], np.int64)
        squares = sums_by((of_skip,), self._masses(skips) ** 2, (strata,))
        return Labels(counts, values, self._masses(kept), squares)

    def _masses(self, draws: list[Draw]) -> Floats:
        return np.array([self.known[draw.id][-1] for draw in draws], dtype=float)


@dataclass(frozen=True)
class Basis:
    estimator: Estimator
    strata: list[str]  # the estimator's, by name
    sizes: Counts  # how many of the pool's items each of them holds
    draws: list[Draw]  # each has an answer, and its stratum is a place in `strata`
    encoder: Encoder
    pool: PoolCounts | None  # if more is asked for than a mean
    rules: Rules
    beyond: BeyondPool | None = None  # if the intervals are to reach beyond the pool

    @cached_property
    def labelled(self) -> list[Draw]:
        """In the order of `labels`, `items` and `answers`."""
        return with_values(self.draws)

    @cached_property
    def labels(self) -> Labels:
        return self.encoder.labels(self.draws, len(self.strata))

    @cached_property
    def items(self) -> Items:
        return self.encoder.items(self.labelled)

    @cached_property
    def answers(self) -> Floats:
        return self.encoder.answers(self.labelled)

    @property
    def skipped(self) -> int:
        return len(self.draws) - len(self.labelled)

    @property
    def reused(self) -> list[Draw]:
        return [draw for draw in self.draws if not draw.batch]

    @property
    def strata_overlap(self) -> bool:
        """Whether some stratum stands for its items only in part, beside another campaign's."""
        return not np.allclose(self.sizes, self.estimator.design.sizes)

    def statistics(self, level: float) -> Statistics | None:
        """None if only a mean was asked for."""
        if self.pool is None:
            return None
        labels = WeightedLabels.of(self.estimator, self.items, self.answers, self.labels.values)
        if self.beyond:
            labels = replace(labels, pool_sample=self.beyond.sample(self.labelled))
        return Statistics(self.encoder.estimand, self.pool, labels, level, self.rules)

    def headline(self, level: float, cut: bool = True) -> Intervals:
        """The metric that steers. `cut` is as in `Estimator.interval`."""
        statistics = self.statistics(level)
        if statistics and not statistics.headline_is_plain:
            return statistics.headline(cut)
        return self.oriented(self.mean(level, cut))

    def floor(self, level: float) -> Intervals:
        """What the headline's interval would be, if a census were to give its estimate."""
        statistics = self.statistics(level)
        if statistics and not statistics.headline_is_plain:
            return statistics.floor()
        return self.oriented(self.beyond_pool(self.estimator.interval(level).as_census(), level))

    def mean(self, level: float, cut: bool = True) -> Intervals:
        """Of what the methods see."""
        return self.beyond_pool(self.estimator.interval(level, cut), level)

    def beyond_pool(self, mean: Intervals, level: float) -> Intervals:
        """Any intervals of that mean, widened if they are to reach beyond the pool."""
        return mean_beyond_pool(mean, self._of_mean, level) if self._of_mean else mean

    def stratum_means(self, level: float) -> Intervals:
        found = self.estimator.stratum_intervals(level)
        if self._of_mean is None:
            return found
        error = error_of_means(self._of_mean, Domains("stratum", len(self.strata)))
        return error.added_to(found.take(np.s_[None, :]), level).take(0)

    @cached_property
    def _of_mean(self) -> WeightedLabels | None:
        if self.beyond is None or not self.labelled:
            return None
        sample = self.beyond.sample(self.labelled)
        return WeightedLabels.of_a_mean(self.estimator, self.labels, sample)

    def oriented(self, interval: Intervals) -> Intervals:
        """From the mean that the methods see to the metric, where that is a plain mean."""
        return interval.complement() if self.encoder.estimand.is_complement else interval
