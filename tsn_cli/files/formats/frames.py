"""DataFrames."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tsn_cli.errors import InputError
from tsn_cli.files.table import Table, tidy_table, with_types
from tsn_cli.files.text_columns import Column, arrow_column, column_of


def table_from_frame(source: str, frame: pd.DataFrame) -> Table:
    """Rows are numbered from 1. A named index counts as a column."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{source}: expected a DataFrame or a path, not {type(frame).__name__}.")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    columns = [_column(values) for _, values in frame.items()]
    header = [str(name) for name in frame.columns]
    table = tidy_table(source, header, columns, range(1, len(frame) + 1), ".")
    return with_types(table, columns, None)


def _column(values: "pd.Series[Any]") -> Column:
    if isinstance(values.dtype, pd.SparseDtype | pd.CategoricalDtype):
        values = pd.Series(np.asarray(values))
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf":
        # Arrow takes neither the other byte order nor floats of more than 64 bits.
        native = f"{values.dtype.kind}{min(values.dtype.itemsize, 8)}"
        values = pd.Series(values.to_numpy().astype(native, copy=False))
    kind = values.dtype.kind
    column = arrow_column(pa.array(values, from_pandas=True)) if kind in "iuf" else _other(values)
    if kind == "f":
        column.nans = np.flatnonzero(values.isna()).tolist()
    return replace(column, dtype=str(values.dtype) if kind in "iufb" else None)


def _other(values: "pd.Series[Any]") -> Column:
    if getattr(values.dtype, "storage", "").startswith("pyarrow"):
        return arrow_column(pa.array(values))
    try:
        return column_of(values)
    except (ValueError, OverflowError, NotImplementedError):  # a date that Python cannot hold
        return column_of(np.asarray(values.array, dtype=getattr(values.dtype, "base", None)))


def frame_rows(frame: pd.DataFrame, numbers: Sequence[int]) -> list[dict[Any, Any]]:
    """By their numbers from 1."""
    try:
        return frame.iloc[[number - 1 for number in numbers]].to_dict("records")
    except ValueError:  # pandas can slice a big-endian column, but cannot pick from one
        return [frame.iloc[number - 1 : number].to_dict("records")[0] for number in numbers]
