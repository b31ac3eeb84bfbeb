"""Monte Carlo summaries of a population's replications, as rows of the results files."""

from typing import Any

import numpy as np

from tsn_cli.config.experiment import Cell, Scenario
from tsn_cli.config.schema import StudySpec
from tsn_cli.formatting import ResultRow
from tsn_cli.sampling.allocation import neyman_shares
from tsn_cli.sampling.arrays import Flags, Floats, ratio
from tsn_cli.sampling.seeds import stream
from tsn_cli.simulation.engine.jobs import stratum_moments
from tsn_cli.simulation.results.replications import Replications

DECISIONS = ("passed", "failed")
RESAMPLES = 500
_PROBABILITIES = (np.arange(100) + 0.5) / 100


def summarise(runs: Replications, spec: StudySpec) -> dict[str, list[ResultRow]]:
    """Rows by the name of their file."""
    seed, level = spec.seed, spec.level
    scenario, by_run, errors = runs.scenario, runs.by_run, runs.errors
    count, defined = errors.shape[1], ~np.isnan(errors)

    def mean(by_cell: Floats | Flags) -> Floats:
        """Over the runs in which the metric is defined."""
        return ratio(np.where(defined, by_cell, 0).sum(axis=1), defined.sum(axis=1), np.nan)

    def sd(by_cell: Floats) -> Floats:
        squares = np.where(defined, by_cell - mean(by_cell)[:, None], 0) ** 2
        return np.sqrt(ratio(squares.sum(axis=1), defined.sum(axis=1) - 1, np.nan))

    squares = errors**2
    mse = mean(squares)
    oracle_of = {cell.budget: i for i, cell in reversed(list(enumerate(scenario.cells)))}
    oracle = np.array([oracle_of[cell.budget] for cell in scenario.cells])
    resampled = _bootstrap_means(squares, stream(seed, "bootstrap", scenario.name))
    re_low, re_high, re_se = _spread(ratio(resampled, resampled[oracle], np.nan))
    covered = (by_run["low"] - runs.tolerance <= runs.truth) & (
        runs.truth <= by_run["high"] + runs.tolerance
    )
    width, labels = mean(by_run["high"] - by_run["low"]), runs.mean_counts.sum(axis=1)
    # A claim's interval is widened for its looks, so a fixed sample is no fair match for it.
    matching_sizes = np.full(len(width), np.nan)
    # Nor is it for an interval that is widened to reach beyond the pool.
    if spec.goal.claim is None and scenario.population.frame.pool_sample is None:
        yardstick = scenario.population.random_sample(scenario.stratification.design, level)
        matching_sizes = yardstick.labels_for(width)
    is_usually_defined = defined.mean(axis=1) >= level  # or the width is of the lucky runs alone
    spends, of_stopping = np.array([cell.budget for cell in scenario.cells]), {}
    if spec.goal.caps_budget:
        names = ("cost", "rounds", "reached", *DECISIONS * bool(spec.goal.claim))
        of_stopping = {name: by_run[name].mean(axis=1) for name in names}
        spends = of_stopping["cost"]
    tables = {
        "summary": _rows(
            scenario,
            replications=[count] * len(mse),
            truth=[repr(runs.truth)] * len(mse),
            bias=mean(errors),
            sd=sd(errors),
            rmse=np.sqrt(mse),
            re=ratio(mse, mse[oracle], np.nan),
            re_low=re_low,
            re_high=re_high,
            coverage=mean(covered),
            width=width,
            mse_vs_srs=ratio(mse, _random_sample_variances(scenario, spends), np.nan),
            labels=labels,
            label_gain=np.where(is_usually_defined, matching_sizes / labels, np.nan),
            **of_stopping,
        ),
        "diagnostics": _rows(
            scenario,
            re_se=re_se,
            mse_relative_se=ratio(sd(squares), np.sqrt(defined.sum(axis=1)) * mse, np.nan),
            dominated=by_run["dominated"].mean(axis=1),
        ),
        "timing": _rows(scenario, seconds=runs.seconds.round(4)),
        "allocation": [
            _key(scenario, cell) | {"stratum": name, "size": size, "mean_count": mean_count}
            for cell, counts in zip(scenario.cells, runs.mean_counts, strict=True)
            for name, size, mean_count in zip(
                cell.stratification.frame.strata.names,
                cell.stratification.design.sizes,
                counts,
                strict=False,
            )
        ],
        "strata": strata_rows(scenario),
    }
    if scenario.population.census:
        tables["metrics"] = metric_rows(runs)
    return tables | (_limit_tables(runs) if scenario.stratification.design.replacement else {})


def metric_rows(runs: Replications) -> list[ResultRow]:
    scenario, count = runs.scenario, runs.errors.shape[1]
    keys, truths = scenario.population.truths
    rows = []
    for cell, (defined, *sums) in zip(scenario.cells, runs.sums, strict=True):
        bias, mse, coverage, width = ratio(np.array(sums), defined, np.nan)
        rows += [
            _key(scenario, cell)
            | {"metric": key.metric, "model": key.model, "class": key.class_name}
            | {"group": key.group, "truth": truths[i], "bias": bias[i], "rmse": np.sqrt(mse[i])}
            | {"coverage": coverage[i], "width": width[i], "undefined": 1 - defined[i] / count}
            | {"prediction": key.prediction}
            for i, key in enumerate(keys)
        ]
    return rows


def strata_rows(scenario: Scenario) -> list[ResultRow]:
    frame, design = scenario.stratification.frame, scenario.stratification.design
    means, variances = stratum_moments(scenario.population, scenario.stratification)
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


def _limit_tables(runs: Replications) -> dict[str, list[ResultRow]]:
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


def _key(scenario: Scenario, cell: Cell) -> ResultRow:
    return {
        "population": scenario.name,
        "method": cell.variant.method,
        "variant": cell.variant.label,
        "budget": cell.budget,
    }


def _rows(scenario: Scenario, **columns: Any) -> list[ResultRow]:
    return [
        _key(scenario, cell) | {name: values[index] for name, values in columns.items()}
        for index, cell in enumerate(scenario.cells)
    ]


def _bootstrap_means(squares: Floats, rng: np.random.Generator) -> Floats:
    """Cells by resamples. Every cell sees the same resamples, which is what pairs them."""
    count, defined = squares.shape[1], ~np.isnan(squares)
    squares, incomplete = np.where(defined, squares, 0), ~defined.all(axis=1)
    means = np.empty((len(squares), RESAMPLES))
    for resample in range(RESAMPLES):
        times_drawn = np.bincount(rng.integers(count, size=count), minlength=count)
        # Unlike a BLAS product, einsum gives a row the same bits whatever rows stand beside it.
        means[:, resample] = np.einsum("cr,r->c", squares, times_drawn / count)
        means[incomplete, resample] *= ratio(count, defined[incomplete] @ times_drawn, np.nan)
    return means


def _spread(resampled: Floats) -> Floats:
    """The 95% percentile interval and the SD of each row, over the resamples that define it."""
    spread = np.full((3, len(resampled)), np.nan)
    for index, row in enumerate(resampled):
        if (defined := row[~np.isnan(row)]).size:
            spread[:, index] = *np.quantile(defined, [0.025, 0.975]), defined.std()
    return spread


def _random_sample_variances(scenario: Scenario, spends: Floats) -> Floats:
    """Of the mean of a simple random sample of each expected cost."""
    design, variance = scenario.stratification.design, scenario.population.random_label_variance
    labels, size = np.round(spends / design.mean_cost, 6), design.sizes.sum()
    if not design.replacement:
        variance = variance * (size - labels) / max(size - 1, 1)
    return np.asarray(variance / labels)
