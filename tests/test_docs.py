"""Each page's examples are run in order, in an empty folder.

A block that starts with `# name.ext` is saved as that file, a `csv` block as strata.csv, and a
`markdown` block as rules.md. A `text` block must appear in what the commands printed.
"""

import re
import shlex
from pathlib import Path

import pytest

from tests.support import ROOT
from tsn_cli.serve.server import Server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|yaml|python|csv|markdown|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SAVED_AS = {"csv": "strata.csv", "markdown": "rules.md"}


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(text_of(p))], ids=lambda p: p.stem
)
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
                else:
                    assert program == "tsn", line
                    printed += tsn(*words).out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [
                re.sub(r"[.']", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
