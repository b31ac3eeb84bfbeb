"""A population's blocks, gathered into replications."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tsn_cli.config.experiment import Scenario
from tsn_cli.sampling.arrays import Floats
from tsn_cli.simulation.engine.blocks import MEASURES, Block
from tsn_cli.simulation.results.convergence import Yardstick


@dataclass(frozen=True)
class Replications:
    scenario: Scenario
    truth: float
    tolerance: float  # errors smaller than this are rounding
    by_run: dict[str, Floats]  # each is cells by replications
    mean_counts: Floats  # cells by strata
    seconds: Floats
    sums: Floats  # cells by `SUMS` by statistics, if there are any

    @property
    def errors(self) -> Floats:
        """NaN where the metric was undefined."""
        errors = self.by_run["estimate"] - self.truth
        return np.where(abs(errors) <= self.tolerance, 0.0, errors)


def gather(scenario: Scenario, blocks: Iterable[Block], count: int) -> Replications:
    """Counts by stratum are reduced block by block, as they can outgrow memory."""
    replaced = scenario.stratification.design.replacement
    yardsticks = [Yardstick.of(scenario, cell) for cell in scenario.cells] if replaced else []
    by_run: dict[str, Floats] = {}
    totals, seconds, sums, done = np.zeros(1), np.zeros(1), np.zeros(1), 0
    for block in blocks:
        counts = block["counts"][:, : count - done]
        runs = slice(done, done := done + counts.shape[1])
        totals, seconds = totals + counts.sum(axis=1), seconds + block["seconds"]
        sums = sums + block.get("sums", 0)
        for index, cell in enumerate(scenario.cells):
            design = cell.stratification.design
            own = counts[index, :, : len(design.sizes)].astype(np.int64)
            measures = {name: block[name][index, : len(own)] for name in MEASURES}
            measures |= {"cost": design.cost_of(own), "min_count": own.min(axis=1)}
            measures |= yardsticks[index].measure(own) if replaced else {}
            for name, values in measures.items():
                if name not in by_run:
                    by_run[name] = np.empty((len(scenario.cells), count))
                by_run[name][index, runs] = values
    values, truth = scenario.population.values, scenario.population.truth
    tolerance = 4 * np.spacing(abs(values).max()) + 1e-12 * np.ptp(values)
    return Replications(scenario, truth, tolerance, by_run, totals / count, seconds, sums)
