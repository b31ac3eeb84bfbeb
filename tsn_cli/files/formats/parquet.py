"""Parquet."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tsn_cli import limits
from tsn_cli.errors import InputError
from tsn_cli.files.formats.grid import check_cell_count
from tsn_cli.files.opening import check_size, size_of
from tsn_cli.files.table import Table, tidy_table, with_types
from tsn_cli.files.text_columns import arrow_column, python_values, whole_number_dtype


def read_parquet(path: Path, file: BinaryIO) -> Table:
    try:
        meta = pq.read_metadata(file)
        check_cell_count(str(path), meta.num_rows * meta.num_columns)
        unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
        check_size(path, unpacked, size_of(file), limits.TABLE_BYTES)
        # Text stays dictionary-encoded until its full size is known.
        leaves = [meta.schema.column(i).path for i in range(meta.num_columns)]
        flat = [name for name in leaves if name in meta.schema.names]
        # With no threads of Arrow's left running, a replay can still fork its workers.
        data = pq.ParquetFile(file, read_dictionary=flat, pre_buffer=False).read(use_threads=False)
        decoded = sum(map(_decoded_bytes, data.columns))
        check_size(path, decoded, decoded, limits.TABLE_BYTES)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{path}: not a readable Parquet file ({error}).") from None
    data = _with_range_index(data)

    def originals(position: int, rows: Sequence[int]) -> list[object]:
        values = data.column(position)
        return [python_values(values.slice(row - 1, 1))[0] for row in rows]

    columns = [replace(arrow_column(values), dtype=_dtype(values)) for values in data.columns]
    table = tidy_table(str(path), data.column_names, columns, range(1, data.num_rows + 1), ".")
    return with_types(table, columns, originals)


def _decoded_bytes(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    return sum(
        pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
        for chunk in column.chunks
    )


def _with_range_index(data: pa.Table) -> pa.Table:
    """pandas stores an index of evenly spaced whole numbers as a note, and not as a column."""
    try:
        (index,) = data.schema.pandas_metadata["index_columns"]
        name, numbers = index["name"], range(index["start"], index["stop"], index["step"])
    except (TypeError, KeyError, ValueError):
        return data
    # Tools that filter rows copy the note unchanged, and it is then of no use.
    if name is None or str(name) in data.column_names or len(numbers) != data.num_rows:
        return data
    return data.append_column(str(name), [np.arange(numbers.start, numbers.stop, numbers.step)])


def _dtype(values: pa.ChunkedArray) -> str | None:
    if pa.types.is_boolean(values.type):
        return "boolean" if values.null_count else "bool"
    if pa.types.is_integer(values.type) and values.null_count:
        ends = pc.min_max(values).as_py().values()
        return whole_number_dtype(max(abs(end or 0) for end in ends), gaps=True)
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        return str(np.dtype(values.type.to_pandas_dtype()))
    return None
