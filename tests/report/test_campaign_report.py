"""`tsn report DB`."""

import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from tests.support import DATA, HOSTILE_TEXT, ROOT, program, read_rows
from tsn_cli import Campaign, estimate_mean
from tsn_cli.cli.app import main

POOL = pd.DataFrame({"id": range(200), "judge": [1, 0, 0, 0] * 50, "team": [*"aab" * 66, *"ab"]})
NAMES = [HOSTILE_TEXT, r"=1+1 \input{x} $ % www.example.org"]


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.names, self.addresses = set(), set()
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.names.add(tag)
        self.addresses |= {value for name, value in attributes if name in ("src", "href")}


def labelled(path="c.db", **options):
    return estimate_mean(POOL, lambda row: row["id"] % 8 == 0, 80, path=path, seed=3, **options)


def test_the_report_has_the_answer_in_each_format_and_says_how_it_was_reached(tsn):
    status = labelled(proxy="judge", groups="team", ask="Is it rude?", batches=4)
    assert tsn("report", "c.db").out.startswith("Share of 'yes': ")
    tables = [f"{stem}.{kind}" for stem in ("answer", "groups") for kind in ("csv", "md", "tex")]
    figures = [f"{stem}.{kind}" for stem in ("groups", "progress") for kind in ("png", "pdf")]
    whole = ["report.md", "report.tex", "report.html", "statistics.csv", ".report.json"]
    assert {file.name for file in Path("c_report").iterdir()} == {*whole, *tables, *figures}

    rows = pd.read_csv("c_report/statistics.csv")
    assert rows["estimate"].tolist() == pytest.approx(
        [r["estimate"] for r in status.metrics] + [0.25]
    )
    assert rows.loc[0, ["low", "high", "level"]].tolist() == pytest.approx(
        [status.low, status.high, 0.95]
    )
    answer, alone = read_rows("c_report/answer.csv")
    assert float(answer["estimate"]) == pytest.approx(status.estimate, abs=5e-4)
    assert (answer["labels"], float(alone["estimate"])) == ("80", 0.25)
    for name in whole[:3]:
        text = Path("c_report", name).read_text(encoding="utf-8")
        assert answer["95% interval"] in text and "Is it rude?" in text
        assert "We drew 80 items at random without replacement (seed 3), in 4 rounds" in text
        assert "Morikawa" in text and "Each interval holds by itself" in text


def test_the_citation_is_that_of_the_project(tsn):
    labelled(method="random")
    tsn("report", "c.db", "--out", "here")
    text, cited = Path("here/report.md").read_text(), (ROOT / "CITATION.cff").read_text()
    titles = [line.split('"')[1] for line in cited.splitlines() if line.strip().startswith("title")]
    assert len(titles) == 2 and all(title in text for title in titles)
    assert "with no strata" in text and "Neyman allocation" not in text


@pytest.mark.parametrize("beyond_pool", [False, True])
def test_a_census_is_called_exact_unless_the_pool_is_a_sample(tsn, beyond_pool):
    options = {"path": "c.db", "batches": 1, "beyond_pool": beyond_pool}
    estimate_mean(POOL, lambda row: row["id"] % 8 == 0, len(POOL), **options)
    tsn("report", "c.db")
    text = Path("c_report/report.md").read_text()
    assert ("is exact" in text, "is approximate" in text) == (not beyond_pool, beyond_pool)


def test_no_file_of_the_users_is_replaced_and_none_of_an_earlier_report_is_left(tsn):
    labelled(groups="team")
    labelled("plain.db")
    tsn("report", "c.db", "--out", "out")
    Path("out/mine.md").write_text("mine")
    tsn("report", "plain.db", "--out", "out")
    assert not list(Path("out").glob("groups*")) and Path("out/mine.md").exists()
    Path("out/report.md").write_text("edited")
    assert "would replace report.md" in tsn("report", "c.db", "--out", "out", status=2).err
    assert Path("out/report.md").read_text() == "edited" and not list(Path("out").glob("groups*"))


def test_what_cannot_be_reported(tsn):
    campaign = Campaign.start("c.db", POOL, budget=40)
    assert "nothing to report yet" in tsn("report", "c.db", status=2).err
    campaign.add(campaign.next().assign(outcome=0))
    POOL.to_csv("pool.csv")
    shutil.copytree(DATA / "format_1" / "study", "results/study")
    for words, problem in [
        (["none.db"], "no such campaign"),
        (["pool.csv"], "not a tsn campaign"),
        (["results", "--out", "x"], "no campaign's file"),
        (["c.db", "--out", "results"], "holds the results of"),
        (["c.db", "--out", "pool.csv"], "is a file"),
    ]:
        assert problem in tsn("report", *words, status=2).err
    assert "not finished" in tsn("report", "c.db").err
    assert "Warning: Labelling is not finished" in Path("c_report/report.md").read_text()


@pytest.mark.parametrize("name", ["format_1/skips.db", "format_6/ratings.db"])
def test_a_released_campaign_is_reported_and_left_as_it_is(tsn, name):
    shutil.copy(DATA / name, "c.db")
    tsn("report", "c.db")
    assert Path("c.db").read_bytes() == (DATA / name).read_bytes()
    first = read_rows("c_report/statistics.csv")[0]
    assert float(first["estimate"]) == pytest.approx(Campaign("c.db").status().estimate)


def test_users_text_is_inert_in_every_file():
    pool = pd.DataFrame({"id": range(120), NAMES[0]: NAMES * 60, "team": sorted(NAMES * 60)})
    Path("g.md").write_text(HOSTILE_TEXT)
    options = {"prediction": NAMES[0], "classes": NAMES, "groups": "team", "guidelines": "g.md"}
    campaign = Campaign.start("c.db", pool, budget=40, batches=1, ask=HOSTILE_TEXT, **options)
    campaign.add(campaign.next().assign(outcome=NAMES * 20, note=HOSTILE_TEXT), labeller=NAMES[0])
    with pytest.raises(SystemExit, match="0"):
        main(["report", "c.db"])

    folder = Path("c_report")
    for file in folder.glob("*.md"):
        text = file.read_text(encoding="utf-8")
        tags = Tags(MarkdownIt("commonmark").enable("table").render(text))  # which allows HTML
        assert not tags.names & {"script", "a"} and "table" in tags.names
        assert all((folder / address).is_file() for address in tags.addresses)
        assert "http://" not in text and "www." not in text
    page = Tags((folder / "report.html").read_text(encoding="utf-8"))
    assert not page.names & {"script", "a"} and all(a.startswith("data:") for a in page.addresses)
    for file in folder.glob("*.csv"):
        assert not any(cell.startswith("=") for row in read_rows(file) for cell in row.values())
    for engine in ("pdflatex", "xelatex"):
        command = [program(engine), "-halt-on-error", "report"]
        run = subprocess.run(command, cwd=folder, capture_output=True, input=b"")
        assert run.returncode == 0, run.stdout
