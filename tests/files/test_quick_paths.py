"""The quick ways of reading and summing give what Python's plain ones do."""

import hashlib
import io
import json
import re
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from tsn_cli.campaign.setup.pool_checksums import column_checksums
from tsn_cli.files.formats import json_files, records
from tsn_cli.files.formats.json_values import as_bytes, json_cell_text, json_value
from tsn_cli.files.reading import read_table
from tsn_cli.files.text_columns import column_of

QUICKLY = settings(max_examples=200, derandomize=True, deadline=None, database=None)
NUMBERS = st.none() | st.integers() | st.floats() | st.floats(1e-5, 1e11) | st.just(10**400)
VALUES = st.recursive(
    NUMBERS | st.booleans() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


def as_typed(number):
    if number is None or number != number:
        return ""
    is_whole = isinstance(number, float) and number.is_integer() and abs(number) < 2**53
    return repr(int(number) if is_whole else number)


@QUICKLY
@given(st.lists(NUMBERS))
def test_numbers_are_written_as_python_writes_them(numbers):
    column = column_of(numbers)
    assert column.text.to_pylist() == [as_typed(number) for number in numbers]
    assert list(column.nans) == [place for place, each in enumerate(numbers) if each != each]


@QUICKLY
@given(VALUES, st.booleans())
def test_json_is_read_as_python_reads_it(value, escaped):
    text = json.dumps(value, ensure_ascii=escaped)
    assert repr(json_value("file", as_bytes(text))) == repr(json.loads(text))


@QUICKLY
@given(st.lists(VALUES, min_size=1, max_size=5))
def test_a_table_gives_back_the_values_that_it_was_made_of(values):
    numbers = [2 * place + 1 for place in range(len(values))]
    table = records.table_from_records(
        "file", numbers, [{"id": 1, "x": x} for x in values], json_cell_text
    )
    without_negative_zero = [0.0 if repr(value) == "-0.0" else value for value in values]
    assert repr(table.originals(1, numbers)) == repr(without_negative_zero)


def test_keys_faults_and_nans_keep_their_rows_from_chunk_to_chunk(monkeypatch):
    monkeypatch.setattr(records, "CHUNK_ROWS", 2)
    rows = '{"a": 1}', '{"a": 2}', '{"a": 3, "b": "x"}', '{"a": 4, "a": 5}', '{"a": NaN, "c": 1}'
    Path("pool.json").write_text(f"[{','.join(rows)}]")
    table = read_table("pool.json", [])
    assert table.raw("b").tolist() == ["", "", "x", "", ""]
    assert list(table.faults[0]) == [4]
    assert table.nans == {(0, 5)}


@QUICKLY
@given(st.text(" \r\n{}[,x", max_size=20), st.integers(1, 6))
def test_the_ends_of_the_first_lines_are_found_in_chunks_of_any_size(text, chunk):
    def ends(lines):
        return [(line[0], line[-1]) for line in map(str.strip, lines) if line][:2]

    found = json_files._first_two_lines(io.StringIO(text, newline=""), chunk)
    assert ends(found) == ends(text.splitlines())


@QUICKLY
@given(
    st.lists(st.text('a"\\, \0\n\x7fé') | st.just("<image at 0x1f>"), min_size=1),
    st.integers(1, 200),
)
def test_a_columns_checksum_is_that_of_its_json_as_in_released_campaigns(cells, at_a_time):
    table = read_table(pd.DataFrame({"number": 1, "text": cells}), [])
    plain = json.dumps([re.sub(" at 0x1f", "", cell) for cell in cells])
    with patch("tsn_cli.campaign.setup.pool_checksums._BYTES_AT_A_TIME", at_a_time):
        assert column_checksums(table)[1] == hashlib.sha256(plain.encode()).hexdigest()
