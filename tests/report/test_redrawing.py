"""A report redraws what has changed, and nothing else."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, TSN, write_study
from tsn_cli.report.plots import drawings


def files(folder="results"):
    kept = (file for file in Path(folder).rglob("*") if ".work" not in file.parts)
    return {file: file.read_bytes() for file in kept if file.is_file()}


@pytest.fixture
def drawn(tsn, monkeypatch):
    """Reports on two studies, and says which figures each report draws."""
    stems = []

    def contents(drawing):
        stems.append(drawing.stem.as_posix().removeprefix("results/"))
        return dict.fromkeys(drawing.files, repr((drawing.inputs, drawing.caption)).encode())

    def report(*options):
        stems.clear()
        tsn("report", *options)
        return set(stems)

    monkeypatch.setattr(drawings.Drawing, "contents", contents)
    tsn("run", write_study("a.yaml"), write_study("b.yaml", budgets=[30]))
    assert report() == ALL
    return report


OF_A = {"a/report/re", "a/report/coverage", "budget_scaling"}
ALL = OF_A | {"b/report/re"}


def test_only_a_changed_study_is_redrawn(tsn, drawn):
    first = files()
    assert drawn() == set() and files() == first
    tsn("run", "a.yaml", "--fresh")
    assert drawn() == set()
    tsn("run", "b.yaml", "--seed", 2)
    assert drawn() == {"b/report/re"}
    tsn("run", write_study("a.yaml", title="Renamed"))
    assert drawn() == OF_A
    piecemeal = files()
    assert drawn("--fresh") == ALL and files() == piecemeal


@pytest.mark.parametrize(
    ("name", "redrawn"),
    [
        ("b/report/re.pdf", {"b/report/re"}),
        ("b/report/re.tex", set()),
        ("report.html", set()),
        (".report.json", ALL),
    ],
)
def test_a_lost_or_edited_file_is_made_again(drawn, name, redrawn):
    first, file = files(), Path("results", name)
    for spoil in (file.unlink, lambda: file.write_text("[]")):
        spoil()
        assert drawn() == redrawn and files() == first


def test_what_no_study_gives_any_more_is_removed_unless_the_user_made_it(tsn, drawn):
    Path("results/re_ranges.md").write_text("mine")
    Path("results/a/report/re_final.tex").write_text("mine")
    tsn("run", write_study("a.yaml", budgets=[60]))
    assert "re_final.tex" in tsn("report").err
    left = {file.as_posix().removeprefix("results/") for file in files()}
    assert not left & {"budget_scaling.png", "re_ranges.csv", "a/report/coverage.png"}
    assert {"re_ranges.md", "a/report/re_final.tex"} <= left
    shutil.rmtree("results/b")
    assert tsn("report").out.endswith("Run here: a.\n")


def test_a_studys_own_page_and_its_folders_know_of_each_other(tsn, drawn):
    assert "Warning" not in tsn("report", "results/a").err
    assert "Warning" not in tsn("report").err
    tsn("run", write_study("a.yaml", budgets=[60]))
    assert "To renew it: tsn report results\n" in tsn("report", "results/a").err
    assert not Path("results/a/report/coverage.png").exists()
    tsn("run", "a.yaml", "--seed", 2)
    assert f"{Path('results/a/report.html')} is out of date" in tsn("report").err


def test_a_new_style_template_or_version_is_never_left_stale(tsn):
    for folder in ("tsn_cli", "configs"):
        shutil.copytree(ROOT / folder, f"copy/{folder}")
    tsn("run", write_study(budgets=[30]))

    def report(file="version.py", old="", new=""):
        source = Path("copy/tsn_cli", file)
        source.write_text(source.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        command = [sys.executable, "-X", "importtime", *TSN[1:], "report"]
        environment = os.environ | {"PYTHONPATH": "copy"}
        run = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return {"matplotlib", "pandas"} & set(run.stderr.split())

    figure, page = Path("results/study/report/re.png"), Path("results/report.html")
    tsn("report")
    first = figure.read_bytes()
    report("report/plots/looks.py", "#0072B2", "#FF0000")
    assert figure.read_bytes() != first
    assert report() == set()
    page.unlink()
    assert report() == {"pandas"}
    report("report/templates/base.html", "Made by", "Drawn by")
    assert "Drawn by tsn" in page.read_text(encoding="utf-8")
    report("version.py", '= "', '= "9')
    assert "Drawn by tsn 9" in page.read_text(encoding="utf-8")
