"""The checksums by which a campaign knows its pool again. Stored campaigns rest on their bytes."""

import hashlib
import json
import math
import re
from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsn_cli.files.checksums import checksum
from tsn_cli.files.table import Table
from tsn_cli.sampling.arrays import Counts

# The text of an object such as an image says where in memory it is, which is no part of it.
ADDRESS = r" at 0x[0-9A-Fa-f]+"
_ROWS_IN_A_LIST = 50_000
_BYTES_AT_A_TIME = 4_000_000  # escaping makes several copies of them
_PRINTABLE = bytes(range(ord(" "), ord("~") + 1))
_SEPARATOR = b"\0"


def column_checksums(table: Table) -> list[str]:
    checksums = []
    for _, cells in table.cells.items():
        digest = hashlib.sha256()
        for first in range(0, len(cells), _ROWS_IN_A_LIST):
            for part in _json_list(cells.iloc[first : first + _ROWS_IN_A_LIST]):
                digest.update(part)
        checksums.append(digest.hexdigest())
    return checksums


def pool_identity(ids: "pd.Series[str]", strata: Counts) -> str:
    return checksum(_joined(ids) + strata.astype("<i8").tobytes())


def _json_list(cells: "pd.Series[str]") -> Iterator[bytes]:
    """In parts, so that long texts need little memory."""
    rows = math.ceil(len(cells) * _BYTES_AT_A_TIME / cells.nbytes)
    for first in range(0, len(cells), rows):
        yield b", " if first else b"["
        yield _json_items(cells.iloc[first : first + rows])
    yield b"]"


def _json_items(cells: "pd.Series[str]") -> bytes:
    """The cells as JSON, without addresses. Printable ASCII is quicker to escape whole."""
    whole = _joined(cells)
    if re.search(ADDRESS.encode(), whole):
        cells = cells.str.replace(ADDRESS, "", regex=True)
    elif whole.translate(None, _PRINTABLE) == _SEPARATOR * (len(cells) - 1):
        escaped = whole.replace(b"\\", b"\\\\").replace(b'"', b'\\"')
        return b'"%s"' % escaped.replace(_SEPARATOR, b'", "')
    return json.dumps(cells.to_numpy().tolist())[1:-1].encode()


def _joined(cells: "pd.Series[str]") -> bytes:
    texts = pa.table({"cells": cells})["cells"].combine_chunks().cast(pa.large_binary())
    as_one_list = pa.LargeListArray.from_arrays([0, len(texts)], texts)
    return bytes(pc.binary_join(as_one_list, pa.scalar(_SEPARATOR, texts.type))[0].as_py())
