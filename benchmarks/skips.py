"""Bias and coverage of `guided` when items are skipped at random."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import typer
from joblib import Parallel, delayed

from benchmarks.real_pools import Folder, Pool, read_pools
from benchmarks.tables import each, print_table
from tsn_cli.sampling.arrays import Counts, Floats, segment_sums
from tsn_cli.sampling.methods.guided.method import Guided
from tsn_cli.sampling.sample import Labels
from tsn_cli.sampling.seeds import stream
from tsn_cli.simulation.engine.replicate import replicate
from tsn_cli.simulation.engine.units import Units
from tsn_cli.simulation.runner import prepare

POOLS = ["CivilComments", "MMLU 70B", "MNIST", "Abt-Buy", "TREC", "Schools"]
BUDGETS = [100, 400]
SKIPPED = 0.3

_BLOCK_RUNS = 1000


class _SkippedAtRandom(Units):
    rng: np.random.Generator

    def next_labels(self, drawn: Counts, counts: Counts) -> Labels:
        labels = super().next_labels(drawn, counts)
        kept = self.rng.random(len(labels.values)) >= SKIPPED
        return Labels(
            segment_sums(kept.astype(float), counts).astype(np.int64), labels.values[kept]
        )


def bias_and_coverage(pool: Pool, aim: str, budget: int, replications: int) -> tuple[float, float]:
    """The bias is in standard errors."""
    with tempfile.TemporaryDirectory() as scratch:
        config = pool.config(Path(scratch), [budget], [{"method": "guided", "aim": aim}])
        (scenario,) = prepare(config, (), None, None).scenarios
    cell = scenario.cells[-1]
    design, options = cell.stratification.design, Guided.Options(**cell.variant.options)
    outcomes = scenario.population.outcomes[cell.stratification.frame.strata.order]

    def block(number: int) -> Floats:
        seeded = partial(stream, 1, pool.name, budget, number)
        units = _SkippedAtRandom(
            outcomes, design, budget, budget, _BLOCK_RUNS, design.shares * budget, seeded
        )
        units.rng = seeded("skips")
        (estimator,) = replicate(Guided, options, design, [budget], units, _BLOCK_RUNS, seeded())
        interval = estimator.interval(0.95)
        return np.array([interval.estimate, interval.low, interval.high])

    blocks = [block(number) for number in range(-(-replications // _BLOCK_RUNS))]
    errors, low, high = np.hstack(blocks) - outcomes.mean()
    return errors.mean() / errors.std() * len(errors) ** 0.5, np.mean((low <= 0) & (high >= 0))


def main(folder: Folder, replications: int = 20_000) -> None:
    rows = []
    for pool in read_pools(folder, POOLS):
        rows.append([pool.name])
        for aim in ("interval", "estimate"):
            runs = (delayed(bias_and_coverage)(pool, aim, n, replications) for n in BUDGETS)
            bias, coverage = zip(*Parallel(-1)(runs), strict=True)
            rows[-1] += [each(bias, 1), each(coverage, 3)]
    header = [
        "Pool",
        "Bias / SE",
        "Coverage",
        "Bias / SE, aim: estimate",
        "Coverage, aim: estimate",
    ]
    print_table(f"With {SKIPPED:.0%} skipped, at {each(BUDGETS, 0)} draws.", header, rows)


if __name__ == "__main__":
    typer.run(main)
