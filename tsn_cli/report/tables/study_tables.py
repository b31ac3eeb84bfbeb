"""The tables of a study."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from tsn_cli.formatting import (
    DisplayTable,
    ResultRow,
    budget_format,
    column_format,
    fixed,
    interval_name,
)
from tsn_cli.report.names import by_series, file_suffixes, method_title
from tsn_cli.report.study import Study, records
from tsn_cli.report.tables.summary_rows import ABOUT_ORACLE, savings_rows, stopping_rows

LABEL_GAIN = (
    "Label gain is the labels that a random sample needs for an interval as narrow, over the "
    "labels used. It counts only where coverage holds. " + ABOUT_ORACLE
)
_RE = "RE is MSE over that of the oracle Neyman allocation; lower is better."


def study_tables(study: Study) -> list[DisplayTable]:
    if len(study.budgets) == 1:
        tables = [_single_budget(study)]
    else:
        tables = [
            _by_budget(study, population, column, f"{column}{suffix}", caption)
            for population, suffix in file_suffixes(study.populations).items()
            for column, caption in (("re", _RE), ("coverage", coverage_caption(study)))
        ]
    return tables + ([_limits(study)] if "convergence" in study.tables else [])


def savings_tables(study: Study) -> list[DisplayTable]:
    """One for each pool."""
    tables = []
    for population, suffix in file_suffixes(study.populations).items():
        if study.shows_savings(population) and not study.goal.claim:
            table = savings_rows(study.of(population).to_dict("records"), _title)
            caption = f"{study.heading(population)}. {LABEL_GAIN} {_RE}"
            tables.append(table._replace(caption=caption, stem=f"label_gain{suffix}"))
    return tables


def stopping_tables(study: Study) -> list[DisplayTable]:
    """One for each population, if runs stopped at a half-width or a decision."""
    if not study.goal.caps_budget:
        return []
    tables = []
    for population, suffix in file_suffixes(study.populations).items():
        table = stopping_rows(study.of(population).to_dict("records"), _title)
        caption = (
            f"{study.heading(population)}. Mean labels, cost and rounds to {study.goal}, "
            "and the share of runs that reached it within the "
            "budget. Methods stop at different sizes, so compare them by cost and not by RE. "
            + ABOUT_ORACLE
        )
        tables.append(table._replace(caption=caption, stem=f"stopping{suffix}"))
    return tables


def _title(row: ResultRow) -> str:
    return method_title(row["method"], row["variant"])


def coverage_caption(study: Study) -> str:
    truth = "truth" if "metrics" in study.tables else "true mean"
    return f"How often the {interval_name(study.config['level'])} holds the {truth}."


def re_ranges(studies: list[Study]) -> DisplayTable:
    """The paper's Table 1, for any studies."""
    titles = [study.title for study in studies]
    ranges = {
        study.heading(population) + f" [{study.name}]" * (titles.count(study.title) > 1): {
            method_title(method, variant): re_range(rows)
            for method, variant, rows in by_series(study.of(population))
            if method != "oracle"
        }
        for study in studies
        for population in study.populations
    }
    methods = list(dict.fromkeys(name for row in ranges.values() for name in row))
    rows = [[heading, *(row.get(name, "") for name in methods)] for heading, row in ranges.items()]
    return DisplayTable(
        f"Range of RE across budgets. {_RE}", ["Study", *methods], rows, stem="re_ranges"
    )


def re_range(rows: pd.DataFrame) -> str:
    return " to ".join(dict.fromkeys((fixed(rows["re"].min()), fixed(rows["re"].max()))))


def _by_budget(study: Study, population: str, column: str, stem: str, caption: str) -> DisplayTable:
    series = {
        method_title(method, variant): [fixed(value) for value in rows[column]]
        for method, variant, rows in by_series(study.of(population))
        if method != "oracle" or column != "re"
    }
    budgets = list(map(budget_format(study.budgets), study.budgets))
    rows = [list(row) for row in zip(budgets, *series.values(), strict=True)]
    return DisplayTable(
        f"{study.heading(population)}. {caption}", ["Budget", *series], rows, 0, stem=stem
    )


def _single_budget(study: Study) -> DisplayTable:
    """Methods that share their settings are grouped by setting, each group under the oracle."""
    size = column_format((rmse, rmse / 10) for rmse in study.tables["summary"]["rmse"])
    rows = []
    for population in study.populations:
        summary = study.of(population)
        oracle, others = (
            summary[summary["method"] == "oracle"],
            summary[summary["method"] != "oracle"],
        )
        groups = list(others.groupby("variant", sort=False))
        shared = bool(groups) and all(len(group) > 1 for _, group in groups)
        for variant, group in groups or [("", oracle)]:
            setting = ", ".join(filter(None, [population * (len(study.about) > 1), str(variant)]))
            shown = pd.concat([oracle, group]) if shared else group
            rows += [
                [setting, method_title(row.method), *_errors(row, size)] for row in records(shown)
            ]
    header = ["Setting", "Method", "Bias", "SD", "RMSE", "RE", "Coverage"]
    start = 0 if any(row[0] for row in rows) else 1
    caption = f"{study.title}, at a budget of {study.budgets[0]:.10g}. {_RE}"
    return DisplayTable(
        caption, header[start:], [row[start:] for row in rows], 2 - start, stem="re"
    )


def _errors(row: Any, size: Callable[[float], str]) -> list[str]:
    return [*map(size, (row.bias, row.sd, row.rmse)), fixed(row.re), fixed(row.coverage)]


def _limits(study: Study) -> DisplayTable:
    measured, budget = study.tables["convergence"], budget_format(study.budgets)
    rows = [
        [
            f"{row.population}: " * (len(study.about) > 1) + method_title(row.method, row.variant),
            budget(row.budget),
            fixed(row.q, 5),
            fixed(row.variance_ratio, 5),
            fixed(row.z_mean),
            fixed(row.z_sd),
        ]
        for row in records(measured[measured["method"] != "oracle"])
    ]
    caption = (
        f"{study.title}. Q is the allocation's distance from Neyman's, and should tend to 0. V/V* "
        "is the variance over the least possible, and should tend to 1. z is the error over the "
        "oracle's limiting SD, and should tend to mean 0 and SD 1."
    )
    header = ["Method", "Budget", "Mean Q", "Mean V/V*", "Mean z", "SD of z"]
    return DisplayTable(caption, header, rows, stem="limits")
