"""A table of strata with known SDs, and its exact allocation."""

import itertools
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tsn_cli import limits
from tsn_cli.errors import InputError, warn
from tsn_cli.files import columns
from tsn_cli.files.reading import read_table
from tsn_cli.files.table import Table
from tsn_cli.files.totals import check_strata_totals
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.design import with_slack
from tsn_cli.sampling.knapsack import exact_allocation
from tsn_cli.settings.values import checked_encoding

_COLUMNS = ("stratum", "size", "sd", "cost", "min", "max")


def allocate_table(
    path: Path, budget: float, encoding: str | None
) -> tuple[list[str], list[list[object]]]:
    """The table's header and rows, with numbers in plain form and `count` added."""
    table = read_table(path, _COLUMNS, encoding=checked_encoding(encoding))
    if len(table) > limits.STRATA:
        raise InputError(f"{path}: {len(table):,} strata is past the limit of {limits.STRATA:,}.")
    _warn_of_near_misses(table)
    check_strata_totals(table)
    names = columns.unique_names(table, "stratum")
    sizes, sds = columns.whole_numbers(table, "size", 1), columns.numbers(table, "sd")
    table.refuse("sd", sds < 0, "{} is negative.")
    costs = columns.numbers(table, "cost") if table.find("cost") is not None else sizes * 0 + 1
    table.refuse("cost", costs <= 0, "{} is not a positive cost.")
    lower = _optional(table, "min", sizes * 0 + 1, lambda t: columns.whole_numbers(t, "min", 0))
    upper = _optional(table, "max", sizes, lambda t: columns.whole_numbers(t, "max", 1))
    table.refuse("min", lower > np.minimum(upper, sizes), "{} is more than the size or the max.")

    # Without a label a stratum has no estimate, so a min of 0 still gets one.
    least, most = np.maximum(lower, 1).astype(np.int64), np.minimum(upper, sizes).astype(np.int64)
    _check_budget(budget, float(costs @ least), float(costs @ most), bool((costs == 1).all()))
    counts, proven = exact_allocation((sizes * sds) ** 2, least, most, costs, budget)
    if not proven:
        message = "there are too many near-ties to search them all; this is the best one found."
        warn(f"{path}: {message}")

    read = [column.tolist() for column in (names, sizes, sds, costs, lower, upper)]
    parsed = dict(zip(_COLUMNS, read, strict=True))
    known = {table.find(name): name for name in _COLUMNS}
    kept = [i for i, name in enumerate(table.header) if name and i != table.find("count")]
    cells = [
        [v if isinstance(v, str) else f"{v:.15g}" for v in parsed[known[i]]]
        if i in known
        else table.cells.iloc[:, i].tolist()
        for i in kept
    ]
    header = [known.get(i, table.header[i]) for i in kept]
    return [*header, "count"], [list(row) for row in zip(*cells, counts, strict=True)]


def _warn_of_near_misses(table: Table) -> None:
    for name, column in itertools.product(("cost", "min", "max"), table.header):
        is_near = {name, f"{name}s", f"{name}imum"} & set(re.findall("[a-z]+", column.lower()))
        if is_near and table.find(name) is None:
            message = f"{table.source}: column {column!r} is not used. To use it, call it {name!r}."
            warn(message)


def _optional(table: Table, name: str, default: Floats, read: Callable[[Table], Floats]) -> Floats:
    """A column whose blanks, or whose absence, mean the default."""
    values = default.copy()
    if table.find(name) is not None and (given := table.text(name).ne("").to_numpy(bool)).any():
        values[given] = read(table.rows(given))
    return values


def _check_budget(budget: float, least: float, most: float, in_labels: bool) -> None:
    if not np.isfinite(budget) or (in_labels and budget % 1):
        raise InputError(f"--budget: {budget:.10g} is not a whole number of labels.")
    if with_slack(budget) < least:
        raise InputError(
            f"--budget: {budget:.10g} is less than the {least:.10g} that the minimums need. "
            "Raise the budget or lower `min`."
        )
    if budget > with_slack(most):
        raise InputError(
            f"--budget: {budget:.10g} is more than the {most:.10g} that the sizes and maximums "
            "can take. Lower the budget."
        )
