from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.processes import launch
from tests.serve.pages import settled
from tests.support import program, wait_until


@pytest.fixture
def serve():
    """Start `tsn campaign serve c.db` in a process of its own, and give that and its link."""
    processes = []

    def start(*flags):
        printed = Path("printed.txt")
        printed.write_text("")
        processes.extend(launch(["serve", "c.db", "--port", "0", *flags]))
        wait_until(lambda: printed.read_text().endswith("\n"), 30)
        return processes[-1], printed.read_text().strip()

    yield start
    for process in processes:
        process.kill()
        process.join()


@pytest.fixture(scope="module")
def chromium():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def tab(chromium):
    """Opens a link at a phone's width, and fails on a script's error or an outside request."""
    faults, context = [], chromium.new_context(viewport={"width": 360, "height": 640})

    def open_tab(link, first_script=""):
        page = context.new_page()
        page.add_init_script(first_script)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("request", lambda r: r.url.startswith((link, "data:")) or faults.append(r.url))
        page.goto(link)
        return settled(page)

    yield open_tab
    context.close()
    assert not faults
