"""Monte Carlo summaries of a population's replications, as rows of the results files."""

from typing import Any

import numpy as np

from tsn_cli.config.experiment import Cell, Scenario
from tsn_cli.estimation.random_sample import RandomSample
from tsn_cli.sampling.allocation import neyman_shares
from tsn_cli.sampling.arrays import Floats, ratio
from tsn_cli.sampling.seeds import stream
from tsn_cli.simulation.outcomes import Replications
from tsn_cli.simulation.planning import stratum_moments

Row = dict[str, Any]

RESAMPLES = 500
_PROBABILITIES = (np.arange(100) + 0.5) / 100


def summarise(runs: Replications, seed: int, level: float) -> dict[str, list[Row]]:
    """Rows by the name of their file."""
    scenario, by_run, errors = runs.scenario, runs.by_run, runs.errors
    count, squares = errors.shape[1], errors**2
    mse = squares.mean(axis=1)
    oracle_of = {cell.budget: i for i, cell in reversed(list(enumerate(scenario.cells)))}
    oracle = np.array([oracle_of[cell.budget] for cell in scenario.cells])
    resampled = _bootstrap_means(squares, stream(seed, "bootstrap", scenario.name))
    re_low, re_high, re_se = _spread(ratio(resampled, resampled[oracle], np.nan))
    covered = (by_run["low"] - runs.tolerance <= runs.truth) & (
        runs.truth <= by_run["high"] + runs.tolerance
    )
    width, labels = (by_run["high"] - by_run["low"]).mean(axis=1), runs.mean_counts.sum(axis=1)
    tables = {
        "summary": _rows(
            scenario,
            replications=[count] * len(mse),
            truth=[repr(runs.truth)] * len(mse),
            bias=errors.mean(axis=1),
            sd=errors.std(axis=1, ddof=1),
            rmse=np.sqrt(mse),
            re=ratio(mse, mse[oracle], np.nan),
            re_low=re_low,
            re_high=re_high,
            coverage=covered.mean(axis=1),
            width=width,
            mse_vs_srs=ratio(mse, _random_sample_variances(scenario), np.nan),
            labels=labels,
            label_gain=_random_sample(scenario, level).labels_for(width) / labels,
        ),
        "diagnostics": _rows(
            scenario,
            re_se=re_se,
            mse_relative_se=ratio(squares.std(axis=1, ddof=1) / np.sqrt(count), mse, np.nan),
            dominated=by_run["dominated"].mean(axis=1),
        ),
        "timing": _rows(scenario, seconds=runs.seconds.round(4)),
        "allocation": [
            _key(scenario, cell) | {"stratum": name, "size": size, "mean_count": mean_count}
            for cell, counts in zip(scenario.cells, runs.mean_counts, strict=True)
            for name, size, mean_count in zip(
                cell.layout.frame.strata.names, cell.layout.design.sizes, counts, strict=False
            )
        ],
        "strata": strata_rows(scenario),
    }
    return tables | (_limit_tables(runs) if scenario.layout.design.replacement else {})


def strata_rows(scenario: Scenario) -> list[Row]:
    frame, design = scenario.layout.frame, scenario.layout.design
    means, variances = stratum_moments(scenario, scenario.layout)
    ranges = frame.score_ranges() or [(np.nan, np.nan)] * len(means)
    shares = neyman_shares(design, variances)
    return [
        {
            "population": scenario.name,
            "stratum": name,
            "size": design.sizes[i],
            "mean": float(means[i]),
            "sd": np.sqrt(variances[i]),
            "neyman_share": shares[i],
            "score_from": ranges[i][0],
            "score_to": ranges[i][1],
        }
        for i, name in enumerate(frame.strata.names)
    ]


def _limit_tables(runs: Replications) -> dict[str, list[Row]]:
    scenario, by_run = runs.scenario, runs.by_run
    standardised = ratio(runs.errors, by_run["limit_sd"], np.nan)
    columns: dict[str, Floats] = {}
    for name in ("q", "variance_ratio"):
        low, high = np.quantile(by_run[name], [0.05, 0.95], axis=1)
        columns |= {name: by_run[name].mean(axis=1), f"{name}_p05": low, f"{name}_p95": high}
    largest = max(cell.budget for cell in scenario.cells)
    return {
        "convergence": _rows(
            scenario,
            **columns,
            z_mean=standardised.mean(axis=1),
            z_sd=standardised.std(axis=1, ddof=1),
        ),
        "normality": [
            _key(scenario, cell) | {"probability": probability, "z": z}
            for cell, errors in zip(scenario.cells, standardised, strict=True)
            if cell.budget == largest
            for probability, z in zip(
                _PROBABILITIES, np.quantile(errors, _PROBABILITIES), strict=True
            )
        ],
    }


def _key(scenario: Scenario, cell: Cell) -> Row:
    return {
        "population": scenario.name,
        "method": cell.variant.method,
        "variant": cell.variant.label,
        "budget": cell.budget,
    }


def _rows(scenario: Scenario, **columns: Any) -> list[Row]:
    return [
        _key(scenario, cell) | {name: values[index] for name, values in columns.items()}
        for index, cell in enumerate(scenario.cells)
    ]


def _bootstrap_means(squares: Floats, rng: np.random.Generator) -> Floats:
    """Cells by resamples. Every cell sees the same resamples, which is what pairs them."""
    count = squares.shape[1]
    means = np.empty((len(squares), RESAMPLES))
    for resample in range(RESAMPLES):
        times_drawn = np.bincount(rng.integers(count, size=count), minlength=count)
        # Unlike a BLAS product, einsum gives a row the same bits whatever rows stand beside it.
        means[:, resample] = np.einsum("cr,r->c", squares, times_drawn / count)
    return means


def _spread(resampled: Floats) -> Floats:
    """The 95% percentile interval and the SD of each row, over the resamples that define it."""
    spread = np.full((3, len(resampled)), np.nan)
    for index, row in enumerate(resampled):
        if (defined := row[~np.isnan(row)]).size:
            spread[:, index] = *np.quantile(defined, [0.025, 0.975]), defined.std()
    return spread


def _random_sample(scenario: Scenario, level: float) -> RandomSample:
    outcomes = scenario.population.outcomes
    return RandomSample(scenario.layout.design, outcomes, np.ones_like(outcomes), level)


def _random_sample_variances(scenario: Scenario) -> Floats:
    """Of the mean of a simple random sample whose expected cost is each cell's budget."""
    design, outcomes = scenario.layout.design, scenario.population.outcomes
    labels = np.array([cell.budget for cell in scenario.cells])
    labels = np.round(labels / design.mean_cost, 6)
    variance = (outcomes - outcomes[0]).var()
    if not design.replacement:
        variance = variance * (len(outcomes) - labels) / max(len(outcomes) - 1, 1)
    return np.asarray(variance / labels)
