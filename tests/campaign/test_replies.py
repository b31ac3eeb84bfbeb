"""A judge's replies that make no sense, and judges that use real clients."""

import asyncio
import functools
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import pandas as pd
import pytest

from tsn_cli import Campaign, InputError, estimate_mean

POOL = pd.DataFrame({"id": range(60), "guess": ["cat", "dog", "guinea pig"] * 20})
CLASSES = {"prediction": "guess"}


def judge_that_says(odd, usual):
    asked = []

    def judge(row):
        asked.append(row["id"])
        return odd if len(asked) == 4 else usual

    return judge, asked


def run(judge, **options):
    return estimate_mean(POOL, judge, 12, path="c.db", seed=1, batches=2, **options)


@pytest.mark.parametrize(
    ("options", "odd", "word", "meant"),
    [
        ({}, "Yes.", "Yes.", 1),
        ({}, float("nan"), "nan", "skip"),
        ({}, None, "None", "skip"),
        ({}, 7, 7, 1),
        ({}, {"correct": True, "why": "x"}, '{"correct": true, "why": "x"}', 0),
        ({"bounds": (1, 5), "map": {"good": 5}}, "4/5", "4/5", 4),
        *(
            (CLASSES, text, text, "skip")
            for text in [
                "I'm sorry, I can't help with that",
                "Error 429",
                "Unclear",
                "The picture shows some kind of animal",
                "Answer: horse",
                "抱歉我无法回答",
                "cat, dog",
                "content_filter",
            ]
        ),
        (CLASSES, "Dog!", "Dog!", "dog"),
        (CLASSES, {"error": "busy"}, '{"error": "busy"}', "skip"),
        (CLASSES, httpx.ReadTimeout(""), "ReadTimeout('')", "skip"),
        ({}, '{\n "a": "b",\n "c": 1\n}', '{\n "a": "b",\n "c": 1\n}', 1),
    ],
)
def test_a_reply_that_makes_no_sense_stops_it_and_a_map_recovers_it(options, odd, word, meant):
    judge, asked = judge_that_says(odd, "cat" if options == CLASSES else 1)
    for _ in range(2):
        with pytest.raises(InputError, match="Kept 1 reply that made no sense"):
            run(judge, **options)
        assert len(asked) == 4 and Campaign("c.db").status().labelled == 3
    run(judge, **options | {"map": options.get("map", {}) | {word: meant}})
    assert len(asked) == len(set(asked)) == 12 and not Path("c.db-replies").exists()
    stored = Campaign("c.db").export().set_index("id").loc[asked[3]]
    assert stored["state"] == "skipped" if meant == "skip" else stored["outcome"] == meant


def test_a_real_class_that_no_model_predicts_does_not_stop_it():
    judge, asked = judge_that_says("polar bear", "cat")
    with pytest.warns(UserWarning, match="no model predicts 'polar bear'"):
        assert run(judge, **CLASSES).labelled == 12


def test_a_refusal_stops_it_though_the_model_has_said_the_same():
    refusal, asked = "I'm sorry, I can't help with that", []
    pool = POOL.assign(guess=[refusal, *POOL["guess"][1:]])
    with pytest.raises(InputError, match="does not read like a class"):
        estimate_mean(pool, lambda row: asked.append(row) or refusal, 12, path="c.db", **CLASSES)
    assert len(asked) == 1


def test_a_usual_class_may_sound_like_a_refusal(recwarn):
    pool = POOL.replace("cat", "I cannot log in")
    assert estimate_mean(pool, lambda row: row["guess"], 12, **CLASSES).estimate == 0
    assert not recwarn


def test_a_mended_judge_is_asked_again():
    def judge(row, prompt):
        return "Yes." if prompt == "old" else 1

    with pytest.raises(InputError):
        run(functools.partial(judge, prompt="old"))
    assert run(functools.partial(judge, prompt="new")).estimate == 1


def test_a_new_word_may_not_change_the_predictions():
    with pytest.raises(InputError):
        run(lambda row: "Dog!", **CLASSES)
    with pytest.raises(InputError, match="other options"):
        run(lambda row: "Dog!", map={"Dog!": "dog", "guinea pig": "cat"}, **CLASSES)


def test_the_replies_of_a_deleted_campaign_are_not_used():
    judge, asked = judge_that_says("Yes.", 0)
    with pytest.raises(InputError):
        run(judge)
    Path("c.db").unlink()
    Campaign.start("c.db", POOL, budget=12, seed=1, batches=2).next()
    assert run(judge, map={"Yes.": 1}).estimate == 0 and len(asked) == 16


def test_a_line_that_a_kill_cut_short_spoils_no_other_and_a_later_format_is_refused():
    judge, asked = judge_that_says("Yes.", 0)
    with pytest.raises(InputError):
        run(judge)
    kept = Path("c.db-replies").read_text()
    Path("c.db-replies").write_text(kept.replace('"format": 1', '"format": 2'))
    with pytest.raises(InputError, match="from a later tsn"):
        run(judge)
    Path("c.db-replies").write_text(kept[:20] + kept + kept[:20])
    assert run(judge, map={"Yes.": 1}).labelled == len(asked) == 12


class ChatServer(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"  # so that clients keep their connections

    def do_POST(self):
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.paid.append(asked["messages"][0]["content"])
        choice = {"index": 0, "message": {"role": "assistant", "content": "1"}}
        body = json.dumps({"choices": [choice]}).encode()
        head = f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        self.wfile.write(b"HTTP/1.1 200 OK\r\n" + head.encode() + body)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), ChatServer) as server:
        server.paid, server.block_on_close = [], False
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def through_httpx(address):
    client = httpx.AsyncClient(base_url=address)

    async def ask(messages):
        reply = await client.post("/chat/completions", json={"messages": messages})
        return reply.json()["choices"][0]["message"]["content"]

    return ask


def through_openai(address):
    from openai import AsyncOpenAI

    client = AsyncOpenAI(base_url=address, api_key="none")

    async def ask(messages):
        reply = await client.chat.completions.create(model="judge", messages=messages)
        return reply.choices[0].message.content

    return ask


@pytest.mark.parametrize("client", [through_httpx, through_openai])
def test_a_client_and_a_semaphore_that_are_made_once_serve_every_call(server, client):
    ask, few = client(f"http://127.0.0.1:{server.server_port}"), asyncio.Semaphore(2)
    failures = [OSError("down")] * 2

    async def judge(row):
        async with few:
            if failures and len(server.paid) >= 4:
                raise failures.pop()
            return await ask([{"role": "user", "content": str(row["id"])}])

    while failures:
        with pytest.raises(OSError, match="down"):
            run(judge, workers=4)
    assert run(judge, workers=4).labelled == len(server.paid) == len(set(server.paid)) == 12
