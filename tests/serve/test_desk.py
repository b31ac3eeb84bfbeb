"""What the page's requests do, without a browser."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.support import DATA
from tsn_cli import Campaign, InputError, RunError
from tsn_cli.campaign.store.ledger import Credit, open_ledger
from tsn_cli.serve.desk import Desk, Given
from tsn_cli.serve.leases import LEASE_SECONDS, Leases
from tsn_cli.serve.server import Server
from tsn_cli.serve.understanding import NearlyAClass, NewClass
from tsn_cli.serve.view import View
from tsn_cli.serve.web import web_app

POOL = pd.DataFrame({"text": [f"t{n}" for n in range(40)], "sure": 0.75, "guess": ["a", "b"] * 20})


def desk_of(path="c.db", show=(), image=None):
    with open_ledger(Path(path)) as ledger:
        return Desk(Path(path), View.of(ledger.plan, ledger.items(), show, image))


def started(pool=POOL, **options):
    options = {"budget": 8, "batches": 2, "seed": 1} | options
    return Campaign.start("c.db", pool, **options), desk_of()


def give(desk, text, tab="t", **more):
    item = desk.show(tab)["item"]["id"]
    return item, desk.answer(tab, Given(item, text, **more))


def test_an_idle_tabs_item_goes_to_another_only_when_nothing_else_is_left():
    now = [0]
    leases, pending = Leases(lambda: now[0]), ["x", "y", "z"]
    assert [leases.take(tab, pending) for tab in "aba"] == ["x", "y", "x"]
    now[0] = LEASE_SECONDS
    leases.renew("b")
    now[0] += 1
    assert [leases.take(tab, pending) for tab in "cdea"] == ["z", "x", None, None]
    leases.release("b")
    assert leases.take("a", pending) == "y"


def test_a_label_from_elsewhere_is_never_overwritten():
    campaign, desk = started()
    item = desk.show("t")["item"]["id"]
    campaign.add(pd.DataFrame({"row": [item], "outcome": [1]}))
    screen = desk.answer("t", Given(item, "0"))
    assert "stored" not in screen and "has the answer 1" in screen["notice"]
    assert "not undone" in desk.undo("t", item, 0.0)["notice"]
    assert desk.answer("t", Given(item, "1"))["stored"] == 1  # as when a reply was lost
    status = campaign.status()
    assert (status.labelled, status.corrected, screen["item"]["id"] != item) == (1, 0, True)


def test_undo_withdraws_in_an_open_batch_and_corrects_in_a_closed_one():
    campaign, desk = started()
    item, _ = give(desk, "1")
    assert desk.undo("t", item, 1.0)["item"]["id"] == item
    assert item in campaign.next()["row"].astype(str).tolist() and campaign.status().pending == 4
    for _ in range(4):
        item, _ = give(desk, "0")
    assert desk.undo("t", item, 0.0)["stands"] == 0 == campaign.status().estimate
    desk.answer("t", Given(item, "1", replaces=0.0))
    status = campaign.status()
    assert (status.estimate, status.corrected, status.pending) == (pytest.approx(0.25), 1, 4)


@pytest.mark.parametrize("text", ["2", "", "nan", "1e999", "[]", "maybe"])
def test_what_is_no_outcome_is_refused(text):
    campaign, desk = started()
    with pytest.raises(InputError, match="is not 0 or 1"):
        give(desk, text)
    with pytest.raises(InputError, match="not been drawn"):
        desk.answer("t", Given("other", "1"))
    assert campaign.status().labelled == 0


def keys_of(desk):
    return {c["key"]: c["value"] for c in desk.show("t")["prompt"]["choices"]}


@pytest.mark.parametrize(
    ("options", "keys"),
    [
        ({"confidence": "sure"}, {"0": "0", "1": "1"}),
        ({"bounds": (1, 10)}, {key: str(n) for n, key in enumerate("abcdefghij", 1)}),
        ({"bounds": (-1, 1)}, {"a": "-1", "b": "0", "c": "1"}),
        ({"bounds": (0, 100)}, {}),
        ({"unbounded": True}, {}),
        ({"prediction": "guess"}, {"a": "a", "b": "b"}),
        ({"probability": "sure"}, {"0": "0", "1": "1"}),
        ({"probability": "sure", "positive": "spam"}, {"1": "not spam", "2": "spam"}),
        ({"probability": "p*"}, {"s": "s", "x": "x"}),
        ({"map": {"A": 1, "B": 0}}, {"a": "1", "b": "0"}),
        ({"map": {"A": 1, "B": 0, "tie": 0.5}}, {"a": "1", "b": "0", "c": "0.5"}),
        ({"map": {"win": 3, "draw": 1, "cut": 0}}, {"a": "3", "b": "1", "e": "0"}),
        ({"map": {"bad": 1, "good": 3}, "bounds": (1, 3)}, {"1": "1", "2": "2", "3": "3"}),
    ],
    ids=str,
)
def test_every_key_stores_its_answer_and_keeps_its_meaning(options, keys):
    campaign, desk = started(POOL.assign(p_s=0.9, p_x=0.1), budget=20, **options)
    for value in keys.values():
        assert keys_of(desk) == keys
        stored = give(desk, value)[1]["stored"]
        assert stored == (value if isinstance(stored, str) else float(value))
    assert keys_of(desk) == keys and campaign.status().labelled == len(keys)


def test_a_new_class_gets_the_next_key_until_it_is_undone():
    _, desk = started(POOL.assign(guess=["cat", "dog"] * 20), prediction="guess", budget=20)
    with pytest.raises(NewClass, match="Did you mean 'cat'"):
        give(desk, "cot")
    give(desk, "zebra", is_new_class=True)
    item, _ = give(desk, "ant", is_new_class=True)
    assert give(desk, "ZEBRA")[1]["stored"] == "zebra"
    assert keys_of(desk) == {"1": "cat", "2": "dog", "3": "zebra", "4": "ant"}
    desk.undo("t", item, "ant")
    assert "4" not in keys_of(desk)


@pytest.mark.parametrize(
    ("options", "question", "captions"),
    [
        ({}, "Does this item count?", ["0: it does not count", "1: it counts"]),
        ({"ask": "Is it rude?"}, "Is it rude?", ["No", "Yes"]),
        ({"ask": "Is it right?", "confidence": "sure"}, "Is it right?", ["No error", "Error"]),
        ({"map": {"fail": 1, "pass": 0, "nan": 1}}, "Which is it?", ["pass", "fail"]),
        ({"map": {"bad": 1, "rude": "true"}}, "Which is it?", ["not bad / rude", "bad / rude"]),
        ({"map": {"A": 1, "B": 0, "tie": 0.5, "both": 0.5}}, "Which", ["A", "B", "tie", "both"]),
        ({"ask": "Which animal?", "prediction": "guess"}, "Which animal?", ["a", "b"]),
    ],
    ids=str,
)
def test_every_button_says_what_it_means(options, question, captions):
    prompt = started(**options)[1].show("t")["prompt"]
    assert prompt["question"].startswith(question)
    assert [choice["caption"] for choice in prompt["choices"]] == captions


@pytest.mark.parametrize(
    ("options", "text", "problem"),
    [
        ({"map": {"fail": 1, "pass": 0}}, "yes", "none of the answers, which are 'pass', 'fail'"),
        ({"map": {"A": 0, "B": 1, "tie": 0.5}}, "1", "none of the answers"),
        ({"probability": "sure", "positive": "spam"}, "qq", "none of the answers"),
        ({"bounds": (0, 5)}, "y", "not a number from 0 to 5"),
        ({"bounds": (0, 5)}, ".5", "For 0.5, type the 0 too"),
    ],
    ids=str,
)
def test_a_typed_slip_is_refused(options, text, problem):
    campaign, desk = started(**options)
    with pytest.raises(InputError, match=problem):
        give(desk, text, is_typed=True)
    assert campaign.status().labelled == 0


def test_part_of_a_class_is_queried_more_firmly_than_a_new_one():
    _, desk = started(POOL.assign(guess=["oak_tree", "pine_tree"] * 20), prediction="guess")
    with pytest.raises(NearlyAClass, match="Did you mean 'oak_tree', 'pine_tree'"):
        give(desk, "tree", is_typed=True)
    with pytest.raises(NewClass, match="Press Enter again") as raised:
        give(desk, "ak", is_typed=True)
    assert not isinstance(raised.value, NearlyAClass)


def test_a_name_and_a_note_go_with_their_answer_and_no_other():
    campaign, desk = started()
    item, _ = give(desk, "1", credit=Credit("Ann", "rude"))
    desk.undo("t", item, 1.0)
    assert campaign.export()["labeller"].eq("").all()
    give(desk, "0", credit=Credit("Bo"))
    desk.answer("other", Given(item, "1", credit=Credit("Cy", "too late")))
    row = campaign.export().set_index("id").loc[int(item)]
    assert row[["outcome", "labeller", "note"]].tolist() == [0, "Bo", ""]


def test_the_page_hides_or_warns_of_what_gives_the_judge_away():
    verdicts = ["fail", "pass"] * 20
    pool = POOL.assign(judge=verdicts, judge_reason="x", ok=[v == "pass" for v in verdicts])
    with pytest.warns(UserWarning, match="Showing 'guess', 'ok', which may give"):
        _, desk = started(pool, budget=40, proxy="judge", map={"fail": 1, "pass": 0})
    assert desk.view.hidden == ["judge", "judge_reason"]


def test_a_typed_word_goes_through_the_map_and_a_key_does_not():
    _, desk = started(bounds=(1, 5), map={"good": 5, 2: 4})
    assert give(desk, "Good", is_typed=True)[1]["stored"] == 5
    assert give(desk, "2")[1]["stored"] == 2


def test_a_copy_of_the_score_is_hidden_too():
    scores = [0.5 + n / 97 for n in range(40)]
    started(POOL.assign(sure=scores, log=[[{"p": p}] for p in scores], n=1.234), confidence="sure")
    assert list(shown(desk_of())) == ["text", "guess", "n"]


def shown(desk):
    parts = [part for row in desk.show("t")["item"]["rows"] for part in row]
    return {part["name"]: "\n".join(block["source"] for block in part["blocks"]) for part in parts}


def test_what_a_model_thinks_is_hidden():
    pool = POOL.assign(reply=[{"text": "hello", "p": 0.5}] * 40)
    pool.assign(chat=[[{"role": "user", "said": "one\ntwo"}, {"n": [1]}]] * 40).to_json("p.json")
    started("p.json", confidence="reply.p", by="sure", quantiles=1)
    assert list(shown(desk_of())) == ["text", "guess", "chat"]
    assert shown(desk_of(show=["chat"])) == {
        "chat": "• role: user\n   said: one\n      two\n• n:\n      • 1"
    }
    assert shown(desk_of(show=["reply.text"])) == {"reply.text": "hello"}
    with pytest.warns(UserWarning, match="can sway"):
        desk_of(show=["reply"])
    with pytest.raises(InputError, match="Did you mean 'reply.text'"):
        desk_of(show=["reply.txt"])
    Campaign.start("blind.db", pool, budget=8, prediction="guess", confidence="sure", blind=True)
    assert list(shown(desk_of("blind.db"))) == ["text", "reply"]
    with pytest.raises(InputError, match="blind"):
        desk_of("blind.db", show=["guess"])


def test_a_campaign_of_format_1_is_served_without_its_score_and_keeps_its_figures():
    for name in ("c.db", "by_file.db"):
        shutil.copy(DATA / "format_1" / "guided.db", name)
    desk, by_file = desk_of(), Campaign("by_file.db")
    assert desk.view.hidden and not set(desk.view.hidden) & set(shown(desk))
    desk.undo("t", give(desk, "1")[0], 1.0)
    while "item" in give(desk, "0")[1]:
        pass
    while not (batch := by_file.next()).empty:
        by_file.add(batch.assign(outcome=0))
    assert Campaign("c.db").status() == by_file.status()


def test_another_campaign_in_its_place_is_noticed():
    _, desk = started()
    Path("c.db").unlink()
    started(seed=2)
    with pytest.raises(RunError, match="another campaign"):
        desk.show("t")


def test_only_the_link_from_its_own_page_is_served():
    campaign, desk = started()
    client, body = web_app(desk, "secret", None).test_client(), {"tab": "t"}
    for host in ("127.0.0.1:8765", "localhost:9000"):
        reply = client.post(
            "/secret/show", json=body, headers={"Host": host, "Origin": f"http://{host}"}
        )
        assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
    body |= {"item": reply.json["item"]["id"], "text": "1"}
    for status, path, more in [
        (403, "/secre/answer", {}),
        (403, "/é/answer", {}),
        (403, "/answer", {}),
        (403, "/secret/answer", {"headers": {"Host": "localhost.example.org"}}),
        (403, "/secret/answer", {"headers": {"Origin": "http://localhost:1"}}),
        (403, "/secret/answer", {"headers": {"Origin": "null"}}),
        (415, "/secret/answer", {"content_type": "text/plain"}),
        (413, "/secret/answer", {"json": body | {"text": "1" + " " * 200_000}}),
        (400, "/secret/answer", {"json": body | {"text": [1]}}),
    ]:
        assert client.post(path, **{"json": body} | more).status_code == status, (path, more)
    assert campaign.status().labelled == 0
    assert client.get("/").status_code == 403 and client.get("/secret/results").status_code == 404


def test_no_path_leaves_the_media_folder():
    Path("media/in").mkdir(parents=True)
    for name in ("media/in/a.png", "media/notes.txt", "private.png"):
        Path(name).write_text(name)
    Path("media/link.png").symlink_to(Path("private.png").absolute())
    inside = ["in/a.png", "in\\a.png", str(Path("media/in/a.png").absolute())]
    outside = ["../private.png", str(Path("private.png").absolute()), "link.png", "notes.txt", "in"]
    names = [*inside, *outside, "a\0.png", "a" * 5000]
    started(pd.DataFrame({"id": names}), budget=len(names), batches=1)[0].next()
    client = web_app(desk_of(image="id"), "s", Path("media")).test_client()
    for name in [*names, "undrawn"]:
        reply = client.get("/s/image", query_string={"item": name})
        assert reply.status_code == (200 if name in inside else 404), name
        assert name not in inside or reply.text == "media/in/a.png"
        # An SVG can hold a script, which must not run with the page's secret.
        policy = reply.headers["Content-Security-Policy"].replace(" ", "").split(";")
        assert name not in inside or "sandbox" in policy


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--image", "text"], "with --media"),
        (["--media", "."], "with --image"),
        (["--image", "text", "--media", "."], "no image inside"),
        (["--image", "text", "--media", "c.db"], "not a folder"),
        (["--show", "txt"], "Did you mean 'text'"),
    ],
)
def test_faulty_flags(tsn, flags, message):
    started()
    assert message in tsn("campaign", "serve", "c.db", *flags, status=2).err


@pytest.mark.parametrize("ask", [None, "Is it rude?"])
def test_serve_warns_if_nothing_says_what_0_and_1_mean(tsn, monkeypatch, ask):
    monkeypatch.setattr(Server, "run", lambda server: server._socket.close())
    started(ask=ask)
    assert ("what 0 and 1 mean" in tsn("campaign", "serve", "c.db", "--port", 0).err) == (not ask)


def test_the_page_stops_at_a_decision_and_leads_with_it():
    pool = pd.DataFrame({"text": [f"t{n}" for n in range(500)]})
    campaign, desk = started(pool, budget=400, batches=None, batch_size=25, below=0.2)
    assert desk.show("t")["progress"]["text"].endswith("until the claim is decided")
    for _ in range(60):
        _, screen = give(desk, "0")
    assert screen["results"]["headlines"][0] == "Pass: the share of items labelled 1 is below 0.2."
    assert campaign.status().labelled == 60
