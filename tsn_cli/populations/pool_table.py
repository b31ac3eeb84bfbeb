"""Reading a pool as a question asks for it: its rows, its paths, and its words."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from tsn_cli.errors import InputError, note, warn
from tsn_cli.files import columns
from tsn_cli.files.cells import arrow_column
from tsn_cli.files.paths import root_of, with_paths
from tsn_cli.files.reading import TableSources, read_stacked
from tsn_cli.files.selection import columns_of, rows_where
from tsn_cli.files.table import Table
from tsn_cli.files.totals import check_pool_totals
from tsn_cli.files.words import mapped, renames_its_own_words, skipping_words, with_words_mapped
from tsn_cli.populations.classes.class_scores import class_columns, is_pattern
from tsn_cli.populations.question import Question
from tsn_cli.populations.weights import read_masses, rows_that_count
from tsn_cli.vocabulary import NUMBER, SKIP_WORDS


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
        checked_ids(table, question.id)
    elif needs_ids and not _has_ids(table):
        return with_row_numbers(table, whole)
    return table


def id_column(table: Table, question: Question) -> str:
    """Of a table that was read for its ids, as its header spells it."""
    if not question.id and table.header[0] in table.added:
        return table.header[0]
    return table.header[table.position(question.id or "id")]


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


def with_proxy_mapped(table: Table, question: Question) -> tuple[Table, int]:
    """Read a proxy that is in the words of `map`, and count the items that it has no verdict on.

    An item whose word is sent to `skip` has no verdict. It stays in the pool, since such items may
    be unlike the rest, and is given the mean of the others.
    """
    name, words = str(question.proxy), models_words(question)
    cells = table.text(name)
    distinct = cells.unique()
    unread = [cell for cell in distinct if not mapped(cell, words)]
    if not unread:
        return with_words_mapped(table, name, words), 0
    has_words = any(mapped(cell, words) and not re.fullmatch(NUMBER, cell) for cell in distinct)
    if not has_words:
        return table, 0
    skips = skipping_words(question.map)
    table.refuse(
        name,
        cells.isin([cell for cell in unread if not mapped(cell, skips)]),
        "{} is not in `map`, as this column's other words are. Give it a number there, or `skip` "
        "if it is no verdict, as in --map error=skip. For a blank, give --map =skip.",
    )
    table, has_none = with_words_mapped(table, name, words), cells.isin(unread).to_numpy(dtype=bool)
    judged = table.rows(~has_none)
    verdicts = columns.numbers(judged, name, truth_words=True)
    mean = np.average(verdicts, weights=read_masses(judged, question.weight)[0])
    note(
        f"{table.source}: {name!r} has no verdict in {has_none.sum():,} of {len(table):,} rows. "
        "They stay in the pool, and count there as the mean of the others."
    )
    filled = table.text(name).mask(has_none, repr(float(mean)))
    return table.with_cells(name, filled.tolist()), int(has_none.sum())


def with_answers_mapped(table: Table, name: str, words: Mapping[str, str]) -> Table:
    """For a replay, which has no use for an item without an answer."""
    table = with_words_mapped(table, name, words)
    skips = list(skipping_words(words).values())
    if not skips:
        return table
    skipped = table.text(name).isin(skips).to_numpy(dtype=bool)
    if skipped.all():
        raise InputError(f"{table.source}: `map` skips every row.")
    if skipped.any():
        note(
            f"{table.source}: left out {skipped.sum():,} of {len(table):,} rows, which `map` skips."
        )
    return table.rows(~skipped)


def models_words(question: Question) -> dict[str, str]:
    """The part of `map` that serves predictions and proxies, as well as labels."""
    if renames_its_own_words(question.map):
        return {}
    return {word: value for word, value in question.map.items() if value.lower() not in SKIP_WORDS}


def source_columns(table: Table, question: Question, names: Sequence[str | None]) -> list[str]:
    """The columns that these names or patterns stand for, and those that they are paths into."""
    own: set[str] = set()
    for name in filter(None, names):
        if is_pattern(table, name):
            own |= class_columns(table, name, question).keys()
        else:
            own.add(table.header[table.position(name)])
    return sorted(own | {split[0] for name in own if (split := root_of(table, name))})
