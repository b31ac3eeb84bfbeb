import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsn_cli import InputError
from tsn_cli.files import columns
from tsn_cli.files.reading import read_table
from tsn_cli.files.spreadsheet_text import guard_id, unguard


def table(*cells, separator=","):
    pd.DataFrame({"x": cells}).to_csv("t.csv", sep=separator, index_label="id")
    return read_table("t.csv", ["x"])


@given(st.lists(st.floats(-1e50, 1e50), min_size=1, max_size=5), st.booleans())
def test_numbers_are_read_to_the_last_bit(values, comma):
    cells = [f"{value:.17e}".replace(".", "," if comma else ".") for value in values]
    assert columns.numbers(table(*cells, separator=";" if comma else ","), "x").tolist() == values


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["1,234.5", "2"], ",", [1234.5, 2]),
        (["1.234,5", "2"], ";", [1234.5, 2]),
        (["1 234", "−2"], ",", [1234, -2]),
        (["0.5", "0.125"], ";", [0.5, 0.125]),
        (["5e-2%", "5E-1%", "2e-2"], ",", [0.0005, 0.005, 0.02]),
        (["１，２３４．５", "－２"], ",", [1234.5, -2]),
    ],
)
def test_grouped_digits(cells, separator, values):
    assert columns.numbers(table(*cells, separator=separator), "x").tolist() == values


@pytest.mark.parametrize(
    ("read", "cells", "message"),
    [
        (columns.numbers, ["1", "", "NA"], "row 3, column 'x': the value is missing .*row 4"),
        (columns.numbers, ["1", "-inf"], "row 3, column 'x': '-inf' is infinite"),
        (columns.numbers, ["1", "1e999"], "row 3, column 'x': '1e999' is too large"),
        (columns.numbers, ["1", "maybe"], "row 3, column 'x': 'maybe' is not a number"),
        (columns.numbers, ["1,234", "2"], "decimal mark or a thousands separator"),
        (columns.numbers, ["0.5", "0.6", "0,7"], "row 4, .* another decimal mark"),
        (columns.confidences, ["93", "51"], "row 2, .* looks like percentages"),
        (columns.confidences, ["-0.1", "-3"], "looks like log-probabilities"),
        (columns.numbers, ["1", "10²"], "'10²' is not a number"),
        (columns.confidences, ["-0.001", "-0.002"], "looks like log-probabilities"),
        (columns.confidences, ["0.5", "0.9", "1.05"], "row 4, .* looks like logits"),
        (columns.confidences, ["-2", "3"], "looks like logits"),
        (columns.unique_names, ["a", "b", "a"], "row 4, column 'x': 'a' is repeated from row 2"),
        (columns.names, ["a", " "], "row 3, column 'x': the cell is blank"),
    ],
)
def test_faults_name_the_row_the_column_and_the_cause(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(table(*cells), "x")


def test_a_wrong_column_lists_those_there():
    with pytest.raises(InputError, match="no column 'loss'. Its columns are: id, x"):
        columns.numbers(table("1"), "loss")


@given(st.text("='+-@01e. \ta", min_size=1))
def test_the_guard_comes_off_again_and_leaves_no_formula(text):
    assert unguard(guard_id(text)) == text
    assert not guard_id(text).lstrip().startswith(("=", "+", "-", "@"))
