"""How a statistic of a tally would vary from one sample to another."""

import numpy as np

from tsn_cli.estimation.metrics.tallies.spread import Spread, mean_powers
from tsn_cli.estimation.metrics.tallies.tally import Tally
from tsn_cli.sampling.arrays import Floats, ratio, sums_by


class Covariances:
    """A label's influence on a statistic is the statistic's gradient at the label's category.

    The work goes by cells, which are the pairs of a row and a stratum that have an entry. Among
    many classes few pairs do, and influences are measured from that of a label without one.
    """

    def __init__(self, tally: Tally) -> None:
        labels, (item, _, category) = tally.labels, tally.entries
        self._row, self._shape = tally.row_of_entry, tally.totals.shape
        self._place = self._row * self._shape[1] + category  # in a flattened gradient

        pair = self._row * tally.footprint.width + tally.column_of_label[item]
        _, first_entry, self._cell = np.unique(pair, return_index=True, return_inverse=True)
        self._row_of_cell = self._row[first_entry]
        stratum = labels.run[item[first_entry]], labels.items.stratum[item[first_entry]]
        self._weights, self._moves = labels.variance_weights[stratum], labels.moves[stratum]
        self._chances = labels.chances[item]
        self._weighted_chances = self._weights[self._cell] * self._chances
        self._relative_weights = None
        if tally.relative_weights is not None:
            place = tally.panels.kinds[category], self._row, tally.column_of_label[item]
            self._relative_weights = tally.relative_weights[place]
        self._leaves_labels_out = tally.panels.count > tally.panels.domains.count

        # A lone label has no mean to scatter about, so it scatters about the usual answer.
        self._lone = np.flatnonzero(labels.counts[stratum][self._cell] == 1)
        self._usual_place = (self._place - category + tally.panels.usual[category])[self._lone]

    def of(self, gradient: Floats) -> tuple[Spread, Floats]:
        """The spread of the statistic with this gradient, and its covariance with each total."""
        if self._leaves_labels_out and gradient[:, 0].any():
            gradient = gradient - gradient[:, :1]
        influences = gradient.take(self._place)
        powers = mean_powers((self._cell,), self._chances, influences, self._weights.shape)
        centres = powers[0].copy()
        centres[self._cell[self._lone]] = gradient.take(self._usual_place)
        deviations = influences - centres.take(self._cell)
        spread = Spread.of(powers, centres, self._weights, self._jumps(deviations), self._by_row)

        parts = self._weighted_chances * deviations
        by_place = sums_by((self._place,), parts, (gradient.size,))
        np.subtract.at(by_place, self._usual_place, parts[self._lone])
        covariances = by_place.reshape(self._shape)
        if self._leaves_labels_out:
            covariances[:, 0] -= covariances @ np.ones(self._shape[1])
        return spread, covariances

    def _jumps(self, deviations: Floats) -> Floats:
        """By cell, how far a pool mean is moved by one of the labels that make up its variance."""
        if self._relative_weights is None:
            return self._moves
        scatter = self._chances * deviations**2
        weighted = np.bincount(self._cell, scatter * self._relative_weights)
        return self._moves * ratio(weighted, np.bincount(self._cell, scatter), 1.0)

    def _by_row(self, by_cell: Floats) -> Floats:
        return sums_by((self._row_of_cell,), by_cell, self._shape[:1])
