"""Each page's examples are run in order, in an empty folder.

A block that starts with `# name.ext` is saved as that file, a `csv` block as strata.csv, and a
`markdown` block as rules.md. A `text` block must appear in what the commands printed.
"""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from tests.support import ROOT
from tsn_cli.serve.server import Server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|yaml|python|csv|markdown|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SAVED_AS = {"csv": "strata.csv", "markdown": "rules.md"}


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text_of(p))], ids=name_of)
def test_examples(tsn, page, monkeypatch):
    monkeypatch.setattr(Server, "run", lambda server: server._socket.close())  # or it never ends
    printed, namespace = "", {}
    for language, body in BLOCK.findall(text_of(page)):
        if named := re.match(r"# (\w+\.\w+)\n", body):
            Path(named[1]).write_text(body)
        elif language in SAVED_AS:
            Path(SAVED_AS[language]).write_text(body)
        elif language == "python":
            exec(body, namespace)
        elif language == "text":
            assert body in printed
        else:
            for line in re.split(r"\n|&&", body.strip()):
                program, *words = shlex.split(line, comments=True)
                if program == "make":
                    assert re.search(rf"^{words[0]}:", text_of(ROOT / "Makefile"), re.MULTILINE)
                elif program == "python":
                    monkeypatch.setattr(sys, "argv", words)
                    runpy.run_path(words[0], run_name="__main__")
                else:
                    assert program == "tsn", line
                    printed += tsn(*words).out


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [
                re.sub(r"[.']", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


@pytest.mark.parametrize("guide", sorted((ROOT / "docs" / "guides").glob("*.md")), ids=name_of)
def test_a_guide_is_short_and_shows_its_output(guide):
    assert len(text_of(guide).split()) <= 900
    assert "```text" in text_of(guide)


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES[1:] if f"({name_of(page)}" not in text_of(PAGES[0])] == []


def test_the_pages_that_the_code_names_exist():
    sources = [*ROOT.glob("tsn_cli/**/*.py"), *ROOT.glob("benchmarks/*.py"), ROOT / "Makefile"]
    named = {name for file in sources for name in re.findall(r"docs/[\w/-]+\.md", text_of(file))}
    assert named and named <= set(map(name_of, PAGES))


def test_only_the_page_on_upgrading_speaks_of_old_versions():
    assert [p.name for p in PAGES if re.search(r"\b1\.[0-2]\.0\b", text_of(p))] == ["upgrading.md"]
