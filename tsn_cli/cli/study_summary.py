"""What `tsn run` prints of each population."""

from pathlib import Path
from typing import TYPE_CHECKING

from tsn_cli.cli.printing import print_table, printable
from tsn_cli.formatting import DisplayTable, ResultRow, fixed, rounded, series_name
from tsn_cli.report.tables.summary_rows import ABOUT_ORACLE, savings_rows, stopping_rows

if TYPE_CHECKING:
    from tsn_cli.config.experiment import Scenario
    from tsn_cli.config.schema import StudySpec
    from tsn_cli.estimation.stopping.goal import Goal


def print_scenario(
    folder: Path, scenario: "Scenario", tables: dict[str, list[ResultRow]], spec: "StudySpec"
) -> None:
    population = scenario.population
    rows = [row for row in tables["summary"] if row["population"] == scenario.name]
    truth = rounded(float(rows[0]["truth"]), population.values.std() / 1e4)
    runs = f"{rows[0]['replications']:,} replications"
    print(printable(f"{folder.name} / {scenario.name}: {_what_is_true(scenario)} {truth}, {runs}"))
    if spec.extend_from:
        print(f"Each run spent {spec.extend_from:.10g} first, and was then extended.")
    if spec.goal.caps_budget:
        _print_stopping(rows, spec.goal)
    elif population.pool_sha256:
        _print_savings(rows)
    else:
        _print_efficiency(rows)
    beats_oracle = any(row["method"] == "guided" and row["re"] < 1 for row in rows)
    has_own_strata = any(cell.stratification.cut_for_budget for cell in scenario.cells)
    if beats_oracle and has_own_strata and not spec.goal.caps_budget:
        print("guided can cut finer strata than the oracle's, and so have an RE below 1.")
    if population.census:
        print(printable(f"Every other statistic is in {folder / 'metrics.csv'}."))
    if population.pool_sha256:
        from tsn_cli.report.pages.advice import what_to_use

        advice = what_to_use(rows, spec.level, spec.goal, tables.get("metrics", []))
        print("", printable(advice), sep="\n")
    print()


def _what_is_true(scenario: "Scenario") -> str:
    census = scenario.population.census
    if census is None or census.estimand.is_mean:
        return "truth"
    return f"{census.estimand.title}, truth"


def _print_savings(summary: list[ResultRow]) -> None:
    print("\nLabel gain: labels a random sample needs for as narrow an interval, over labels used.")
    print("It counts only where coverage holds. RE: MSE over the oracle's; lower is better.")
    print(ABOUT_ORACLE)
    print_table(savings_rows(summary, series_name))


def _print_stopping(summary: list[ResultRow], goal: "Goal") -> None:
    shares = "The other runs ended undecided." if goal.claim else "Reached: within the budget."
    print(f"\nTo {goal}, on average. {shares}")
    print_table(stopping_rows(summary, series_name))


def _print_efficiency(summary: list[ResultRow]) -> None:
    lines: dict[str, list[str]] = {}
    for row in summary:
        name = series_name(row)
        lines.setdefault(name, [name]).append(fixed(row["re"]))
    budgets = dict.fromkeys(f"{row['budget']:.10g}" for row in summary)
    print("\nRE: MSE over the oracle's, by budget. Lower is better.")
    print_table(DisplayTable("", ["Method", *budgets], list(lines.values())))
