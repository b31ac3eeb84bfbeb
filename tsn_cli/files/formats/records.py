"""From objects, one for each row, to a table."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from tsn_cli.errors import InputError
from tsn_cli.files.cells import cell_text, dtype_of, text_column
from tsn_cli.files.formats.grid import check_cell_count
from tsn_cli.files.table import Table, tidy_table, with_types

Record = Mapping[str, Any]

_REPEATED = "the key is repeated in this object, or one inside it is. Keep one."


def table_from_records(
    source: str, records: Iterable[tuple[int, Record]], record_at: Callable[[int], Record]
) -> Table:
    """Each record comes with its row's number, by which `record_at` gives it again."""
    numbers: list[int] = []
    cells: dict[str, list[str]] = {}
    types: dict[str, set[type]] = {}
    repeats: dict[str, dict[int, str]] = {}
    nans: dict[str, list[int]] = defaultdict(list)
    for number, record in records:
        for key in record:
            if key not in cells:
                cells[key], repeats[key] = [""] * len(numbers), {}
                types[key] = {type(None)} if numbers else set()
        for key, texts in cells.items():
            texts.append(cell_text(value := record.get(key)))
            types[key].add(type(value))
            if value != value:
                nans[key].append(len(numbers))
        for key in getattr(record, "repeated", ()):
            repeats[key][len(numbers)] = _REPEATED
        numbers.append(number)
        check_cell_count(source, len(numbers) * len(cells))
    if not cells:
        raise InputError(f"{source}: there are no rows of data.")

    def originals(position: int, rows: Sequence[int]) -> list[object]:
        return [record_at(row).get(keys[position]) for row in rows]

    keys, columns = list(types), []
    for key in keys:
        texts = cells.pop(key)
        columns.append(column := text_column(texts))
        column.faults |= repeats[key]
        column.dtype, column.nans = dtype_of(types[key], texts), nans[key]
    return with_types(tidy_table(source, keys, columns, numbers, "."), columns, originals)
