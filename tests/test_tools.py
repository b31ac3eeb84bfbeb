"""Each command in the page on other tools, on that tool's own file, against a plain reading."""

import json
import math
import re
import shlex
import shutil
import statistics
from collections import defaultdict
from pathlib import Path

import pandas as pd
import pytest

from tests.support import ROOT, read_rows
from tsn_cli import Campaign
from tsn_cli.campaign.store.ledger import open_ledger

PAGE = (ROOT / "docs" / "reference" / "other-tools.md").read_text(encoding="utf-8")
COMMANDS = [shlex.split(line)[1:] for line in re.findall(r"^tsn campaign .*", PAGE, re.MULTILINE)]


def file_in(words):
    return words[3] if words[1] == "add" else words[words.index("--pool") + 1]


def rows_in(name):
    if name.endswith(".csv"):
        return read_rows(name)
    if name.endswith(".parquet"):
        return pd.read_parquet(name).to_dict("records")
    text = Path(name).read_text()
    rows = json.loads(text) if name.endswith(".json") else list(map(json.loads, text.splitlines()))
    if name == "pandas_default.json":
        return pd.DataFrame(rows).to_dict("records")
    if name == "promptfoo.json":
        return [row for row in rows["results"]["results"] if row["promptIdx"] == 0]
    if name == "lm_eval_two_filters.jsonl":
        return [row for row in rows if row["filter"] == "strict-match"]
    return rows["samples"] if name == "inspect.json" else rows


def reply(row):
    return (
        row["response"]["body"]["choices"][0] if "response" in row else row["output"]["choices"][0]
    )


def token_chance(row):
    return math.exp(reply(row)["logprobs"]["content"][0]["logprob"])


def best_choice_chance(row):
    chances = [math.exp(float(choice[0])) for choice in row["filtered_resps"]]
    return max(chances) / sum(chances)


# What each row says of its chance of an error.
ERROR_CHANCES = {
    "inspect.json": lambda row: 1 - token_chance(row),
    "lm_eval_choices.jsonl": lambda row: 1 - best_choice_chance(row),
    "openai_batch.jsonl": lambda row: 1 - token_chance(row),
    "promptfoo.json": lambda row: row["score"],
    "datasets.parquet": lambda row: 1 - row["pred"]["score"],
    "datasets_no_id.parquet": lambda row: 1 - max(row["probs"]),
    "pandas_records.json": lambda row: 1 - row["confidence"],
    "pandas_default.json": lambda row: 1 - row["confidence"],
    "sklearn_proba.csv": lambda row: 1 - max(float(row[name]) for name in ("cat", "dog", "fox")),
}
WORDS = {"Wrong": 1, "Correct": 0, "wrong": 1, "correct": 0, "reject": 1, "accept": 0}
WORDS |= {"ignore": "skip", "skip": "skip", "1": 1, "0": 0, "yes": 1, "no": 0, "I": 1, "C": 0}


def answers_in(name, row, rated):
    """The row's id, and its answers."""
    if name == "label_studio.json":
        values = [each["result"][rated]["value"] for each in row["annotations"] if each["result"]]
        given = [value["rating"] if rated else value["choices"][0] for value in values]
        return row["data"]["id"], given or ["skip"]
    if name == "label_studio_min.json":
        return row["text"], [row["stars"][0]["rating"]]
    if name.startswith("label_studio"):
        word = row.get("verdict", row["outcome"])
        return row["id"], [json.loads(row["stars"])[0]["rating"] if rated else word]
    if name == "openai_batch.jsonl":
        return row["custom_id"], [reply(row)["message"]["content"]]
    if name == "argilla.json":
        return row["id"], [each["value"] for each in row["responses"]["verdict"]]
    if name == "inspect.json":
        return row["id"], [row["scores"]["match"]["value"]]
    return row["id"], row["label"] if name == "doccano.jsonl" else [row["answer"]]


@pytest.fixture
def samples(reference):
    shutil.copytree(reference / "formats", ".", dirs_exist_ok=True)


def test_every_sample_has_a_command(reference):
    names = {path.name for path in (reference / "formats").iterdir()} - {"README.md"}
    assert names == set(map(file_in, COMMANDS))


@pytest.mark.parametrize("words", [c for c in COMMANDS if c[1] == "start"], ids=file_in)
def test_as_a_pool(tsn, samples, words):
    tsn(*words)
    rows = rows_in(name := file_in(words))
    with open_ledger(Path(words[2])) as ledger:
        plan = ledger.plan
    assert sum(plan.sizes) == len(rows)
    if name in ERROR_CHANCES:
        in_all = sum(size * rate for size, rate in zip(plan.sizes, plan.predicted, strict=True))
        assert in_all == pytest.approx(sum(map(ERROR_CHANCES[name], rows)))


@pytest.mark.parametrize("words", [c for c in COMMANDS if c[1] == "add"], ids=lambda c: f"{c[2:4]}")
def test_as_labels(tsn, samples, words):
    name, rated, given = file_in(words), words[2] == "ratings.db", defaultdict(list)
    for row in rows_in(name):
        item, answers = answers_in(name, row, rated)
        given[item.removeprefix("'")] += [WORDS.get(answer, answer) for answer in answers]
    given.pop("", None)
    # Tasks' numbers are among the ids, so that matching on them would go unrefused.
    ids = [str(number) for number in range(9, 21)] if "--id text" in shlex.join(words) else given
    pool = pd.DataFrame({"id": list(ids)[: len(given)][::-1], "text": list(given)[::-1]})
    outcome = {"bounds": (1, 5)} if rated else {}
    campaign = Campaign.start(words[2], pool, budget=len(pool), batches=1, **outcome)
    campaign.next()
    tsn(*words)

    draws = campaign.export().merge(pool)
    for text, outcome, state in zip(draws["text"], draws["outcome"], draws["state"], strict=True):
        answers = given[text]
        if answers == ["skip"]:
            assert state == "skipped"
        elif not answers or (len(set(answers)) > 1 and not rated):
            assert state == "pending"
        else:
            assert outcome == statistics.mean(answers)
