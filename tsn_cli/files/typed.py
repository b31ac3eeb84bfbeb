"""Sources whose values have types: JSON Lines, Parquet and DataFrames. All become text."""

import datetime
import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from tsn_cli import limits
from tsn_cli.errors import InputError
from tsn_cli.files.decoding import check_size
from tsn_cli.files.grid import check_cell_count
from tsn_cli.files.table import TEXT, Table, tidy_table

_EXACT_WHOLE_NUMBERS = 2**53


def cell_text(value: object) -> str:
    """A value as a person would type it: 7 and not 7.0, and nothing for a missing one."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < _EXACT_WHOLE_NUMBERS
        return "" if value != value else str(int(value)) if whole else repr(float(value))
    if isinstance(value, np.ndarray):
        return cell_text(value.tolist())
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, default=str)
    if (
        isinstance(value, datetime.datetime)
        and not value.tzinfo
        and value.time() == datetime.time()
    ):
        return value.date().isoformat()
    return str(value)


def read_json_lines(source: str, lines: Iterable[str]) -> Table:
    columns: dict[str, list[str]] = {}
    numbers: list[int] = []
    for number, line in enumerate(lines, 1):
        if not line.strip(" \t\r\n\x1a"):
            continue
        record = _json_record(f"{source}: row {number}", line)
        for key in record:
            if key not in columns:
                columns[key] = [""] * len(numbers)
        for key, column in columns.items():
            column.append(cell_text(record.get(key)))
        numbers.append(number)
        check_cell_count(source, len(numbers) * len(columns))
    return _table(source, list(columns), [_texts(source, c) for c in columns.values()], numbers)


def _json_record(place: str, line: str) -> dict[str, object]:
    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        record = dict(pairs)
        if len(record) < len(pairs):
            keys = [key for key, _ in pairs]
            raise ValueError(f"the key {max(keys, key=keys.count)!r} is repeated")
        return record

    try:
        record = json.loads(line, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        cause = str(error).replace("line 1 column", "at character").partition(" (char")[0]
        raise InputError(f"{place}: not valid JSON ({cause}). Give one object a line.") from None
    if not isinstance(record, dict):
        raise InputError(f"{place}: not a JSON object. Give one {{...}} object a line.")
    return record


def read_parquet(path: Path) -> Table:
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            meta = file.metadata
            check_cell_count(str(path), meta.num_rows * meta.num_columns)
            unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
            check_size(path, unpacked, path.stat().st_size, limits.TABLE_BYTES)
        # Text stays dictionary-encoded until its full size is known.
        data = pq.read_table(path, read_dictionary=meta.schema.names)
        decoded = sum(map(_decoded_bytes, data.columns))
        check_size(path, decoded, decoded, limits.TABLE_BYTES)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: not a readable Parquet file ({error}).") from None
    columns = [_arrow_texts(str(path), column) for column in data.columns]
    return _table(str(path), data.column_names, columns, range(1, data.num_rows + 1))


def _decoded_bytes(column: pa.ChunkedArray) -> int:
    import pyarrow.compute as pc

    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    return sum(
        pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
        for chunk in column.chunks
    )


def table_from_frame(source: str, frame: pd.DataFrame) -> Table:
    """Rows are numbered from 1. A named index counts as a column."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{source}: expected a DataFrame or a path, not {type(frame).__name__}.")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    columns = []
    for _, column in frame.items():
        plain = column.dtype.kind in "iuf" or isinstance(column.dtype, pd.StringDtype)
        columns.append(
            _arrow_texts(source, pa.array(column, from_pandas=True))
            if plain
            else _texts(source, [cell_text(value) for value in column])
        )
    return _table(source, [str(name) for name in frame.columns], columns, range(1, len(frame) + 1))


def _arrow_texts(source: str, column: pa.Array | pa.ChunkedArray) -> pa.Array:
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if pa.types.is_floating(kind):
        # Whole numbers are often ids, and Arrow would write the long ones with an exponent.
        values = column.to_numpy(zero_copy_only=False)
        if (abs(values) >= 1e10).any() or pa.types.is_float16(kind):
            return _texts(source, [cell_text(float(value)) for value in values])
    elif not (pa.types.is_integer(kind) or kind in (pa.string(), pa.large_string())):
        return _texts(source, [cell_text(value) for value in column.to_pylist()])
    return column.cast(pa.large_string()).fill_null("")


def _texts(source: str, cells: list[str]) -> pa.Array:
    try:
        return pa.array(cells, pa.large_string())
    except UnicodeEncodeError as error:
        raise InputError(f"{source}: {error.object!r:.60} holds half a character.") from None


def _table(
    source: str, header: Sequence[str], columns: list[pa.Array], rows: Sequence[int]
) -> Table:
    cells = {position: pd.array(column, dtype=TEXT) for position, column in enumerate(columns)}
    return tidy_table(source, header, pd.DataFrame(cells, index=pd.Index(rows)), ".")
