"""Reading a pool as a question asks for it: its rows, its paths, and its ids."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from tsn_cli.errors import InputError, warn
from tsn_cli.files import columns
from tsn_cli.files.paths import root_of, with_paths
from tsn_cli.files.reading import TableSources, read_stacked
from tsn_cli.files.selection import columns_of, rows_where
from tsn_cli.files.table import Table
from tsn_cli.files.text_columns import arrow_column
from tsn_cli.files.totals import check_pool_totals
from tsn_cli.populations.classes.class_scores import class_columns, is_pattern
from tsn_cli.populations.question import Question
from tsn_cli.populations.weights import rows_that_count


def checked_ids(table: Table, name: str) -> "pd.Series[str]":
    remedy = " If items have a row for each prompt or filter, keep one with `where`."
    for piece in table.pieces() if table.parts else []:
        columns.unique_names(piece, name, remedy)
    if table.parts:
        remedy = (
            " Where each file numbers its own items, and no `id` is named, rows' numbers serve."
        )
    return columns.unique_names(table, name, remedy)


def read_rows(
    source: TableSources, question: Question, outcome: str | None = None, needs_ids: bool = False
) -> Table:
    """With a column for each path that the question names, and unique ids if they are needed."""
    wanted = [*question.columns, *columns_of(question.where)]
    whole = read_stacked(source, wanted, question.encoding, question.rows)
    table = rows_where(whole, question.where)
    probabilities = [model.probability for model in question.models if model.probability]
    patterns = [name for name in probabilities if is_pattern(table, name)]
    table = with_paths(table, [name for name in question.columns if name not in patterns])
    for piece in table.pieces():
        check_pool_totals(piece, outcome)
    table = rows_that_count(table, question.weight)
    if needs_ids and question.id:
        checked_ids(table, id_column(table, question))
    elif needs_ids and not _has_ids(table):
        return with_row_numbers(table, whole)
    return table


def id_column(table: Table, question: Question) -> str:
    """Of a table that was read for its ids, as its header spells it."""
    if ids_are_rows(table, question):
        return table.header[0]
    return table.header[table.position(question.id or "id")]


def ids_are_rows(table: Table, question: Question) -> bool:
    return not question.id and table.header[0] in table.added


def with_row_numbers(table: Table, whole: Table) -> Table:
    """From 1, and counting the rows of the whole table that were left out."""
    numbers = whole.cells.index.get_indexer(table.cells.index) + 1
    column = replace(arrow_column(pa.array(numbers)), dtype="int64")
    return table.with_column(table.unused_name("row"), column, first=True)


def _has_ids(table: Table) -> bool:
    if table.find("id") is None:
        return False
    try:
        checked_ids(table, "id")
    except InputError as error:
        warn(f"{error} As it stands, each row is an item, and its number serves as its id.")
        return False
    return True


def source_columns(table: Table, question: Question, names: Sequence[str | None]) -> list[str]:
    """The columns that these names or patterns stand for, and those that they are paths into."""
    own: set[str] = set()
    for name in filter(None, names):
        if is_pattern(table, name):
            own |= class_columns(table, name, question).keys()
        else:
            own.add(table.header[table.position(name)])
    return sorted(own | {split[0] for name in own if (split := root_of(table, name))})
