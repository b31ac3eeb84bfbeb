"""The quantities in the paper's three limit results, for runs that sample with replacement."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.config.experiment import Cell, Scenario
from tsn_cli.sampling.allocation import neyman_shares
from tsn_cli.sampling.arrays import Counts, Floats, ratio, row_sums
from tsn_cli.sampling.knapsack import exact_allocation
from tsn_cli.simulation.engine.jobs import stratum_moments


@dataclass(frozen=True)
class Yardstick:
    target: Floats
    weights: Floats  # (N_h sigma_h / N)^2
    least_variance: Floats  # V* of Theorem 4.3
    limit_sd: float  # of the estimate, by Corollary 4.4

    @classmethod
    def of(cls, scenario: Scenario, cell: Cell) -> "Yardstick":
        design = cell.stratification.design
        _, variances = stratum_moments(scenario.population, cell.stratification)
        weights = design.squared_shares * variances
        lower, upper = np.ones_like(design.sizes), design.most_labels(cell.budget)
        best, _ = exact_allocation(weights, lower, upper, design.costs, cell.budget)
        limit_sd = np.sqrt(weights * design.costs).sum() / np.sqrt(cell.budget)
        return cls(neyman_shares(design, variances), weights, row_sums(weights / best), limit_sd)

    def measure(self, counts: Counts) -> dict[str, Floats]:
        shares = counts / row_sums(counts)
        return {
            "q": ratio((shares - self.target) ** 2, self.target).sum(axis=1),
            "variance_ratio": ratio(
                (self.weights / counts).sum(axis=1), self.least_variance, np.nan
            ),
            "limit_sd": np.full(len(counts), self.limit_sd),
        }
