"""The rows that a labelling function is given, with their values as the pool holds them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from tsn_cli.campaign.store.plan import Item, Plan
from tsn_cli.files import columns
from tsn_cli.files.column_types import typed_frame, warn_of_numbers_left_as_text
from tsn_cli.files.formats.frames import frame_rows
from tsn_cli.files.reading import TableSources
from tsn_cli.files.table import Table

Rows = list[dict[Any, Any]]


def row_source(pool: TableSources, table: Table, plan: Plan) -> Callable[[list[Item]], Rows]:
    ids = columns.names(table, plan.id_column).tolist()
    row_numbers = dict(zip(ids, table.cells.index, strict=True))
    if isinstance(pool, pd.DataFrame):
        id_is_a_column = plan.id_column in (*table.added, *(str(name).strip() for name in pool))
        rows_at = partial(frame_rows, pool if id_is_a_column else pool.reset_index())
    else:
        warn_of_numbers_left_as_text(table, [plan.id_column, *plan.column_types])
        rows_at = partial(_file_rows, table, plan)

    def rows_of(items: list[Item]) -> Rows:
        rows = rows_at([row_numbers[item.id] for item in items])
        return [{k: v for k, v in row.items() if k not in plan.hidden_columns} for row in rows]

    return rows_of


def _file_rows(table: Table, plan: Plan, numbers: list[int]) -> Rows:
    cells = table.cells.loc[numbers].to_numpy().tolist()
    frame = typed_frame(cells, plan.columns, plan.column_types)
    rows = frame.loc[:, ~frame.columns.duplicated("last")].to_dict("records")
    for name, place in zip(table.header, table.places, strict=True):
        if table.originals and name not in (plan.id_column, *plan.column_types, *table.added):
            for row, value in zip(rows, table.originals(place, numbers), strict=True):
                row[name] = value
    return rows
