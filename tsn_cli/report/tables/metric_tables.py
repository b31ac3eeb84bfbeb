"""How a replay's other statistics fared."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from tsn_cli.estimation.metrics.estimand import CONFUSION, statistic_title
from tsn_cli.formatting import DisplayTable, column_format, fixed
from tsn_cli.report.names import file_suffixes, method_title
from tsn_cli.report.study import Study

_MOST_STATISTICS = 20  # for each method
# "Figure" heads the statistics' names, since programs may read that column of the CSV.
_HEADER = ["Figure", "Method", "Truth", "Bias", "RMSE", "Coverage", "Width", "Undefined"]


def metric_tables(study: Study) -> list[DisplayTable]:
    """One for each pool that has more statistics than its mean, at the largest budget."""
    tables = []
    for population, suffix in file_suffixes(study.populations).items():
        if "headline" not in study.about[population]:
            continue
        rows = study.of(population, "metrics").dropna(subset="truth")
        rows = rows[(rows["budget"] == study.budgets[-1]) & (rows["metric"] != CONFUSION)]
        if (others := rows["method"] != "oracle").any():
            rows = rows[others]
        rows = rows.assign(title=_titles(rows, study.about[population]["has_classes"]))
        caption = (
            f"{study.heading(population)}. Every statistic from the same labels, at a budget of "
            f"{study.budgets[-1]:.10g}. Each is judged over the runs in which it is defined."
        )
        titles = rows["title"].unique()
        if len(titles) > _MOST_STATISTICS:
            rows = rows[rows["title"].isin(_most_telling(rows))]
            caption += (
                f" Of {len(titles):,}, these are those of the whole pool, and the others that "
                "cover least. metrics.csv has them all."
            )
        size: Callable[[float], str] = partial(fixed, decimals=4)
        if not study.about[population]["binary"]:
            size = column_format(zip(rows["truth"], rows["rmse"] / 2, strict=True))
        lines = [
            _line(row, size)
            for _, same in rows.groupby("title", sort=False)
            for row in same.to_dict("records")
        ]
        tables.append(DisplayTable(caption, _HEADER, lines, 2, stem=f"metrics{suffix}"))
    return tables


def _titles(rows: pd.DataFrame, has_classes: bool) -> list[str]:
    return [
        statistic_title(row["metric"], row["class"] or None, row["group"] or None, has_classes)
        + f", {row['model']}" * bool(row["model"])
        for row in rows.to_dict("records")
    ]


def _most_telling(rows: pd.DataFrame) -> list[str]:
    is_part = (rows["class"] != "") | (rows["group"] != "")
    ranked = rows.assign(is_part=is_part).sort_values(["is_part", "coverage"], kind="stable")
    return list(ranked["title"].unique()[:_MOST_STATISTICS])


def _line(row: dict[Any, Any], size: Callable[[float], str]) -> list[str]:
    truth, bias, rmse, width = (size(row[name]) for name in ("truth", "bias", "rmse", "width"))
    names = [row["title"], method_title(row["method"], row["variant"])]
    return [*names, truth, bias, rmse, fixed(row["coverage"]), width, f"{row['undefined']:.1%}"]
