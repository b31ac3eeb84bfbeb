"""Finding the rows in a JSON document."""

from collections.abc import Collection, Iterator
from typing import Any

from tsn_cli.errors import InputError, listing, quoted
from tsn_cli.files.cells import cell_text
from tsn_cli.files.formats.records import Record
from tsn_cli.files.nested import first_step, reach
from tsn_cli.files.table import header_key
from tsn_cli.formatting import counted

_INDEX = "index"  # the column for a DataFrame's index
_NAME_THEM = "Name them with --rows (in a config or in Python, `rows`)"


def rows_of_document(
    source: str, document: Any, wanted: Collection[str], path: str | None
) -> list[Record]:
    if not path:
        return _records(source, document, wanted, document)
    found = reach(document, path)
    if not found:
        raise InputError(f"{source}: there is nothing at {path!r}. {_where_rows_are(document)}")
    return [row for each in found for row in _records(source, each.value, wanted, document)]


def _records(source: str, value: Any, wanted: Collection[str], document: Any) -> list[Record]:
    if isinstance(value, list):
        for number, row in enumerate(value, 1):
            if not isinstance(row, dict):
                problem = f"{quoted(row)} is not an object. Give each row as {{...}}."
                raise InputError(f"{source}: row {number}: {problem}")
        return value
    if isinstance(value, dict):
        if (rows := _from_pandas(source, value, wanted)) is not None:
            return rows
        names_all = wanted and _names_found(value, wanted) == len(wanted)
        if names_all or not any(_lists_of_objects(value)):
            return [value]
    raise InputError(f"{source}: the rows are not where tsn looked. {_where_rows_are(document)}")


def _from_pandas(
    source: str, value: dict[str, Any], wanted: Collection[str]
) -> list[Record] | None:
    """The layouts of `DataFrame.to_json` and `to_dict`, but for a list of records."""
    if value.keys() - {_INDEX} == {"columns", "data"}:
        return _from_split_table(source, value)
    parts = list(value.values())
    if all(isinstance(part, list) for part in parts) and len(set(map(len, parts))) == 1:
        if _names_found(value, wanted) < len(wanted) / 2 or all(map(_holds_objects, parts)):
            return None
        return [dict(zip(value, cells, strict=True)) for cells in zip(*parts, strict=True)]
    if not parts or not all(isinstance(p, dict) and p.keys() == parts[0].keys() for p in parts):
        return None
    if any(hasattr(part, "repeated") for part in (value, *parts)):
        raise InputError(f"{source}: a key is repeated. Keep one of each.")
    # Whichever keys the user named are the columns. Failing that, columns are the fewer.
    outer, inner = ((_names_found(keys, wanted), -len(keys)) for keys in (value, parts[0]))
    if inner > outer and not all(map(str.isdecimal, parts[0])):
        by_index = value
    else:
        by_index = {index: {name: value[name][index] for name in value} for index in parts[0]}
    return _with_index(list(by_index.values()), list(by_index))


def _from_split_table(source: str, value: dict[str, Any]) -> list[Record]:
    """The columns' names, and apart from them a list of values for each row."""
    names, rows = value["columns"], value["data"]
    if not (isinstance(names, list) and isinstance(rows, list)):
        raise InputError(f"{source}: a split table has lists under 'columns' and 'data'.")
    names = [cell_text(name) for name in names]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{source}: two columns are both {repeated[0]!r}. Rename one.")
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(names):
            problem = f"{quoted(row)} is not a list of {len(names)} values, one for each column."
            raise InputError(f"{source}: row {number}: {problem}")
    records: list[Record] = [dict(zip(names, row, strict=True)) for row in rows]
    index = value.get(_INDEX)
    is_usable = isinstance(index, list) and len(index) == len(rows)
    return _with_index(records, value[_INDEX]) if is_usable else records


def _with_index(rows: list[Record], index: list[Any]) -> list[Record]:
    """An index that only counts the rows is left out."""
    if list(map(str, index)) == [str(place) for place in range(len(index))]:
        return rows
    return [{_INDEX: label, **row} for label, row in zip(index, rows, strict=True)]


def _names_found(keys: Collection[str], wanted: Collection[str]) -> int:
    known = set(map(header_key, keys))
    return sum(bool({header_key(name), header_key(first_step(name))} & known) for name in wanted)


def _holds_objects(value: Any) -> bool:
    return bool(value) and isinstance(value, list) and all(isinstance(row, dict) for row in value)


def _lists_of_objects(value: Any, start: str = "") -> Iterator[tuple[str, int]]:
    for key, inside in value.items() if isinstance(value, dict) else []:
        if _holds_objects(inside):
            yield start + key, len(inside)
        yield from _lists_of_objects(inside, f"{start}{key}.")


def _where_rows_are(document: Any) -> str:
    if _holds_objects(document):
        return f"The file is a list of rows itself, whose keys are: {listing(document[0], 20)}."
    lists = sorted(_lists_of_objects(document), key=lambda found: -found[1])
    if not lists:
        return "The file holds no list of objects."
    places = (f"{path} ({counted(length, 'row')})" for path, length in lists)
    return f"{_NAME_THEM}. There are lists of objects at: {listing(places)}."
