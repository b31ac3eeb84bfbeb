"""Ordinary files whose rows are not quite what they seem."""

import datetime
import gzip
import json
import os
import subprocess
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from tests.support import TSN, pool_population, read_rows, results, write_study
from tsn_cli import Campaign, InputError, estimate_mean
from tsn_cli.errors import InputWarning
from tsn_cli.files.reading import read_table


def texts(content, column="text"):
    Path("t").write_bytes(content.encode())
    table = read_table("t", ["id", column])
    return table.cells.iloc[:, table.position(column)].tolist()


@pytest.mark.parametrize("separator", "\t|")
@pytest.mark.parametrize(
    "cells",
    [
        ['"So', "it", 'goes"', "on"],
        ['"never closed', "a", "b"],
        ['"Jaws" is long', "a"],
        ['"Hello"', 'a 5" nail'],
        ['    "docstring"', "a"],
    ],
)
def test_quotes_in_an_unquoted_file_are_text(separator, cells):
    rows = [("id", "text", "loss"), *((str(i), cell, "0") for i, cell in enumerate(cells))]
    assert texts("".join(separator.join(row) + "\n" for row in rows)) == cells


def test_quotes_that_pair_up_within_a_row_do_not_join_its_cells():
    assert texts('id\ta\tb\ttext\n1\t"x\ty"\tz\n') == ["z"]


def test_a_tsv_that_was_quoted_stays_so():
    cells = ["def f():\n\t\treturn 1\n", 'say "hi"', "a\tb", "  indented"]
    frame = pd.DataFrame({"id": range(4), "text": cells, "loss": 0})
    assert texts(frame.to_csv(sep="\t", index=False)) == cells


def test_rows_that_are_left_out_or_shifted_are_told():
    with pytest.warns(InputWarning, match="repeated header in row 3"):
        assert texts("id,text\n1,a\nid,text\n2,b\n") == ["a", "b"]
    with pytest.warns(InputWarning, match="row name, as R writes"):
        assert texts("id\ttext\n1\t7\ta\n2\t8\tb\n", "id") == ["7", "8"]


def test_a_header_recurs_though_one_name_differs():
    assert texts("file,id,text\nx.csv,1,a\ny.csv,id,text\ny.csv,2,b\n") == ["a", "b"]
    with pytest.raises(InputError, match="row 3 is the header again, in another order"):
        texts("id,text\n1,a\ntext,id\nb,2\n")
    assert texts("a,b\nb,a\n", "a") == ["b"]


def test_unquoted_decimal_commas_are_not_taken_for_row_names():
    with pytest.raises(InputError, match="the row has 3 cells"):
        texts("id,text\n1,0,5\n2,0,7\n")


def sheet_with(cell, **value):
    """Its one odd cell is in row 3, column `y`."""
    with xlsxwriter.Workbook("t.xlsx") as book:
        book.add_worksheet("notes")
        sheet = book.add_worksheet("data")
        for number, row in enumerate([["id", "y"], [1, 1], [2], [3, 0]]):
            sheet.write_row(number, 0, row)
        sheet.write_formula(2, 1, cell, **value)
    return "t.xlsx"


def by_openpyxl(cell):
    book = openpyxl.Workbook()
    for row in [["id", "y"], [1], [2, cell], [3]]:
        book.active.append(row)
    book.save("t.xlsx")
    return "t.xlsx"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sheet_with("=A3-1"), "the formula '=A3-1' has never been calculated"),
        (lambda: by_openpyxl("=A3-1"), "the formula '=A3-1' has never been calculated"),
        (lambda: sheet_with("=1/0", value="#DIV/0!"), "'#DIV/0!' is a spreadsheet error"),
        (lambda: by_openpyxl("#N/A"), "'#N/A' is a spreadsheet error"),
    ],
)
def test_a_cell_without_a_value_stops_only_what_uses_it(make, message):
    campaign = Campaign.start("c.db", make(), id="id", budget=3, batches=1)
    assert len(campaign.next()) == 3
    for use in (
        lambda: campaign.add("t.xlsx", outcome="y"),
        lambda: Campaign.start("d.db", "t.xlsx", id="id", budget=3, by="y"),
    ):
        with pytest.raises(InputError, match=f"row 3, column 'y': {message}"):
            use()
    assert campaign.status().labelled == 0


def test_a_formula_with_its_value_is_that_value():
    table = read_table(sheet_with("=A3-1", value=1), ["id", "y"])
    assert table.text("y").tolist() == ["1", "1", "0"]


def test_zeros_that_a_spreadsheet_kept_from_a_script_get_a_warning():
    with zipfile.ZipFile(sheet_with("=A3-1")) as old, zipfile.ZipFile("saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'fullCalcOnLoad="1"', b""))
    with pytest.warns(InputWarning, match="every formula in column 'y' gives 0"):
        read_table("saved.xlsx", ["id", "y"])
    with warnings.catch_warnings(action="error"):
        read_table("saved.xlsx", ["id"])


def test_a_pandas_range_index_in_parquet():
    pd.DataFrame({"y": [0, 1, 0]}, index=pd.RangeIndex(30, 0, -10, name="key")).to_parquet("t")
    assert read_table("t", ["key"]).text("key").tolist() == ["30", "20", "10"]
    pq.write_table(pq.read_table("t").slice(1), "cut")
    assert read_table("cut", ["key"]).header == ("y",)


class Unprintable:
    def __str__(self):
        raise RuntimeError


def self_containing():
    loop = []
    loop.append(loop)
    return loop


ODD_SERIES = {
    "sparse": pd.arrays.SparseArray([0, 0, 1.5, np.nan]),
    "sparse truth": pd.arrays.SparseArray([True, False, False, False]),
    "big-endian": np.arange(4, dtype=">i4"),
    "big-endian floats": np.arange(4, dtype=">f8"),
    "half and long floats": np.arange(4, dtype=np.longdouble),
    "complex": np.arange(4) * 1j,
    "far dates": np.array(["20000-01-01", "0000-01-01", "NaT", "2020-01-01"], dtype="M8[s]"),
    "periods": pd.period_range("2020", periods=4, freq="M"),
    "numpy keys": [{np.int64(1): np.float32(2), (1, 2): {3}}] * 4,
    "text": pd.Series(["a\0b", "cut \ud83d", b"\xff", 10**5000], dtype=object),
    "objects": [Unprintable(), self_containing(), object(), np.ma.masked],
}


@pytest.mark.parametrize("kind", ODD_SERIES)
def test_an_unused_column_of_a_frame_stops_nothing(kind):
    pool = pd.DataFrame({"id": range(4), "y": [0, 1, 1, 1], "odd": ODD_SERIES[kind]})
    assert estimate_mean(pool, lambda row: row["y"], 4, id="id").estimate == pytest.approx(0.75)
    assert len(Campaign.start("c.db", pool, id="id", budget=4, batches=1).next()) == 4


def parquet_with(*odd):
    table = pa.Table.from_arrays([range(4), [0, 1, 1, 1], *odd], ["id", "y"] + ["odd"] * len(odd))
    pq.write_table(table, "t")


def lines_with(odd):
    rows = (f'{{"id": {i}, "y": {min(i, 1)}, "odd": {odd}}}\n' for i in range(4))
    Path("t").write_text("".join(rows))


def csv_with(odd, encoding="utf-8"):
    rows = ["id,y,odd", *(f"{i},{min(i, 1)},{odd}" for i in range(4)), ""]
    errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
    Path("t").write_bytes("\n".join(rows).encode(encoding, errors))


def workbook_with(number):
    with xlsxwriter.Workbook("t") as book:
        sheet, date = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.write_row(0, 0, ["id", "y", "odd"])
        for i in range(4):
            sheet.write_row(i + 1, 0, [i, min(i, 1)])
            sheet.write_number(i + 1, 2, number, date)


ODD_FILES = {
    "far dates": lambda: parquet_with(pa.array([10**7, -(10**6), None, 0], pa.date32())),
    "far times": lambda: parquet_with(pa.array([2**62] * 4, pa.timestamp("ms"))),
    "unknown zone": lambda: parquet_with(pa.array([0] * 4, pa.timestamp("ms", "Mars/Olympus"))),
    "nested dates": lambda: parquet_with(pa.array([[10**7]] * 4, pa.list_(pa.date32()))),
    "nanoseconds": lambda: parquet_with(pa.array([1] * 4, pa.time64("ns"))),
    "nested text": lambda: parquet_with([{"odd": "a", "at": datetime.date.min}] * 4),
    "one name twice": lambda: parquet_with(list("abcd"), range(4)),
    "cut bytes": lambda: parquet_with(pa.array([b"a\xf0\x9f"] * 4).view(pa.string())),
    "half an emoji": lambda: lines_with(json.dumps("cut \ud83d")),
    "nul": lambda: lines_with(json.dumps("\0" * 500)),
    "repeated keys": lambda: lines_with('{"a": 1, "a": 2}, "odd": 3'),
    "a vast number": lambda: lines_with("9" * 5000),
    "csv nul": lambda: csv_with("a\0b"),
    "csv cut bytes": lambda: csv_with("déjà vu 😀 é\udcf0\udc9f"),
    "utf-16 half an emoji": lambda: csv_with("cut \ud83d", "utf-16"),
    "xlsx far date": lambda: workbook_with(3e6),
}


@pytest.mark.parametrize("kind", ODD_FILES)
def test_an_unused_column_of_a_file_stops_nothing(tsn, kind):
    ODD_FILES[kind]()
    assert estimate_mean("t", lambda row: row["y"], 4, id="id").estimate == pytest.approx(0.75)
    campaign = Campaign.start("c.db", "t", id="id", budget=4, batches=1)
    for batch in ("batch.csv", "batch.xlsx"):
        tsn("campaign", "next", "c.db", "--out", batch)
    for batch in ("batch.csv", "batch.xlsx"):
        tsn("campaign", "add", "c.db", batch, "--outcome", "y")
    assert campaign.status().estimate == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1251", ["я", "ты"]), ("cp1250", ["Łódź", "żółć"]), ("cp1254", ["ığdır", "Muş"])],
)
def test_an_encoding_can_be_named_wherever_a_table_is_read(tsn, encoding, names):
    def save(path, *lines):
        Path(path).write_bytes("\n".join(lines).encode(encoding))

    flag = ["--encoding", encoding]
    save("strata.csv", "stratum,size,sd", *(f"{name},5,1" for name in names))
    assert "--encoding" in tsn("allocate", "strata.csv", "--budget", 4).err
    named = tsn("allocate", "strata.csv", "--budget", 4, *flag)
    assert named.out.split()[1:] == [f"{name},5,1,2" for name in names] and not named.err

    save("pool.csv", "id,group,loss", *(f"{n}{i},{n},{i}" for n in names for i in (0, 1)))
    for key, flags in (({"encoding": encoding}, []), ({}, flag)):
        write_study(population=pool_population(by="group", **key), budgets=[4])
        tsn("run", "study.yaml", *flags)
        assert set(results("strata", "results/study")["stratum"]) == set(names)

    start = ["--pool", "pool.csv", "--id", "id", "--budget", 4, "--batches", 1]
    tsn("campaign", "start", "c.db", *start, *flag)
    tsn("campaign", "next", "c.db")
    save("batch.csv", "id,outcome", *(f"{row['id']},1" for row in read_rows("batch.csv")))
    assert "4 new labels" in tsn("campaign", "add", "c.db", "batch.csv", *flag).out
    tsn("campaign", "next", "c.db", *flag)


def test_a_wrong_encoding_is_named(tsn):
    Path("s.csv").write_text("stratum,size,sd\nżółć,5,1\n", encoding="utf-8")
    allocate = ["allocate", "s.csv", "--budget", 2, "--encoding"]
    assert "--encoding: unknown encoding 'hex'" in tsn(*allocate, "hex", status=2).err
    assert "line 2: not valid ASCII" in tsn(*allocate, "ascii", status=2).err
    assert "but it looks like UTF-8" in tsn(*allocate, "cp1250").err


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdin")
def test_a_piped_pool_is_read_whole_and_never_mistaken_for_the_last():
    write_study(population=pool_population("/dev/stdin"), budgets=[10])
    for ones, pack in ((1, bytes), (3, gzip.compress)):
        pool = pack(b"loss\n" + (b"1\n" * ones + b"0\n" * (4 - ones)) * 5000)
        run = subprocess.run([*TSN, "run", "study.yaml"], input=pool, capture_output=True)
        assert f"truth {ones / 4}".encode() in run.stdout and b"reused" not in run.stderr


def test_a_dash_is_standard_input():
    strata = pd.DataFrame({"stratum": ["a"], "size": [5], "sd": [1]}).to_parquet()
    out = subprocess.check_output([*TSN, "allocate", "-", "--budget", "2"], input=strata)
    assert out.split()[1] == b"a,5,1,2"


def test_classes_named_as_their_columns_are_not_a_repeated_header():
    Path("t.csv").write_text("id,a,b\n1,a,b\n2,b,b\nid,a,b\n3,a,b\n")
    assert read_table(Path("t.csv"), ["id"]).text("id").tolist() == ["1", "2", "3"]


def test_only_the_last_suffix_can_make_a_file_json():
    Path("log.jsonl.csv").write_text("id,,b,b\n1,,2,3\n")
    with pytest.raises(InputError, match="columns 3 and 4 are both"):
        read_table(Path("log.jsonl.csv"), ["id"]).text("b")
