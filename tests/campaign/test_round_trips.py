"""What a campaign writes is read back the same, by tsn and by other readers."""

import errno
import json
import os
import tempfile
from contextlib import chdir
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, assume, example, given, settings
from hypothesis import strategies as st

from tests.support import read_rows, write_rows, write_study
from tsn_cli import Campaign, InputError
from tsn_cli.files.columns import as_name
from tsn_cli.files.reading import read_table
from tsn_cli.files.spreadsheet_text import csv_text, unguard
from tsn_cli.files.table import header_key

NEXT, ADD, EXPORT = (["campaign", step, "c.db"] for step in ("next", "add", "export"))
PIECES = [
    *" \t\r\n\0\x1a,;|\"'=-+@{\\é😀",
    "e\u0301",
    "007",
    "1e5",
    "7.0",
    "id",
    "NA",
    "sep=",
    "PAR1",
]
PIECES += ["<r>", "</r>", "_x000D_ ", "\u2028", "\xa0"]
WITHOUT_SHRINKING = [Phase.explicit, Phase.generate]  # which would take minutes
TEXT = st.lists(st.sampled_from(PIECES), max_size=5).map("".join)
NAME = TEXT.filter(lambda text: text.strip().strip("\0"))
HEADER = st.lists(NAME.map(str.strip), min_size=2, max_size=4, unique_by=header_key)


@st.composite
def pools(draw):
    """A header, the place of the ids in it, and rows."""
    header, ids = draw(HEADER), draw(st.lists(NAME, min_size=2, max_size=5, unique_by=as_name))
    place = draw(st.integers(0, len(header) - 1))
    return (
        header,
        place,
        [[id if i == place else draw(TEXT) for i in range(len(header))] for id in ids],
    )


def read_back(path, wanted, guarded):
    table = read_table(path, wanted)
    rows = [list(table.header), *table.cells.to_numpy().tolist()]
    return [[unguard(cell) if guarded else cell for cell in row] for row in rows]


@settings(phases=WITHOUT_SHRINKING, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(pools())
@example((["id", "code"], 0, [["a", "    return x"], ["'a", "<r>x</r>"], ["-dQw4", "\0" * 99]]))
def test_any_batch_and_export_is_read_back_the_same(tsn, pool):
    header, place, rows = pool
    keys = set(map(header_key, header))
    assume(
        all(sum(header_key(cell) in keys for cell in row) < 2 for row in rows)
    )  # or it is a header
    labels = {row[place]: number % 2 for number, row in enumerate(rows)}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        frame = pd.DataFrame(rows, columns=header, dtype=object)
        campaign = Campaign.start("c.db", frame, id=header[place], budget=len(rows), batches=1)
        for batch in ("b.csv", "b.xlsx"):
            tsn(*NEXT, "--out", batch)
            tsn(*NEXT, "--out", batch)  # which must know the file for its own
            names, *found = read_back(batch, [header[place], "outcome"], batch == "b.csv")
            for row in found if batch == "b.xlsx" else []:
                row[place] = unguard(row[place])
            assert names == [*header, "outcome"]
            assert sorted(found) == sorted([*row, ""] for row in rows)

        campaign.add(pd.DataFrame({header[place]: list(labels), "outcome": labels.values()}))
        for export in ("e.csv", "e.jsonl", "e.parquet"):
            tsn(*EXPORT, "--out", export)
            found = read_back(export, ["id"], export == "e.csv")[1:]
            assert {row[0]: int(row[3]) for row in found} == labels


@given(st.lists(st.tuples(NAME, TEXT, st.floats(-1e9, 1e9)), min_size=1, max_size=4))
def test_any_table_of_results_is_read_back_the_same(rows):
    Path("t.csv").write_bytes(csv_text(["name", "text", "x"], rows).encode())
    found = read_back("t.csv", ["name", "x"], guarded=True)[1:]
    assert [tuple(row[:2]) for row in found] == [row[:2] for row in rows]
    assert [float(row[2]) for row in found] == pytest.approx([row[2] for row in rows], rel=1e-9)


def start(ids, **columns):
    pool = ids if isinstance(ids, str) else pd.DataFrame({"id": ids, **columns})
    campaign = Campaign.start("c.db", pool, id="id", budget=len(read_table(pool, [])), batches=1)
    campaign.next()
    return campaign


def test_code_keeps_its_indent_from_a_csv_pool(tsn):
    start(write_rows("pool.csv", [{"id": i, "code": "    pass"} for i in range(2)]))
    tsn(*NEXT)
    assert {row["code"] for row in read_rows("batch.csv")} == {"    pass"}


@pytest.mark.parametrize("text", ["🙂" * 16_384, "_x0041_x0042_"], ids=["emoji", "escapes"])
def test_text_that_xlsx_would_change_is_refused_and_goes_whole_into_csv(tsn, text):
    start(["a", "b"], text=text)
    assert "row 2, column 'text'" in tsn(*NEXT, "--out", "b.xlsx", status=2).err
    assert not Path("b.xlsx").exists()
    tsn(*NEXT)
    assert {row["text"] for row in read_rows("batch.csv")} == {text}


@pytest.mark.parametrize("ids", [["-x1", "=b", "'c", "c", " d", "007"], [-5, 2**60, 2**60 + 1]])
def test_exported_ids_join_to_the_pool(tsn, ids):
    pool = pd.DataFrame({"id": ids, "y": [n % 2 for n in range(len(ids))]})
    pool.to_parquet("pool.parquet")
    campaign = start("pool.parquet")
    campaign.add("pool.parquet", outcome="y")
    for name in ("e.parquet", "e.jsonl") * 2:
        tsn(*EXPORT, "--out", name)
        assert campaign.add(name) == 0
    lines = pd.DataFrame(map(json.loads, Path("e.jsonl").read_text().splitlines()))
    for export in (pd.read_parquet("e.parquet"), lines):
        joined = export.merge(pool, on="id")
        assert len(joined) == len(ids) and (joined["outcome"] == joined["y"]).all()
    assert "not an earlier export" in tsn(*EXPORT, "--out", "pool.parquet", status=2).err


@pytest.mark.parametrize("name", ["e.csv", "e.jsonl", "e.parquet"])
def test_an_export_of_no_rows_can_be_replaced(tsn, name):
    campaign = Campaign.start("c.db", pd.DataFrame({"id": [1, 2]}), id="id", budget=2, batches=1)
    tsn(*EXPORT, "--out", name)
    campaign.next()
    assert "2 rows" in tsn(*EXPORT, "--out", name).out


def labels_for(*ids):
    return write_rows("labels.csv", [{"id": id, "outcome": 1} for id in ids])


def test_an_apostrophe_that_tsn_would_not_have_added_is_the_ids_own():
    campaign = start(["'tis", "tis"])
    campaign.add(labels_for("'tis"))
    assert campaign.next()["id"].tolist() == ["tis"]


def test_ids_that_became_floats_or_stopped_being_so():
    campaign = start(["3", "100000", "12.0", "-4"])
    assert campaign.add(labels_for("3.0", "1e+05", "12", "-4,00")) == 4


@pytest.mark.parametrize(
    ("ids", "given_back"),
    [
        (["7", "007"], "7.0"),
        (["007", "8"], "7"),
        (["7", "8"], "07"),
        (["7", "8"], "7.000"),
        ([str(2**53), "8"], f"{2**53}.0"),
    ],
)
def test_an_id_that_could_be_another_is_refused(ids, given_back):
    with pytest.raises(InputError, match="has not been drawn"):
        start(ids).add(labels_for(given_back))


def test_next_keeps_a_users_other_sheets(tsn):
    start(["a", "b"])
    tsn(*NEXT, "--out", "b.xlsx")
    book = openpyxl.load_workbook("b.xlsx")
    book.create_sheet("guidelines")["A1"] = "Be strict."
    book.save("b.xlsx")
    assert "other sheets (guidelines)" in tsn(*NEXT, "--out", "b.xlsx", status=2).err
    assert openpyxl.load_workbook("b.xlsx")["guidelines"]["A1"].value == "Be strict."


@pytest.mark.skipif(os.name != "posix", reason="needs links and POSIX permissions")
def test_a_replaced_file_keeps_its_permissions_and_its_link(tsn):
    start(["a", "b"])
    Path("results/study").mkdir(parents=True)
    links = {"batch.csv": "shared.csv", "results/study/summary.csv": "linked.csv"}
    for link, target in links.items():
        Path(target).touch(0o600)
        Path(link).symlink_to(Path(target).absolute())
    Path("results/study/strata.csv").touch(0o600)
    tsn(*NEXT)
    tsn("run", write_study())
    assert all(Path(link).is_symlink() for link in links)
    for target in [*links.values(), "results/study/strata.csv"]:
        assert read_rows(target) and Path(target).stat().st_mode & 0o777 == 0o600


def test_a_locked_file_is_named_as_the_user_knows_it(tsn, monkeypatch):
    def locked(draft, target):
        raise PermissionError(errno.EACCES, "Access is denied", str(draft), None, str(target))

    start(["a", "b"])
    monkeypatch.setattr(Path, "replace", locked)
    errors = tsn(*NEXT, status=1).err
    assert errors.startswith("Error: batch.csv: cannot be written") and "close it" in errors
    assert [path.name for path in Path().iterdir()] == ["c.db"]
