"""What should make a reader doubt a replay's statistics."""

from collections.abc import Iterator

from tsn_cli.config.experiment import Experiment, Scenario
from tsn_cli.errors import listing, quoted
from tsn_cli.estimation.loose_bounds import loose_bounds_warning
from tsn_cli.formatting import ResultRow
from tsn_cli.simulation.results.coverage import short_groups

_DOMINATED_SHARE = 0.25


def cautions_of(experiment: Experiment, tables: dict[str, list[ResultRow]]) -> list[str]:
    metrics, level = tables.get("metrics", []), experiment.spec.level
    lines = _heavy_tail_warnings(tables["diagnostics"]) + _undefined_warnings(experiment, metrics)
    for scenario in experiment.scenarios:
        rows = [
            row
            for row in tables["summary"]
            if row["population"] == scenario.name and row["method"] != "oracle"
        ]
        found = [*_short_groups(rows, metrics, level), *_loose_bounds(scenario, rows, level)]
        if scenario.population.frame.pool_sample:
            found.append(
                "the intervals reach beyond the pool, but a replay's truth is the pool's own. So "
                "`coverage` overstates theirs, and there is no label gain."
            )
        lines += [f"{scenario.name}: {line}" for line in found]
    return lines


def _undefined_warnings(experiment: Experiment, metrics: list[ResultRow]) -> list[str]:
    """One line for each population whose headline was undefined in some runs."""
    lines = []
    for scenario in experiment.scenarios:
        if (census := scenario.population.census) is None:
            continue
        shares: dict[str, float] = {}
        for row in metrics:
            key = (row["metric"], row["model"], row["class"], row["group"], row["prediction"])
            if (row["population"], key) == (scenario.name, census.estimand.headline):
                shares[row["method"]] = max(shares.get(row["method"], 0), row["undefined"])
        if often := [
            f"{100 * share:.3g}% of {name} runs" for name, share in shares.items() if share
        ]:
            lines.append(
                f"{scenario.name}: {census.estimand.title} is undefined in up to "
                f"{', '.join(often)}. Its statistics are over the other runs."
            )
    return lines


def _heavy_tail_warnings(diagnostics: list[ResultRow]) -> list[str]:
    """One line for each population whose intervals often rest on a few labels."""
    worst: dict[str, dict[str, float]] = {}
    for row in diagnostics:
        if row["dominated"] >= _DOMINATED_SHARE:
            shares = worst.setdefault(row["population"], {})
            shares[row["method"]] = max(shares.get(row["method"], 0), row["dominated"])
    return [
        f"{population}: a few labels dominate the variance in up to "
        + ", ".join(f"{share:.0%} of {method} runs" for method, share in shares.items())
        + ". Such intervals can cover far less often than stated: check `coverage`."
        for population, shares in worst.items()
    ]


def _short_groups(
    summary: list[ResultRow], metrics: list[ResultRow], level: float
) -> Iterator[str]:
    groups: dict[str, None] = {}
    lowest: dict[str, float] = {}  # by method
    for row in summary:
        for group, coverage in short_groups(metrics, row, level).items():
            groups[group] = None
            lowest[row["method"]] = min(lowest.get(row["method"], 1), coverage)
    if groups:
        falls = ", ".join(f"{share:.0%} for {method}" for method, share in lowest.items())
        yield (
            f"the intervals of some groups cover too seldom ({listing(map(quoted, groups))}). "
            f"Coverage falls to {falls}. metrics.csv has each group's."
        )


def _loose_bounds(scenario: Scenario, summary: list[ResultRow], level: float) -> Iterator[str]:
    """At the largest budget where they cost even the narrowest interval most of its gain."""
    population, bounds = scenario.population, scenario.population.frame.bounds
    if not (bounds and population.pool_sha256) or population.frame.binary:
        return
    rows = [row for row in summary if row["method"] != "random"]  # which takes no notice of bounds
    widest_first = sorted(rows, key=lambda row: (-row["budget"], -row["width"]))
    for row in {row["budget"]: row for row in widest_first}.values():
        measured = row["width"], row["sd"], row["label_gain"]
        if warning := loose_bounds_warning(bounds, population.outcomes, *measured, level):
            yield f"{row['method']}, at a budget of {row['budget']:,.10g}. {warning}"
            return
