"""How a statistic of the pool would vary from one pool to another, as the labels estimate it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsn_cli.estimation.metrics.items import WHOLE_POOL, Domains
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.tallies.by_domain import domain_sums
from tsn_cli.estimation.metrics.tallies.panels import Entries
from tsn_cli.sampling.arrays import Counts, Floats, ratio, sums_by
from tsn_cli.sampling.pool_sample import PoolSample


@dataclass(frozen=True)
class PoolVariance:
    """With label weights w, items' own shares p and influences e, over C clusters, it is

        C / (C - 1) x the sum over the clusters of (sum of w e)^2 - sum of w (w - p) e^2

    The second sum takes out what the sampling of the labels adds to the first. Without clusters,
    each item is one, which leaves the sum of w p e^2. Arrays are runs by domains.

    With few labels a cluster, that difference is noisy, and often below zero. So it is never taken
    to be less than what independent items would give, times the unlabelled share of the pool.
    """

    labels: WeightedLabels
    domains: Domains

    def of(self, influences: Floats) -> Floats:
        every = np.arange(len(influences))
        products = influences * self._with_cluster(every, self._place, influences)
        variance = self._corrected(self._sums(self.labels.weights * products), self.clusters)
        if alone := self._without_clusters:
            return np.maximum(variance, alone.of(influences) * self._unlabelled)
        return variance

    def of_rows(self, entries: Entries, place: Counts, usual: Floats, others: Floats) -> Floats:
        """For many statistics, each a row that is of one `place` among the runs by domains.

        A label's influence on a row is the `usual` one, unless it has an entry, whose `panel` is
        the row. Then `others` says by how much its influence differs.
        """
        label, row, weights = entries.item, entries.panel, self.labels.weights
        every, ones = np.arange(len(weights)), np.ones(len(weights))
        with_usual = self._with_cluster(every, self._place, ones)
        partners = self._with_cluster(label, row, others) + 2 * usual[row] * with_usual[label]
        of_entries = sums_by((row,), weights[label] * others * partners, usual.shape)
        of_usual = usual**2 * self._sums(weights * with_usual).ravel()[place]
        variance = self._corrected(of_entries + of_usual, self.clusters.ravel()[place])
        if alone := self._without_clusters:
            least = alone.of_rows(entries, place, usual, others)
            unlabelled: Floats = self._unlabelled[place // self.domains.count, 0]
            return np.maximum(variance, least * unlabelled)
        return variance

    @cached_property
    def clusters(self) -> Floats:
        """How many the domain has. A part of the pool counts only those that hold its labels."""
        labels, sample = self.labels, self.labels.pool_sample
        assert sample
        if self.domains.count == 1:
            return np.full((labels.runs, 1), float(sample.clusters))
        if sample.cluster_of is None:
            return np.round(self._sums(np.maximum(labels.weights / self._own_shares, 1)))
        pairs = self._place * sample.clusters + sample.cluster_of
        is_first = np.zeros(len(pairs))
        is_first[np.unique(pairs, return_index=True)[1]] = 1
        return self._sums(is_first)

    @cached_property
    def item_share(self) -> Floats:
        """The share of the pool that one of the domain's items has, on average over its weight."""
        weights = abs(self.labels.weights)
        return ratio(self._sums(weights * self._own_shares), self._sums(weights))

    def _with_cluster(self, label: Counts, place: Counts, values: Floats) -> Floats:
        """For each label, p times its own value, plus w times that of each other in its cluster."""
        own, sample = self._own_shares[label] * values, self.labels.pool_sample
        if sample is None or sample.cluster_of is None:
            return np.asarray(own)
        weighted = self.labels.weights[label] * values
        _, cell = np.unique(place * sample.clusters + sample.cluster_of[label], return_inverse=True)
        return np.asarray(own + np.bincount(cell, weighted)[cell] - weighted)

    @cached_property
    def _without_clusters(self) -> "PoolVariance | None":
        labels = self.labels
        if labels.pool_sample is None or labels.pool_sample.cluster_of is None:
            return None
        items = PoolSample(round(float(labels.design.sizes.sum())))
        return PoolVariance(replace(labels, pool_sample=items), self.domains)

    @cached_property
    def _unlabelled(self) -> Floats:
        """The share of the whole pool, as a column with one number for each run."""
        return np.maximum(1 - domain_sums(self.labels, WHOLE_POOL, self._own_shares), 0)

    @staticmethod
    def _corrected(sums: Floats, clusters: Floats) -> Floats:
        return np.asarray(np.maximum(sums, 0) * ratio(clusters, clusters - 1))

    @cached_property
    def _own_shares(self) -> Floats:
        return np.asarray(self.labels.own_masses / self.labels.design.sizes.sum())

    @cached_property
    def _place(self) -> Counts:
        return self.labels.run * self.domains.count + self.domains.of(self.labels.items)

    def _sums(self, by_label: Floats) -> Floats:
        return domain_sums(self.labels, self.domains, by_label)
