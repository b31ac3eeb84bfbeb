"""What every estimator does: take in batches, and give each stratum's mean."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from tsn_cli.estimation.intervals import Intervals, combine
from tsn_cli.estimation.proven import Proven
from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.estimation.weighting.weighted_sample import WeightedSample
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels, Sample


class Estimator(ABC):
    """The mean of any value of the drawn items, in each of many runs. It never sees the method."""

    def __init__(self, design: Design, scheme: Scheme, sample: Sample) -> None:
        """`sample` holds the running moments of the values. The simulator shares its method's."""
        self.design = design
        self.scheme = scheme
        self.sample = sample
        self._batches: list[Labels] = []  # kept only if the items count unequally
        self._weighted: WeightedSample | None = None

    @property
    def chased_errors(self) -> bool:
        """Whether the counts followed 0/1 labels, which biases every stratum."""
        return self.scheme is Scheme.ADAPTIVE and self.design.binary

    @classmethod
    def of(
        cls, design: Design, scheme: Scheme, batches: Sequence[Batch], labels: Sequence[Labels]
    ) -> "Estimator":
        """Having read these batches. With none, it is of a single run."""
        runs = len(batches[0].counts) if batches else 1
        estimator = cls(design, scheme, Sample(runs, len(design.sizes)))
        estimator.read(zip(batches, labels, strict=True))
        return estimator

    def read(self, batches: Iterable[tuple[Batch, Labels]]) -> None:
        """Take in batches that the sample has not been given."""
        for batch, labels in batches:
            self.sample.add(batch.counts, labels)
            self.weigh(batch, labels)

    def weigh(self, batch: Batch, labels: Labels) -> None:
        """Take in the batch that the sample has just been given."""
        if self.design.weights:
            self._batches.append(labels)
            self._weighted = None

    def strata(self) -> StratumEstimates:
        if weighted := self.weighted:
            return weighted.estimates(self.chased_errors, self.has_textbook_interval)
        return self._strata_from_moments()

    @abstractmethod
    def _strata_from_moments(self) -> StratumEstimates:
        """Where all items count alike, running sums are enough, and are much quicker."""

    @abstractmethod
    def label_weights(self) -> Floats:
        """Each label's coefficient in its stratum's mean, in the order of `Labels`."""

    @property
    def weighted(self) -> WeightedSample | None:
        """The labels with their items' weights, if those differ."""
        if self._batches and self._weighted is None:
            self._weighted = self._weighted_sample(Labels.joined(self._batches))
        return self._weighted

    def _weighted_sample(self, labels: Labels) -> WeightedSample:
        raise TypeError(f"{type(self).__name__} takes no weights.")

    def interval(self, level: float, cut: bool = True) -> Intervals:
        """The pool's mean. If `cut`, no limit lies outside what the labels prove."""
        design = self.design
        found = combine(design.shares, self.strata(), design, level)
        if not cut or self.has_textbook_interval:
            return found
        return self._proven_of_pool().cut(found)

    def stratum_intervals(self, level: float) -> Intervals:
        """Each stratum's own mean, in a single run."""
        strata = self.strata()
        if self.design.bounds is None:
            # Labels that are all alike show no variance, which does not prove that there is none.
            borrowed = strata.variance_factors * self.sample.overall_variance
            are_alike = (strata.label_variances == 0) & (strata.degrees_of_freedom > 0)
            strata = replace(strata, variances=np.where(are_alike, borrowed, strata.variances))
        found = combine(np.ones(1), strata.each_alone(), self.design, level)
        if self.has_textbook_interval:
            return found
        return Proven(*(end[0] for end in self._proven())).cut(found)

    @property
    def has_textbook_interval(self) -> bool:
        """A random sample is the yardstick, so its interval stays the one that people use.

        A claim cannot rest on that one: for skewed labels, most of its misses are on one side.
        """
        return self.scheme is Scheme.SIMPLE and not self.design.serves_a_claim

    def _proven_of_pool(self) -> Proven:
        masses = self.design.masses
        return Proven(*((end * masses).sum(axis=1) / masses.sum() for end in self._proven()))

    def _proven(self) -> Proven:
        """Of each stratum's mean."""
        if weighted := self.weighted:
            means, labelled = weighted.mean_of_labelled, weighted.labelled_share
            return Proven.of_means(means, labelled, np.ones(1), self.design)
        sample = self.sample
        return Proven.of_means(sample.means, sample.labelled, self.design.sizes, self.design)

    def _estimates(self, means: Floats, variances: Floats, factors: Floats) -> StratumEstimates:
        design, sample = self.design, self.sample
        return StratumEstimates(
            means=means,
            variances=variances,
            variance_factors=factors,
            label_means=sample.means,
            label_variances=sample.mean_squares,
            degrees_of_freedom=sample.degrees_of_freedom,
            item_shares=design.item_shares[None, :],
            chased_errors=self.chased_errors,
            simple_random=self.has_textbook_interval,
        )
