"""What is known before any label is bought."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.item_weights import StratumWeights

Bounds = tuple[float, float]
Money = TypeVar("Money", float, Floats)

_INEXHAUSTIBLE = 2**40


@dataclass(frozen=True)
class Guide:
    """What a model's score suggests about each item, or on average about each stratum."""

    predicted: Floats
    spread: Floats  # proportional to the SD the score implies
    on_scale: bool  # False when the score only ranks the items


@dataclass(frozen=True)
class Design:
    sizes: Counts
    costs: Floats
    quotas: Counts
    bounds: Bounds | None = None
    binary: bool = False
    guide: Guide | None = None
    replacement: bool = False
    true_variances: Floats | None = None  # set for the oracle alone
    stakes: Floats | None = None  # how much a label of each stratum bears on the metric, up to 1
    useful_weight: float | None = None  # the most items that a label can stand for and help a ratio
    serves_many_statistics: bool = False  # so every estimate must be a weighted sum of the labels
    serves_a_claim: bool = False  # so each limit of an interval must hold by itself
    weights: StratumWeights | None = None  # if the items count unequally
    pool_is_sample: bool = False  # so that even a census leaves an error

    @cached_property
    def masses(self) -> Floats | Counts:
        """How much each stratum counts, in items of the mean weight."""
        return self.sizes if self.weights is None else np.array(self.weights.masses)

    @cached_property
    def shares(self) -> Floats:
        return np.asarray(self.masses / self.masses.sum())

    @cached_property
    def squared_shares(self) -> Floats:
        return self.shares**2

    @cached_property
    def staked_shares(self) -> Floats:
        """What takes the place of N_h / N in a rule that allocates."""
        return self.shares if self.stakes is None else self.shares * self.stakes

    @cached_property
    def capacity(self) -> Counts:
        """The most labels each stratum can give."""
        return np.full_like(self.sizes, _INEXHAUSTIBLE) if self.replacement else self.sizes

    @cached_property
    def item_shares(self) -> Floats:
        """How much of its stratum one drawn item settles: none, if items are put back."""
        return np.zeros(len(self.sizes)) if self.replacement else 1 / self.sizes

    @cached_property
    def equal_costs(self) -> bool:
        return len(set(self.costs.tolist())) <= 1

    @property
    def span(self) -> float:
        return np.inf if self.bounds is None else self.bounds[1] - self.bounds[0]

    @cached_property
    def mean_cost(self) -> float:
        """Of a label drawn at random from the whole pool."""
        if not len(self.costs):  # earlier campaigns have drawn every item
            return 1.0
        head_counts = self.sizes / self.sizes.sum()
        return float(self.costs[0] if self.equal_costs else self.cost_of(head_counts))

    def on_unit_scale(self, means: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """Moments of a bounded outcome, had it run from 0 to 1."""
        if self.bounds is None:
            raise ValueError("An unbounded outcome has no scale.")
        return np.clip((means - self.bounds[0]) / self.span, 0, 1), variances / self.span**2

    def cost_of(self, counts: Counts | Floats) -> Floats:
        return np.asarray((counts * self.costs).sum(axis=-1))

    def unsampled_fraction(self, counts: Counts) -> Floats:
        """The finite-population correction."""
        return np.ones(counts.shape) if self.replacement else 1 - counts / self.sizes

    def unsampled_share(self, counts: Counts) -> Floats:
        """About how much of each stratum's weight is left after these draws."""
        fraction = self.unsampled_fraction(counts)
        return fraction if self.weights is None else fraction / np.sqrt(self.weights.gain(counts))

    def precision(self, counts: Floats | Counts) -> Floats:
        """A label's variance over that of each stratum's estimate: 1 / (1/n - 1/N), or more.

        A census is given a precision that is vast, but finite.
        """
        counts = np.minimum(counts, self.sizes * (1 - 1e-12))
        gain = 1 if self.weights is None else self.weights.gain(counts)
        return np.asarray(gain * counts * self.sizes / (self.sizes - counts))

    def most_labels(self, budget: float) -> Counts:
        """The deepest any method can go into each stratum."""
        affordable = np.floor(np.minimum(with_slack(budget) / self.costs, self.capacity))
        return np.asarray(affordable, dtype=np.int64)


def with_slack(budget: Money) -> Money:
    """Allow for binary rounding, so that three labels at 0.1 fit a budget of 0.3."""
    return budget * (1 + 1e-12)
