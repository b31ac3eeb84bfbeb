"""The page in real Chromium."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.processes import needs_fork
from tests.serve.pages import fits, item_on, press, settled
from tests.support import HOSTILE_NAMES, HOSTILE_TEXT, ROOT
from tsn_cli import Campaign, estimate_mean

pytestmark = needs_fork
TEXTS = [*HOSTILE_NAMES, "مرحبا بالعالم!", "x" * 400, "<img src=x onerror=alert(1)>\n  two"]


def test_a_whole_campaign_by_keyboard(serve, tab):
    pool = pd.DataFrame({"id": [f"i{n}" for n in range(90)], "text": TEXTS * 10})
    pool = pool.assign(guess=["cat", "dog", "<b>fox</b>"] * 30, sure=0.87654)
    keys = {"<b>fox</b>": "1", "cat": "2", "dog": "3", "skip": "s"}
    truth = dict(
        zip(pool["id"], ["cat", "dog", "cat", "<b>fox</b>", "dog", "skip"] * 15, strict=True)
    )
    options = {"prediction": "guess", "confidence": "sure", "batches": 3, "seed": 1}
    campaign = Campaign.start("c.db", pool, budget=24, **options)
    page = tab(serve()[1])

    first = item_on(page)
    press(page, "s", "2", "u")
    assert campaign.status().labelled == 0
    settled(page.reload() and page)
    press(page, "u")
    assert (item_on(page), campaign.status().skipped) == (first, 0)
    page.evaluate("dispatchEvent(new KeyboardEvent('keydown', {key: '1', repeat: true}))")

    for done in range(24):
        item = item_on(page)
        assert page.inner_text("#progress").startswith(f"{done} of 24 done")
        assert page.locator(".text").all_text_contents() == [pool["text"][int(item[1:])]]
        assert "0.8765" not in page.content() and fits(page)
        press(page, keys[truth[item]])

    end = campaign.status()
    assert end == estimate_mean(pool, lambda row: truth[row["id"]], 24, **options)
    assert f"{end.estimate:.3f}" in page.inner_text(".headline") and fits(page)
    press(page, "u", keys[truth[item]])
    page.locator("a").press("Enter")
    expect(page.locator("h1")).to_have_text("Campaign c.db", timeout=30_000)


def test_two_tabs_images_typed_ratings_and_a_dead_server(serve, tab):
    Path("media").mkdir()
    Image.new("RGB", (900, 30)).save("media/a b#.png")
    pool = pd.DataFrame({"id": ["a&b", "c"], "file": ["a b#.png", "../c.png"]})
    campaign = Campaign.start("c.db", pool, budget=2, batches=1, bounds=(1, 5))
    server, link = serve("--image", "file", "--media", "media")
    pages = {item_on(page): page for page in (tab(link), tab(link))}
    ours, theirs = pages["a&b"], pages["c"]
    assert ours.evaluate("document.images[0].naturalWidth") == 900 and fits(ours)
    assert "no readable image" in theirs.inner_text("main")

    press(ours, "Enter", "9", "Enter")
    assert "not a number from 1 to 5" in ours.inner_text("#notice")
    press(ours, "Backspace", "2", ".", "5", "Enter")
    assert "1 item left, open in other tabs" in ours.inner_text("main")
    theirs.goto("about:blank")
    expect(ours.locator(".id bdi")).to_have_text("c", timeout=20_000)

    server.kill()
    server.join()
    press(ours, "4")
    assert "not confirmed" in ours.inner_text("#notice") and item_on(ours) == "c"
    assert campaign.export()["outcome"].dropna().tolist() == [2.5]


def test_many_classes_are_typed_and_a_new_one_is_confirmed(serve, tab):
    pool = pd.DataFrame({"guess": [f"sub{n}" for n in range(30)]})
    campaign = Campaign.start("c.db", pool, budget=30, batches=1, prediction="guess")
    page = tab(serve()[1])
    press(page, *"sub7", "Enter", *"sup", "Enter")
    assert "Press Enter again" in page.inner_text("#notice") and campaign.status().labelled == 1
    press(page, "Enter", "Escape", "Delete")
    assert sorted(campaign.export()["outcome"].dropna()) == ["sub7", "sup"]
    assert campaign.status().skipped == 1


def test_a_double_click_and_numbers_of_two_characters_give_one_label_each(serve, tab):
    campaign = Campaign.start(
        "c.db", pd.DataFrame({"n": range(9)}), budget=9, bounds=(-1, 3), batches=1
    )
    page = tab(serve()[1])
    press(page, "-", "1", "Enter")
    for clicks in (1, 2):
        page.locator("#choices button").last.dispatch_event("click", {"detail": clicks})
        settled(page)
    assert sorted(campaign.export()["outcome"].dropna()) == [-1, 3]


def test_from_chat_logs_to_a_table_with_the_guides_commands(tsn, serve, tab):
    guide = (ROOT / "docs/guides/check-an-llm-app.md").read_text(encoding="utf-8")
    guide = guide.replace("app.db", "c.db").replace("--batches 2", "--below 0.1")
    lines = re.findall(r"^tsn ((?:prepare|campaign) .*)", guide, re.MULTILINE)
    prepare, start, serving = map(shlex.split, lines[:3])
    Path("rules.md").write_text("Be strict.")
    tsn(*prepare)
    tsn(*start)
    truth = pd.read_json("chats.jsonl", lines=True).set_index("id")["label"]
    page = tab(serve(*serving[3:])[1])
    page.fill("#labeller", "Ann")
    assert page.locator(".role").all_inner_texts() == ["user", "assistant"]
    assert page.inner_text("#question") == start[start.index("--ask") + 1]
    assert page.locator("#choices bdi").all_inner_texts() == ["pass", "fail"]
    assert not re.search("pass|fail", page.inner_text("main")) and fits(page)
    page.press("#labeller", "Enter")
    while item := page.evaluate("document.querySelector('.id bdi')?.textContent"):
        press(page, "1" if truth[item] == "fail" else "0")

    campaign = Campaign("c.db")
    end = campaign.status()
    assert end.low <= truth.eq("fail").mean() <= end.high and end.proxy_mean == 300 / 5000
    assert page.inner_text(".headline").startswith("Pass: the share of 'fail' is below")
    assert campaign.export()["labeller"].eq("Ann").all()
    tsn("report", "c.db")
    assert f"| share of 'fail' | {end.estimate:.4f} |" in Path("c_report/report.md").read_text()


def test_a_pairwise_comparison_gives_a_win_rate(serve, tab):
    answers = {"answer_a": "Use `sum`:\n```python\nsum(x)\n```", "answer_b": "A **loop**. " * 40}
    pool = pd.DataFrame({"id": range(4), "prompt": "How?", **answers})
    Path("g.md").write_text("# Rules\nShorter is *better*.")
    words = {"A": 1, "B": 0, "tie": 0.5}
    campaign = Campaign.start("c.db", pool, budget=4, batches=1, map=words, guidelines="g.md")
    page = tab(serve()[1])

    def corners():
        return [each.bounding_box() for each in page.locator(".pair section").all()]

    upper, lower = corners()
    assert upper["x"] == lower["x"] and upper["y"] < lower["y"] and fits(page)
    page.set_viewport_size({"width": 1400, "height": 800})
    press(page, "?")
    left, right = corners()
    assert left["y"] == right["y"] and left["x"] + left["width"] <= right["x"] and fits(page)
    assert page.locator("#guidelines em").bounding_box()["x"] > right["x"] + right["width"]

    assert page.inner_text("pre code").strip() == "sum(x)" and "```" not in page.inner_text("main")
    press(page, "<")
    assert answers["answer_a"] in page.inner_text("main")
    first = item_on(page)
    press(page, "/", *"as b", "Enter", "a", "a", "b")
    page.get_by_role("button", name="tie").click()
    expect(page.locator(".headline")).to_contain_text("Share of 'A' (counting 'tie' as 0.5): 0.625")
    notes = campaign.export().set_index("id")["note"]
    assert notes[notes != ""].to_dict() == {int(first): "as b"}


def test_nothing_in_an_item_a_guideline_a_name_or_a_note_runs_or_is_fetched(serve, tab):
    chat = [{"role": HOSTILE_TEXT, "content": HOSTILE_TEXT}]
    pool = pd.DataFrame({"id": [0, 1], HOSTILE_TEXT: HOSTILE_TEXT, "chat": [chat] * 2})
    Path("g.md").write_text(HOSTILE_TEXT)
    options = {"ask": HOSTILE_TEXT, "guidelines": "g.md", "map": {HOSTILE_TEXT: 1}}
    campaign = Campaign.start("c.db", pool, budget=2, batches=1, **options)
    page = tab(serve()[1])
    page.fill("#labeller", HOSTILE_TEXT)
    page.fill("#note", HOSTILE_TEXT)
    press(page, "Enter", "?")
    assert page.locator(".markdown strong").count() == 3
    assert page.inner_text("body").count("<script>alert(1)</script>") >= 7
    assert page.locator("body :is(script, img, a, [href], [src], [onerror])").count() == 0
    press(page, "1", "0")
    assert page.locator("body :is(script, img, a:not([href=results]))").count() == 0
    assert campaign.export()[["labeller", "note"]].eq(HOSTILE_TEXT).sum().tolist() == [2, 1]


def stored(campaign):
    export = campaign.export().astype({"id": str}).set_index("id")
    return export["outcome"].mask(export["state"] == "skipped", "skip").dropna().to_dict()


@pytest.mark.parametrize("pause", [0, 120], ids=["at once", "at a typist's pace"])
def test_a_rating_with_a_point_is_one_label_even_at_the_end_of_a_batch(serve, tab, pause):
    pool = pd.DataFrame({"n": range(40)})
    campaign = Campaign.start("c.db", pool, budget=4, batches=2, bounds=(0, 5), method="random")
    page, meant = tab(serve()[1]), {}
    for text in ["3.5", "0,5", "4.25", "1.5"]:
        meant[item_on(page)] = float(text.replace(",", "."))
        page.keyboard.type(text + "\n", delay=pause)
        expect(page.locator("#message")).to_have_text(f"Saved: {text.replace(',', '.')}")
        settled(page)
    assert stored(campaign) == meant and campaign.status().estimate == pytest.approx(9.75 / 4)


@pytest.mark.parametrize(
    ("guesses", "typed"),
    [
        (["spam", "ham", "urgent"], ["spam", "urgent", "ham"]),
        (["ham", "eggs"], ["spam"]),  # a new class, so that S does skip
        (["a", "b", "abstain"], ["abstain"]),
        (
            [*["cat", "bat", "ant", "dog", "eel", "fox", "gnu", "hen", "ibis", "jay", "kite"]],
            ["cat", "bat", "ant"],
        ),
    ],
    ids=lambda words: words[0],
)
def test_typing_a_class_gives_that_class_and_nothing_else(serve, tab, guesses, typed):
    pool = pd.DataFrame({"guess": guesses * 9})
    campaign = Campaign.start(
        "c.db", pool, budget=9, batches=1, prediction="guess", method="random"
    )
    page, meant = tab(serve()[1]), {}
    for text in typed:
        meant[item_on(page)] = text
        press(page, *text, "Enter", *["Enter"] * (text not in guesses))
    assert stored(campaign) == meant


def test_typing_a_verdict_gives_that_verdict(serve, tab):
    campaign = Campaign.start(
        "c.db", pd.DataFrame({"n": range(9)}), budget=9, map={"fail": 1, "pass": 0}
    )
    page = tab(serve()[1])
    item = item_on(page)
    press(page, *"pass", "Enter", *"yes", "Enter")
    assert stored(campaign) == {item: 0} and "none of the answers" in page.inner_text("#notice")


def test_the_start_of_one_class_is_that_class_and_a_new_one_takes_its_own_button(serve, tab):
    names = ["aquarium_fish", "bed", "bee", *(f"class{n}" for n in range(97))]
    pool = pd.DataFrame({"guess": names})
    campaign = Campaign.start(
        "c.db", pool, budget=9, batches=1, prediction="guess", method="random"
    )
    page = tab(serve()[1])
    press(page, *"aquar")
    assert page.inner_text("#save") == "Save as aquarium_fish"
    press(page, "Enter", "Enter", *"be", "Enter", "Enter")
    assert list(stored(campaign).values()) == ["aquarium_fish"]
    assert "Did you mean 'bed', 'bee'" in page.inner_text("#notice") and fits(page)
    press(page, "Shift+Enter")
    assert set(stored(campaign).values()) == {"aquarium_fish", "be"}


def test_keys_work_where_the_browser_blocks_site_data(serve, tab):
    blocking = """for (const name of ["sessionStorage", "localStorage"]) {
        Object.defineProperty(window, name, {get() { throw new DOMException("", "SecurityError") }})
    }"""
    campaign = Campaign.start("c.db", pd.DataFrame({"n": range(9)}), budget=9, batches=1)
    page = tab(serve()[1], blocking)
    page.fill("#labeller", "Ann")
    press(page, "Enter", "1", "0", "u")
    press(settled(page.reload() and page), "1")
    assert list(stored(campaign).values()) == [1, 1]
