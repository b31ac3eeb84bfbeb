"""What a study's results say, in sentences."""

from typing import Any

import numpy as np

from tsn_cli.formatting import fixed
from tsn_cli.report.names import by_series, method_title
from tsn_cli.report.paper.comparison import ordering_failures
from tsn_cli.report.study import Study, records
from tsn_cli.report.tables.study_tables import re_range
from tsn_cli.report.tables.summary_rows import has_costs, is_biased
from tsn_cli.simulation.results.coverage import covers_too_seldom


def findings(study: Study, populations: list[str]) -> list[str]:
    """Of these populations, and then of the study as a whole."""
    found = []
    for population in populations:
        leading = _labels_taken if study.goal.caps_budget else _efficiency
        sentences = leading(study, population) + validity(study, population)
        if "convergence" in study.tables:
            sentences += _limits(study, population)
        found.append(f"{study.heading(population)}. {' '.join(sentences)}")
    return found + _ordering(study) + [f"{study.title}. Warning: {text}" for text in study.warnings]


def _labels_taken(study: Study, population: str) -> list[str]:
    summary, cap = study.of(population), study.budgets[-1]
    rows = summary[(summary["budget"] == cap) & (summary["method"] != "oracle")]
    in_money = has_costs(rows.to_dict("records"))
    each = [
        f"{row.cost:,.{2 * in_money}f} for {method_title(row.method, row.variant)}"
        + _how_runs_ended(row, study)
        for row in records(rows.sort_values("cost"))
    ]
    goal = f"{study.goal} within a budget of {cap:,.10g}"
    spend = "cost is" if in_money else "labels are"
    return [f"On the way to {goal}, the mean {spend} {', '.join(each)}."] if each else []


def _how_runs_ended(row: Any, study: Study) -> str:
    if study.goal.claim:
        return f" (which passes in {row.passed:.1%} of runs, and fails in {row.failed:.1%})"
    return f" (which reaches it in {row.reached:.1%} of runs)" if row.reached < 0.9995 else ""


def _efficiency(study: Study, population: str) -> list[str]:
    summary = study.of(population).dropna(subset="re")
    if summary.empty:
        return ["RE is undefined, because the oracle makes no error."]
    series = [
        (
            np.log(rows["re"].clip(lower=1e-300)).mean(),
            method_title(method, variant),
            re_range(rows),
        )
        for method, variant, rows in by_series(summary)
        if method != "oracle"
    ]
    if len(series) < 2:
        return [f"{name} has RE {ratios}." for _, name, ratios in series]
    (_, best, lowest), (_, worst, highest) = min(series), max(series)
    return [f"RE is lowest for {best}, at {lowest}, and highest for {worst}, at {highest}."]


def validity(study: Study, population: str) -> list[str]:
    """Only what is clearly beyond Monte Carlo error."""
    summary = study.of(population)
    short, biased = covers_too_seldom(summary, study.config["level"]), is_biased(summary)
    sentences = []
    if short.any():
        worst = summary[short].groupby("method", sort=False)["coverage"].min()
        falls = ", ".join(f"{share:.0%} for {method_title(name)}" for name, share in worst.items())
        sentences.append(f"Coverage falls to {falls}.")
    if biased.any():
        shares = (summary["bias"].abs() / summary["rmse"])[biased]
        worst = shares.groupby(summary["method"], sort=False).max()
        sizes = ", ".join(f"{share:.2f} for {method_title(name)}" for name, share in worst.items())
        sentences.append(f"Some estimates are biased: as a share of the RMSE, by up to {sizes}.")
    return sentences


def _limits(study: Study, population: str) -> list[str]:
    rows = study.of(population, "convergence")
    return [
        f"At {row.budget:,.10g}, {method_title(row.method, row.variant)} has mean Q {row.q:.2g}, "
        f"mean V/V* {fixed(row.variance_ratio, 5)} "
        f"and standardised errors of SD {fixed(row.z_sd)}."
        for row in records(
            rows[(rows["budget"] == study.budgets[-1]) & (rows["method"] != "oracle")]
        )
    ]


def _ordering(study: Study) -> list[str]:
    failures = ordering_failures(study)
    if failures is None:
        return []
    order = " < ".join(map(method_title, study.config["published"]["ordering"]))
    budgets = ", ".join(f"{budget:.10g}" for budget in failures)
    verdict = f"does not hold at {budgets}" if failures else "holds at every budget"
    return [f"{study.title}. The paper's ordering by RE ({order}) {verdict}."]
