"""What the results say, in sentences."""

import numpy as np
import pandas as pd

from tsn_cli.formatting import fixed
from tsn_cli.report.comparison import AGREES, DIFFERS, Comparison, ordering_failures
from tsn_cli.report.names import by_series, method_title
from tsn_cli.report.study import Study, records
from tsn_cli.report.tables import re_range


def findings(studies: list[Study], comparisons: list[Comparison]) -> list[str]:
    found = _agreement(comparisons)
    for study in studies:
        for population in study.populations:
            if "half_width" in study.config:
                sentences = _labels_taken(study, population)
            else:
                sentences = _savings(study, population) if study.shows_savings(population) else []
                sentences += _efficiency(study, population)
            sentences += _validity(study, population)
            if "convergence" in study.tables:
                sentences += _limits(study, population)
            found.append(f"{study.heading(population)}. {' '.join(sentences)}")
        found += _ordering(study) + [f"{study.title}. Warning: {text}" for text in study.warnings]
    return found


def _agreement(comparisons: list[Comparison]) -> list[str]:
    judged = [c for c in comparisons if c.verdict in (AGREES, DIFFERS)]
    if not judged:
        return []
    differing = [
        f"Differs: {c.study}, {c.method}, {c.figure}: the paper has {fixed(c.published)} and we "
        f"have {fixed(c.ours)}."
        for c in judged
        if c.verdict == DIFFERS
    ]
    agreeing = len(judged) - len(differing)
    return [f"{agreeing} of {len(judged)} comparable published REs agree with ours.", *differing]


def _savings(study: Study, population: str) -> list[str]:
    """The best method that could be used for real, at the largest budget short of a census."""
    summary = study.of(population).dropna(subset="label_gain")
    summary = summary[(summary["method"] != "oracle") & (summary["width"] > 0)]
    if summary.empty:
        return []
    budget = summary["budget"].max()
    rows = summary[(summary["budget"] == budget) & ~_under_covers(summary, study.config["level"])]
    if rows.empty:
        return [f"At a budget of {budget:,.10g} every method's interval covers too seldom."]
    best = max(records(rows), key=lambda row: row.label_gain)
    return [
        f"At a budget of {budget:,.10g}, {method_title(best.method, best.variant)} has the highest "
        f"label gain of the methods whose coverage holds, oracle aside: {fixed(best.label_gain, 2)}"
        f", with coverage {fixed(best.coverage)}. A random sample needs "
        f"{best.label_gain * best.labels:,.0f} labels for an interval as narrow."
    ]


def _labels_taken(study: Study, population: str) -> list[str]:
    summary, cap = study.of(population), study.budgets[-1]
    rows = summary[(summary["budget"] == cap) & (summary["method"] != "oracle")]
    has_costs = not np.allclose(rows["cost"], rows["labels"])
    each = [
        f"{row.cost:,.{2 * has_costs}f} for {method_title(row.method, row.variant)}"
        + f" (which reaches it in {row.reached:.1%} of runs)" * (row.reached < 0.9995)
        for row in records(rows.sort_values("cost"))
    ]
    goal = f"a half-width of {study.config['half_width']:g} within a budget of {cap:,.10g}"
    spend = "cost is" if has_costs else "labels are"
    return [f"On the way to {goal}, the mean {spend} {', '.join(each)}."] if each else []


def _under_covers(summary: pd.DataFrame, level: float) -> "pd.Series[bool]":
    error = (level * (1 - level) / summary["replications"]) ** 0.5
    return summary["coverage"] < level - 0.01 - 3 * error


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


def _validity(study: Study, population: str) -> list[str]:
    """Only what is clearly beyond Monte Carlo error."""
    summary, level = study.of(population), study.config["level"]
    count = summary["replications"]
    short = _under_covers(summary, level)
    biased = summary["bias"].abs() > 4 * summary["sd"] / np.sqrt(count)
    biased &= summary["sd"] > 1e-9 * summary["rmse"]  # runs that all agree may have missed an item
    sentences = []
    if short.any():
        worst = summary[short].groupby("method", sort=False)["coverage"].min()
        falls = ", ".join(f"{share:.0%} for {method_title(name)}" for name, share in worst.items())
        sentences.append(f"Coverage falls to {falls}.")
    if biased.any():
        shares = (summary["bias"].abs() / summary["rmse"])[biased]
        worst = shares.groupby(summary["method"], sort=False).max()
        sizes = ", ".join(f"{share:.2f} for {method_title(name)}" for name, share in worst.items())
        sentences.append(f"Bias over RMSE reaches {sizes}.")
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
