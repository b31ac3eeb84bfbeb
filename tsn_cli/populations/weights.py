"""The column that says how much each item counts."""

from dataclasses import replace

import numpy as np

from tsn_cli import limits
from tsn_cli.errors import InputError, note
from tsn_cli.files import columns
from tsn_cli.files.table import Table
from tsn_cli.formatting import counted
from tsn_cli.sampling.arrays import Floats


def rows_that_count(table: Table, column: str | None) -> Table:
    """An item of weight 0 is in no statistic, so it is left out and no label is spent on it."""
    if not column:
        return table
    weights = columns.numbers(table, column)
    table.refuse(column, weights < 0, "{} is negative. A weight must be 0 or more.")
    if not weights.any():
        raise InputError(f"{table.source}: every weight in column {column!r} is 0, so none counts.")
    is_too_light = (weights > 0) & (weights < weights.max() / limits.WEIGHT_RATIO)
    problem = "{} is too small beside the largest weight to compute with. Make it 0."
    table.refuse(column, is_too_light, problem)
    if weights.all():
        return table
    weightless = int((weights == 0).sum())
    left_out = counted(weightless, "row")
    note(f"{table.source}: left out {left_out} of {len(table):,}, as {column!r} is 0 there.")
    return replace(table.rows(weights > 0), weightless=weightless)


def read_masses(table: Table, column: str | None) -> tuple[Floats | None, float]:
    """Each item's weight over the mean weight, and that mean. Equal weights give no masses."""
    if not column:
        return None, 1.0
    weights = columns.numbers(table, column)
    if not np.ptp(weights):
        return None, float(weights[0])
    return weights / weights.mean(), float(weights.mean())
