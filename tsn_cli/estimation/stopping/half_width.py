"""Stopping once the interval is narrow enough. docs/methods/stopping.md explains it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.heavy_tails import few_labels_dominate, is_exposed_to_tails
from tsn_cli.estimation.intervals import Intervals, normal_quantile
from tsn_cli.estimation.stopping.rule import USUAL_LABELS, Look, StoppingRule
from tsn_cli.estimation.weighting.more_labels import multiple_to_draw
from tsn_cli.sampling.arrays import Counts, Flags, Floats, ratio
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.methods.base import DEFAULT_BATCHES

_LEAST_ROOM = 1e-20  # above the floor, so that a target under it needs more labels than any budget


@dataclass(frozen=True)
class ForecastConstants:
    """A campaign stores these by name, so that a later change of default leaves it as it began."""

    usual_labels: int = USUAL_LABELS
    fewest_a_stratum: int = 3  # labels on average, or the variance is mostly luck
    fewest_between: Sequence[int] = (50, 100)  # labels in all
    misses_kept: float = 0.85  # of those that the level allows. The rest pay for stopping
    if_lucky: float = 1.5  # times the labels: about what one error more would have called for
    if_undefined: float = 2.0  # times the labels
    unlikely: float = 0.05  # the chance below which labels that are all alike count as luck
    part_of_the_way: float = 0.75  # to the forecast, on a log scale
    most_growth: float = 4.0  # times the labels, in one round
    least_growth: float = 0.03  # of the labels
    least_batch: int = 5  # labels
    patient_rounds: int = 6  # that go only part of the way
    margins: Sequence[float] = (0.02, 0.1, 0.3, 0.5)  # past the forecast, in the rounds after those


@dataclass(frozen=True, kw_only=True)
class HalfWidthRule(StoppingRule):
    """After each round it forecasts the labels needed in all, and goes part of the way there."""

    follows_forecasts = True

    half_width: float
    constants: ForecastConstants

    def is_met(self, look: Look) -> Flags:
        return self._multiple_needed(look) <= 1

    def _own_levels(self, drawn: Counts) -> Floats:
        return np.full(len(drawn), self._working_level)

    @property
    def _working_level(self) -> float:
        """A random sample keeps the intervals that people use today."""
        if self.method.scheme is Scheme.SIMPLE:
            return self._inherited_level
        return max(1 - self.constants.misses_kept * (1 - self.level), self._inherited_level)

    def _ends(self, drawn: Counts, rounds: int, look: Callable[[], Look]) -> tuple[Floats, Floats]:
        if not (drawn.any() or self.head_start.labels):
            label_cost = self._label_cost(drawn)
            return self._fewest_labels * label_cost, self.constants.usual_labels * label_cost
        spent, needed = self.design.cost_of(drawn), self._multiple_needed(look())
        labels, ahead = drawn.sum(axis=1) + self.head_start.labels, self._head_start_cost
        until = (spent + ahead) * self._multiple_to_take(needed, labels, rounds) - ahead
        horizon = (spent + ahead) * needed - ahead
        return np.where(needed > 1, until, spent), np.where(needed > 1, horizon, spent)

    @property
    def _fewest_labels(self) -> float:
        least, most = self.constants.fewest_between
        return min(max(self.constants.fewest_a_stratum * len(self.design.sizes), least), most)

    def _multiple_needed(self, look: Look) -> Floats:
        """How many times the labels so far are needed. At most 1 means that the goal is met."""
        estimator, headline = look.estimator, look.headline(self._working_level, False)
        now = headline.half_width
        labelled = estimator.sample.labelled.sum(axis=1)
        is_settled = (labelled == estimator.design.sizes.sum()) & (now <= self.half_width)
        if is_exposed_to_tails(estimator):
            now = np.where(now > 0, now, np.nan)  # Student's interval of identical labels
        multiple = np.nan_to_num(
            self._forecast(look, headline, now), nan=self.constants.if_undefined
        )
        multiple *= np.where(
            _may_be_lucky(look, self.constants.unlikely), self.constants.if_lucky, 1
        )
        multiple = np.maximum(
            multiple, ratio(self._fewest_labels, labelled, self.constants.if_undefined)
        )
        return np.where(is_settled, 1, multiple)

    def _forecast(self, look: Look, headline: Intervals, now: Floats) -> Floats:
        """The multiple t at which the squared half-width falls from `now`'s to the target's.

        The part that the standard error explains goes as (1 + f)/t - f, where f is what the
        finite-population correction has taken off, relative to what is left. The rest allows for
        values not seen, and goes as 1/t^2. Beyond the pool, the floor is a part that does not fall.
        """
        floor = look.floor(self._working_level) if look.floor else headline.as_census()
        falling = np.maximum(now**2 - floor.half_width**2, 0)
        se = np.sqrt(np.maximum(headline.se**2 - floor.se**2, 0)) if look.floor else headline.se
        seen = np.minimum((normal_quantile(self._working_level) * se) ** 2, falling)
        unseen = falling - seen
        target = np.maximum(self.half_width**2 - floor.half_width**2, _LEAST_ROOM * falling)
        strata = look.estimator.strata()
        parts = look.estimator.design.staked_shares**2 * strata.variances
        taken_off = parts * ratio(strata.item_shares, strata.variance_factors)
        finite = seen * ratio(taken_off.sum(axis=1), parts.sum(axis=1))
        square, linear = target + finite, seen + finite
        root = ratio(linear + np.sqrt(linear**2 + 4 * square * unseen), 2 * square, np.nan)
        root = multiple_to_draw(root, look.estimator)
        # Rounding must not carry the root to the wrong side of 1.
        is_narrow = now <= self.half_width
        return np.asarray(np.where(is_narrow, np.minimum(root, 1), np.maximum(root, 1 + 1e-9)))

    def _multiple_to_take(self, needed: Floats, labels: Floats, rounds: int) -> Floats:
        """Part of the way while that is cheap, and past the forecast once rounds have been many."""
        patient = min(self.constants.patient_rounds, (self.options.batches or DEFAULT_BATCHES) - 1)
        if rounds < patient or self.options.batch_size:
            multiple = np.minimum(
                needed**self.constants.part_of_the_way, self.constants.most_growth
            )
        else:
            multiple = needed * (
                1 + self.constants.margins[min(rounds - patient, len(self.constants.margins) - 1)]
            )
        fewest = np.maximum(labels + self.constants.least_batch, self._fewest_labels) / labels
        return np.asarray(np.maximum(multiple, fewest).clip(min=1 + self.constants.least_growth))


def _may_be_lucky(look: Look, unlikely: float) -> Flags:
    """Whether the interval is narrow for want of a rare value that the labels have missed.

    Labels that are all alike are no surprise if the score said that they might well be.
    """
    design, sample = look.estimator.design, look.estimator.sample
    if is_exposed_to_tails(look.estimator):
        return few_labels_dominate(look.estimator, look.labels)
    all_alike = sample.overall_variance[:, 0] == 0
    if not (design.binary and design.guide and design.guide.on_scale):
        return np.asarray(all_alike)
    chance_of_each = np.where(
        sample.means > 0.5, design.guide.predicted, 1 - design.guide.predicted
    )
    return np.asarray(all_alike & ((chance_of_each**sample.labelled).prod(axis=1) < unlikely))
