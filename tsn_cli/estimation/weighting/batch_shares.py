"""How the labels of each batch share its weight, where the items count unequally."""

import numpy as np

from tsn_cli.estimation.weighting.murthy import murthy_weights
from tsn_cli.sampling.arrays import Counts, Floats, per_run, ratio, segment_sums, spread_over
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.sample import Labels


class BatchShares:
    """A batch is a sample by weight of what earlier ones left, and Murthy's estimate is of that."""

    def __init__(self, design: Design, runs: int) -> None:
        self._design = design
        self._items_left = per_run(design.sizes, runs)
        self.unlabelled: Floats = per_run(np.ones(len(design.sizes)), runs)  # of each stratum
        self._sizes: list[Floats] = []
        self._scatters: list[Floats] = []

    def add(
        self, labels: Labels, own_weight: Floats, batch_weight: Floats, unassigned: Floats
    ) -> Floats:
        """Take in a batch, and give the mean weight of its labels. See `BatchAverage.weigh`."""
        counts, shares, before = labels.counts, labels.shares(self._design), self.unlabelled
        self._items_left = self._items_left - counts
        after = np.maximum(before - segment_sums(shares, counts), 0) * (self._items_left > 0)
        self.unlabelled = after

        stands_for = murthy_weights(shares, counts, after)
        scale = ratio(own_weight * counts, segment_sums(stands_for, counts))
        in_own_batch = spread_over(scale, counts) * stands_for
        weights = in_own_batch + spread_over(unassigned, counts) * shares
        # As in Hajek's variance, a label adds its weight times the part that is not its own item's.
        scatter = in_own_batch * (in_own_batch - spread_over(batch_weight, counts) * shares)
        scatter *= spread_over(after > 0, counts)

        mean_weight = ratio(segment_sums(weights, counts), counts)
        self._sizes.append(ratio(weights, spread_over(mean_weight, counts)))
        self._scatters.append(ratio(np.maximum(scatter, 0), spread_over(mean_weight**2, counts)))
        return mean_weight

    def by_label(self, order: Counts) -> tuple[Floats, Floats]:
        """Each label's weight over its batch's mean weight, and its scatter over that squared."""
        return np.concatenate(self._sizes)[order], np.concatenate(self._scatters)[order]
