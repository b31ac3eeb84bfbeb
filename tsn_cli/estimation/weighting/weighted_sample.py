"""Each stratum's mean and its variance, from labels whose items count unequally."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsn_cli.estimation.strata import StratumEstimates
from tsn_cli.sampling.arrays import Floats, ratio, segment_sums, spread_over
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels, Sample


@dataclass(frozen=True)
class WeightedSample:
    """Arrays go by label as in `Labels`, or else by run and stratum."""

    design: Design
    sample: Sample
    labels: Labels
    coefficients: Floats  # of each label in its stratum's mean
    scatter: Floats  # what each label adds to that mean's variance, over a label's variance
    is_ratio: bool  # of a simple random sample, as against one that was drawn by weight

    @cached_property
    def shares(self) -> Floats:
        """Of its stratum's weight, that each label's own item has."""
        return self.labels.shares(self.design)

    @cached_property
    def labelled_share(self) -> Floats:
        is_census = self.labels.counts == self.design.sizes
        return np.where(is_census, 1, np.minimum(self._sums(self.shares), 1))

    @cached_property
    def mean_of_labelled(self) -> Floats:
        """The weighted mean of the labelled items alone."""
        return self._mean(self.shares)

    @cached_property
    def variance_factors(self) -> Floats:
        """A stratum's variance over a label's. A skipped item's own value is unknown too."""
        of_skips = self.labels.skipped_squares / self.design.masses**2
        return np.asarray(self._sums(self.scatter) + of_skips)

    @cached_property
    def inferred(self) -> Floats:
        """The part of each stratum that is in effect sampled, and not known for certain.

        It is the variance factor over what a label stands for besides its own item, since both are
        1/n - 1/N with equal weights.
        """
        if self.is_ratio:
            return np.ones(self.labels.counts.shape)
        others = abs(self.coefficients - self.shares)
        typical = ratio(self._sums(others**2), self._sums(others))
        is_sampled = (typical > 0) & (self.variance_factors > 0)
        return np.where(is_sampled, np.minimum(ratio(self.variance_factors, typical), 1), 1)

    def estimates(self, chased_errors: bool, simple_random: bool) -> StratumEstimates:
        counts, means = self.labels.counts, self._mean(self.coefficients)
        centres = means if self.is_ratio else self._mean(self.scatter)
        squares = (self.labels.values - spread_over(centres, counts)) ** 2
        total = self._sums(self.scatter)
        label_variances = ratio(self._sums(self.scatter * squares), total)
        in_effect = counts * 1.0 if self.is_ratio else ratio(total**2, self._sums(self.scatter**2))
        # Fewer than two labels in effect show too little variance, so that of all the labels helps.
        unbiased = label_variances * np.minimum(ratio(in_effect, in_effect - 1, 2.0), 2)
        cautious = np.maximum(unbiased, self.sample.overall_variance * np.clip(2 - in_effect, 0, 1))
        factors = np.where(counts > 0, self.variance_factors, 1)
        if simple_random and self.design.binary:  # Wilson's interval at the effective sample size
            factors = np.where(
                unbiased > 0, ratio(factors * unbiased, means * (1 - means)), factors
            )
            cautious = ratio(cautious * self.variance_factors, factors)
        return StratumEstimates(
            means=means,
            variances=factors * cautious,
            variance_factors=factors,
            label_means=centres,
            label_variances=label_variances,
            degrees_of_freedom=np.maximum(in_effect - 1, 0),
            item_shares=ratio(factors * counts, self.design.sizes - counts),
            chased_errors=chased_errors,
            simple_random=simple_random,
            inferred=self.inferred,
        )

    def _mean(self, by_label: Floats) -> Floats:
        """Measured from the plain mean, which keeps the digits and is the stand-in for none."""
        plain = self.sample.means
        deviations = self.labels.values - spread_over(plain, self.labels.counts)
        return plain + ratio(self._sums(by_label * deviations), self._sums(by_label))

    def _sums(self, by_label: Floats) -> Floats:
        return segment_sums(by_label, self.labels.counts)
