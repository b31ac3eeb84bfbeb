"""`where`: keeping some of a table's rows."""

from collections.abc import Mapping, Sequence

import numpy as np

from tsn_cli.errors import InputError, listing, note, quoted, warn
from tsn_cli.files.cells import word_key
from tsn_cli.files.nested import only_item
from tsn_cli.files.paths import with_paths
from tsn_cli.files.table import Table
from tsn_cli.sampling.arrays import Flags

Conditions = Mapping[str, Sequence[str]]  # the values, by all that stands before the equals sign

_NOT = "!"


def columns_of(where: Conditions, table: Table | None = None) -> list[str]:
    """The column that each condition is about. One of the table's own may end in "!"."""
    own = table.header if table else ()
    return [key if key in own else key.removesuffix(_NOT).strip() for key in where]


def rows_where(table: Table, where: Conditions) -> Table:
    """Those that meet every condition: one of the values given with =, and none given with !=."""
    if not where:
        return table
    names = columns_of(where, table)
    with_columns, keep, told = with_paths(table, names), np.ones(len(table), dtype=bool), []
    for name, (key, values) in zip(names, where.items(), strict=True):
        is_negated = name != key
        matches = _matching(with_columns, name, values, must_occur=not is_negated)
        keep &= ~matches if is_negated else matches
        told.append(f"{key}={(' and ' + key + '=' if is_negated else ' or ').join(values)}")
    condition = " and ".join(told)
    if not keep.any():
        raise InputError(f"{table.source}: no row has {condition}{' together' * (len(told) > 1)}.")
    note(f"{table.source}: kept {keep.sum():,} of {len(table):,} rows, where {condition}.")
    return table.rows(keep)


def _matching(table: Table, name: str, values: Sequence[str], must_occur: bool) -> Flags:
    cells = table.text(name)
    keys = {cell: word_key(only_item(cell)) for cell in cells.unique()}
    for value in values:
        if word_key(value) not in keys.values():
            found = listing(map(quoted, cells.value_counts().index), 12)
            problem = f"{table.source}: no row has {name}={value}. The column holds {found}."
            if must_occur:
                raise InputError(problem)
            warn(problem)
    wanted = set(map(word_key, values))
    matching = [cell for cell, key in keys.items() if key in wanted]
    return cells.isin(matching).to_numpy(dtype=bool)
