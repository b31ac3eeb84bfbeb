"""The same table, saved in the ways that people save it."""

import csv
import gzip
import io
import json
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsn_cli import InputError, limits
from tsn_cli.files import columns
from tsn_cli.files.reading import read_table

FRAME = pd.DataFrame(
    {
        "id": ["007", "1e5", "NA"],
        "topic": ["Café", "None", 'two\nlines, "quoted"'],
        "confidence": [0.93, 0.5, 1.0],
        "loss": [1, 0, 1],
    }
)
CSV = FRAME.to_csv(index=False, lineterminator="\n")
JSON_LINES = "".join(json.dumps(row) + "\n" for row in FRAME.to_dict("records"))


def saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def read(content, name="table"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(name, list(FRAME))


ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]
SAVED_BY_R = FRAME.to_csv(
    sep="\t", index_label=False, quoting=csv.QUOTE_NONNUMERIC, doublequote=False, escapechar="\\"
)
SAVED = {
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")},
    "misread byte-order mark": "ï»¿" + CSV,
    "crlf": FRAME.to_csv(index=False, lineterminator="\r\n"),
    "cr": FRAME.to_csv(index=False, lineterminator="\r", quoting=csv.QUOTE_ALL),
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "semicolons": FRAME.to_csv(index=False, sep=";", decimal=","),
    "excel hint": "sep=;\n" + FRAME.to_csv(index=False, sep=";", decimal=","),
    "title": "Results, March\n,,,\n\n" + CSV,
    "empty rows": CSV.replace("\n1e5", "\n\n,,,\n1e5") + ",,,\n\n",
    "empty column": FRAME.assign(**{"": ""}).iloc[:, [4, 0, 1, 4, 2, 3]].to_csv(index=False),
    "pandas index": FRAME.to_csv(),
    "headers": CSV.replace("id,topic,confidence,loss", " ID , Topic,CONFIDENCE ,Loss"),
    "words": FRAME.assign(loss=["TRUE", "no", "1.0"]).to_csv(index=False),
    "percent": FRAME.assign(confidence=["93%", "50 %", "100%"]).to_csv(index=False),
    "joined": CSV.replace("\n1e5", "\n\ufeffID,topic,confidence,loss\n1e5"),
    "spaces after commas": FRAME.to_csv(index=False, sep="|").replace("|", ", "),
    "a space before a quote": CSV.replace(',"two', ', "two'),
    "r row names": FRAME.to_csv(sep="\t", index_label=False),
    "r quotes": SAVED_BY_R,
    "r row names, commas": FRAME.to_csv(index_label=False, quoting=csv.QUOTE_NONNUMERIC),
    "a separator ending each row": FRAME.assign(z="")
    .to_csv(index=False, sep=";")
    .replace(";z", ""),
    "other digits": FRAME.assign(
        confidence=["９３％", "٠٫٥", "1e2%"], loss=list("１０１")
    ).to_csv(),
    "rounded confidence": FRAME.assign(confidence=[0.93, 0.5, 1.0003]).to_csv(),
    "gzip": gzip.compress(CSV.encode(), mtime=0),
    "json lines": JSON_LINES,
    "json lines, gzip": gzip.compress(JSON_LINES.encode(), mtime=0),
    "parquet": saved(FRAME.astype({"loss": bool, "topic": "category"}).to_parquet),
    "xlsx": workbook(notes=[["read me"]], data=[["Title"], [], *ROWS]),
}


@pytest.mark.parametrize("how", SAVED)
def test_reads_as_the_clean_file_does(how):
    table = read(SAVED[how])
    assert {
        "id": columns.unique_names(table, "id").tolist(),
        "topic": columns.names(table, "topic").tolist(),
        "confidence": columns.confidences(table, "confidence").tolist(),
        "loss": columns.outcomes(table, "loss", (0, 1)).tolist(),
    } == FRAME.to_dict("list")


@pytest.mark.parametrize(
    ("encoding", "word"), [("cp1251", "Доставка товара"), ("cp932", "日本語の問題です")]
)
def test_other_code_pages(encoding, word):
    table = read(("id,topic\n" + f"1,{word}\n" * 20).encode(encoding))
    assert set(table.text("topic")) == {word}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("id,loss\n", "no rows of data"),
        ("id,loss\n1,0\n2,0,5\n", "row 3, column 3: the row has 3 cells and the header 2"),
        ('id,loss\n1,0\n"2,0\n3,1\n', "row 3: a quoted value is not closed"),
        ('{"id": 1}\n{"id": 2\n', "row 2: not valid JSON"),
        ('{"id": 1, "id": 2}\n', "row 1, column 'id': the key is repeated"),
        ("id,topic\ncrème brûlée".encode() + b"\xeb,1", "row 2, column 'id': .* half a character"),
        ('{"id": "a"}\n{"id": "\\ud83d"}', "row 2, column 'id': .* half a character"),
        ("id,topic,loss\n1,a,0\nloss,id,topic\n1,2,b\n", "row 3 is the header again, in another"),
        ('id\ttopic\tloss\n1\t"a\nb"\t0\n2\t"c\nd', "row 3: a quoted value is not closed"),
        (SAVED["gzip"][:-9], "a damaged gzip file"),
        (SAVED["parquet"][:-9], "not a readable Parquet file"),
        (SAVED["xlsx"][:-99], "not a readable xlsx"),
        (workbook(a=ROWS, b=ROWS), "sheets a, b all have the columns"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_damage_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content).text("id")


def test_bombs_are_refused():
    padding = b"0" * (limits.PACKING_FREE_BYTES + 10**7)
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/sharedStrings.xml", padding)
    far_cell = openpyxl.Workbook()
    far_cell.active["A1"] = far_cell.active["XFD1048576"] = "id"
    for content in (gzip.compress(padding), archive.getvalue(), saved(far_cell.save)):
        with pytest.raises(InputError, match="limit of"):
            read(content)


CELLS = st.text(st.sampled_from("ab 01,;\t|\"\n\r'=é日"), max_size=6)


@given(
    st.lists(CELLS, min_size=1, max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_text_survives_any_dialect(cells, separator, encoding):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator).writerows([("id", "topic"), *enumerate(cells)])
    table = read(buffer.getvalue().encode(encoding))
    assert table.text("topic").tolist() == [cell.strip() for cell in cells]


@given(st.sampled_from(sorted(SAVED)), st.floats(0, 1), st.binary(max_size=3))
def test_any_corruption_is_read_or_refused_cleanly(how, where, junk):
    content = SAVED[how].encode() if isinstance(SAVED[how], str) else SAVED[how]
    at = int(where * len(content))
    with suppress(InputError):
        assert len(read(content[:at] + junk + content[at + 1 :]))
