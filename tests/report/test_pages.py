"""Users' names in every output, and the pages as a browser lays them out."""

import json
import os
import re
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
import pytest

from tests.support import BINARY, HOSTILE_NAMES, program, read_rows, simulate
from tsn_cli import estimate_mean
from tsn_cli.report.build import build_report

NAMES = [*HOSTILE_NAMES, r"[1] \input{x} ~^#"]
PROBE = """<iframe src="{}" style="width: 360px"></iframe><script>onload = () => {{
  const page = frames[0].document;
  document.body.textContent = encodeURIComponent(JSON.stringify({{
    width: page.documentElement.scrollWidth,
    images: [...page.images].map(image => image.naturalWidth),
    scripts: page.scripts.length,
    requests: frames[0].performance.getEntriesByType("resource").length,
    heading: page.querySelector("h2").textContent,
    text: page.body.innerText,
  }}));
}}</script>"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    named = {"kind": "binary", "sizes": [90] * 7, "errors": [9] * 7, "names": NAMES}
    unnamed = {"kind": "binary", "sizes": BINARY["sizes"], "rates": [0.1] * 3}
    populations = {NAMES[0]: named} | dict.fromkeys(NAMES[1:], unnamed)
    simulate(folder, populations=populations, title=" ".join(NAMES), budgets=[30])
    build_report(folder)
    return folder


def on_a_phone(page):
    Path("probe.html").write_text(PROBE.format(page.absolute().as_uri()))
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [program("chromium", "chromium-browser", "google-chrome")]
    command += [f"--{flag}" for flag in flags.split()] + [f"--user-data-dir={Path.cwd()}/profile"]
    dom = subprocess.check_output([*command, Path("probe.html").absolute().as_uri()], timeout=90)
    return json.loads(unquote(re.search(r"<body>(.*)</body>", dom.decode(), re.DOTALL)[1]))


def assert_reads_well(seen):
    assert seen["width"] <= 360 and seen["scripts"] == seen["requests"] == 0
    assert seen["images"] and all(seen["images"])
    assert all(name in seen["text"] for name in NAMES)


def test_the_report_in_a_browser(report):
    seen = on_a_phone(report / "report.html")
    assert_reads_well(seen)
    assert seen["heading"] == "Findings"


def test_the_campaign_page_in_a_browser(tsn):
    pool = pd.DataFrame({"id": range(700), "topic": NAMES * 100})
    estimate_mean(pool, lambda row: row["id"] % 5 == 0, 70, id="id", by="topic", path="c.db")
    tsn("campaign", "status", "c.db", "--html", "status.html")
    assert_reads_well(on_a_phone(Path("status.html")))


@pytest.mark.parametrize("engine", ["pdflatex", "xelatex"])
def test_latex_tables_compile(report, engine):
    table = (report / "config/report/re.tex").read_text(encoding="utf-8")
    document = r"\documentclass{article}\usepackage{booktabs}\begin{document}%s\end{document}"
    Path("paper.tex").write_text(document % f"\n{table}", encoding="utf-8")
    run = subprocess.run(
        [program(engine), "-halt-on-error", "paper"], capture_output=True, input=b""
    )
    assert run.returncode == 0, run.stdout


def test_names_stay_text_in_csv_and_markdown(report):
    for file in report.rglob("*.csv"):
        assert not any(cell.startswith("=") for row in read_rows(file) for cell in row.values())
    assert {row["stratum"].lstrip("'") for row in read_rows(report / "config/strata.csv")} > set(
        NAMES
    )
    text = (report / "config/report/re.md").read_text(encoding="utf-8")
    assert len({len(re.split(r"(?<!\\)\|", line)) for line in text.splitlines()[2:]}) == 1
    assert "<script" not in text and "$x$" not in text


def test_the_page_of_an_evaluation_in_a_browser(tsn):
    pool = pd.DataFrame({"id": range(700), "guess": NAMES * 100, "topic": sorted(NAMES * 100)})
    pool["other"] = pool["guess"].mask(pool["id"] % 3 == 0, NAMES[0])
    question = {"prediction": "guess", "versus_prediction": "other", "groups": "topic"}
    estimate_mean(pool, lambda row: row["guess"], 140, id="id", path="c.db", **question)
    tsn("campaign", "status", "c.db", "--html", "status.html", "--strata")
    seen = on_a_phone(Path("status.html"))
    assert_reads_well(seen)
    assert len(seen["images"]) == 4
