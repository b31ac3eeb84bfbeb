"""Columns that are named by a dotted path, such as `doc.topic`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from tsn_cli.errors import InputError, did_you_mean, listing, nearest, quoted, warn
from tsn_cli.files.nested import (
    EVERY,
    Reached,
    after,
    naming_field,
    parsed,
    paths_in,
    reach,
    steps_of,
)
from tsn_cli.files.table import Table
from tsn_cli.files.text_columns import BROKEN, Column, column_of, dtype_of

_ROWS_SAMPLED = 50  # for the paths that an error lists


def root_of(table: Table, name: str) -> tuple[str, str] | None:
    """The column that a path starts in, and the rest of it. None for a column's own name."""
    if table.find(name) is not None and name not in table.added:
        return None
    return split_path(name, [column for column in table.header if column not in table.added])


def split_path(name: str, columns: Iterable[str]) -> tuple[str, str] | None:
    roots = [each for each in columns if each and after(each.lower(), name.lower())]
    root = max(roots, key=lambda each: (len(each), name.startswith(each)), default=None)
    return None if root is None else (root, name[len(root) :].removeprefix("."))


def with_paths(table: Table, names: Iterable[str | None]) -> Table:
    """Add a column for each name that is a path. Raises if a name leads nowhere."""
    by_root: dict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        if name and table.find(name) is None:
            root, rest = _checked_root(table, name)
            by_root[root][name] = rest
    for root, paths in by_root.items():
        for name, found in _followed(table, root, paths).items():
            values = [_as_one_value(each) for each in found]
            table = table.with_column(name, _column(table, root, values))
    return table


def reached_in_rows(table: Table, name: str) -> list[list[Reached]]:
    """All that a column or a path holds in each row. Raises if it leads nowhere."""
    if table.find(name) is not None:
        return [[Reached(cell)] for cell in table.raw(name).tolist()]
    root, rest = _checked_root(table, name)
    return _followed(table, root, {name: rest})[name]


def with_values(table: Table, name: str, values: list[Any]) -> Table:
    """In place of a column's own, or else as a new column for a path."""
    if table.find(name) is None:
        return table.with_column(name, _column(table, _checked_root(table, name)[0], values))
    column, place = column_of(values), table.places[table.position(name)]
    nans = {(place, int(table.cells.index[index])) for index in column.nans}
    return replace(table.with_cells(name, column.text), nans=table.nans | nans)


def paths_under(table: Table, column: str) -> list[str]:
    """For a column that is a path itself, they are those of its root that pass its last step."""
    if not (split := root_of(table, column)):
        return paths_in(_sample(table, column), column)
    last_step = column.rpartition(".")[2]
    paths = paths_under(table, split[0])
    return [path for path in paths if last_step in path.split(".")] or paths


def _checked_root(table: Table, name: str) -> tuple[str, str]:
    if split := root_of(table, name):
        return split
    named = [column for column in table.header if column and table.header.count(column) == 1]
    inside = [path for column in named for path in paths_under(table, column) if path != column]
    alike = [path for path in inside if re.search(rf"\.{re.escape(name)}(\.|$)", path)]
    raise table.no_column(name, alike + inside, alike[0] if alike else None)


def _followed(table: Table, root: str, paths: dict[str, str]) -> dict[str, list[list[Reached]]]:
    """What each path reaches in each row. A cell is parsed once, however many paths it serves."""
    found: dict[str, list[list[Reached]]] = {name: [] for name in paths}
    for cell in table.raw(root).tolist():
        value = parsed(cell.strip())
        for name, rest in paths.items():
            found[name].append(reach(value, rest) if rest else [])
    for name, rest in paths.items():
        if not any(found[name]):
            raise _leads_nowhere(table, name, root, rest)
        _warn_of_shifting_places(table, name, root, rest)
    return found


def _along(values: list[Any], path: str) -> Iterator[tuple[str, list[Any]]]:
    """Each step as it follows the one before, with all that it reaches from these values."""
    for step in steps_of(path if path.startswith("[") else f".{path}"):
        bare = step.removeprefix(".")
        values = [each.value for value in values for each in reach(value, bare) if bare]
        yield step, values


def _warn_of_shifting_places(table: Table, name: str, root: str, rest: str) -> None:
    """A tool may list its named scores in another order in each row."""
    is_place = re.compile(r"\.-?[0-9]+").fullmatch
    if not any(map(is_place, steps_of(f".{rest}"))):
        return
    for step, items in _along(_sample(table, root), rest):
        named = {(field, item[field]): 1 for item in items if (field := naming_field(item))}
        # Where nearly every row has its own name, the names are data and not kinds of score.
        if is_place(step) and 1 < len(named) <= max(len(items) / 2, 2):
            field, first = next(iter(named))
            warn(
                f"{table.source}: {name!r} is not the same thing in every row: place {step[1:]} "
                f"holds {listing(quoted(each) for _, each in named)}. Choose one by its {field}, "
                f"with [{field}={first}] in place of {step}."
            )


def _as_one_value(found: list[Reached]) -> Any:
    """Several values become an object, by their branches' names."""
    if any(each.branch is not None for each in found):
        by_name: dict[str, Any] = {}
        for each in found:
            name = str(each.branch)
            while name in by_name:  # a token can recur, and spaces are no part of a class
                name += " "
            by_name[name] = each.value
        return by_name
    value = found[0].value if found else None
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _column(table: Table, root: str, values: list[Any]) -> Column:
    column = column_of(values)
    column.dtype = dtype_of(set(map(type, values)), column.text)
    faults = table.faults.get(table.places[table.position(root)], {})
    for place, row in enumerate(table.cells.index if faults else []):
        # Half a character elsewhere in the cell does this value no harm.
        if row in faults and (faults[row] != BROKEN or "\ufffd" in column.text[place].as_py()):
            column.faults[place] = faults[row]
    return column


def _leads_nowhere(table: Table, name: str, root: str, rest: str) -> InputError:
    """List what there is at the last step that exists."""
    start, values = root, _sample(table, root)
    for step, further in _along(values, rest):
        if not further:
            break
        start, values = start + step, further
    paths = [path for path in paths_in(values, start) if path != start]
    there = f"The paths in {start!r} are: {listing(paths, 30)}."
    hint = nearest(name.replace(EVERY, "0"), paths)
    return InputError(
        f"{table.source}: no row has {name!r}. "
        + (there if paths else f"There is nothing inside {start!r}.")
        + did_you_mean(hint)
    )


def _sample(table: Table, column: str) -> list[Any]:
    cells = table.raw(column)
    nested = cells[cells.str.match(r"\s*[\[{]").to_numpy(dtype=bool)]
    return [parsed(cell.strip()) for cell in nested.iloc[:_ROWS_SAMPLED]]
