"""Rows of a summary, judged and set out for `tsn run` and the report alike. It needs no pandas."""

import math
from collections.abc import Callable
from typing import Any

from tsn_cli.formatting import DisplayTable, ResultRow, budget_format, fixed

ABOUT_ORACLE = "The oracle aims at the least MSE, so its interval can be the widest."


def is_biased(rows: Any) -> Any:
    """Beyond Monte Carlo error. Runs that all agree may just have missed the same item."""
    is_clear = abs(rows["bias"]) > 4 * rows["sd"] / rows["replications"] ** 0.5
    return is_clear & (rows["sd"] > 1e-9 * rows["rmse"])


def spend(row: ResultRow) -> float:
    """On the way to a goal it is a mean, and the budget only a cap."""
    return float(row["cost" if "cost" in row else "budget"])


def has_costs(summary: list[ResultRow]) -> bool:
    """Whether a label can cost other than 1."""
    return not all(math.isclose(row["labels"], spend(row), rel_tol=1e-6) for row in summary)


def savings_rows(summary: list[ResultRow], name: Callable[[ResultRow], str]) -> DisplayTable:
    def cells(row: ResultRow) -> list[str]:
        return [fixed(row["label_gain"], 2), fixed(row["coverage"]), fixed(row["re"])]

    return _by_budget(summary, name, ["Label gain", "Coverage", "RE"], cells)


def stopping_rows(summary: list[ResultRow], name: Callable[[ResultRow], str]) -> DisplayTable:
    endings = ("passed", "failed") if "passed" in summary[0] else ("reached",)

    def cells(row: ResultRow) -> list[str]:
        used = [fixed(row["labels"], 0), fixed(row["cost"], 2), fixed(row["rounds"], 1)]
        bias = row["bias"] / row["rmse"] if row["rmse"] else 0
        return [*used, *(fixed(row[share]) for share in (*endings, "coverage")), fixed(bias, 2)]

    header = ["Labels", "Cost", "Rounds", *map(str.title, endings), "Coverage", "Bias / RMSE"]
    return _by_budget(summary, name, header, cells)


def _by_budget(
    summary: list[ResultRow],
    name: Callable[[ResultRow], str],
    header: list[str],
    cells: Callable[[ResultRow], list[str]],
) -> DisplayTable:
    ordered = sorted(summary, key=lambda row: row["budget"])
    budget = budget_format(row["budget"] for row in ordered)
    rows = [[name(row), budget(row["budget"]), *cells(row)] for row in ordered]
    return DisplayTable("", ["Method", "Budget", *header], rows)
