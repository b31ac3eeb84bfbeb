"""A campaign that labels everything says what a replay of its pool says."""

import random
import re
import shutil
import warnings

import pandas as pd
import pytest

from tests.support import DATA, simulate
from tsn_cli import Campaign, InputError, estimate_mean

# The real classes, the ways in which each may be written, and what else a model or a labeller says.
KINDS = [
    (["urgent", "routine", "spam"], [str.title, str.upper, "{}.".format], ["I am not sure"], ["?"]),
    (["a", "b", "c"], [str.upper, "**{}**".format], ["", "It may be option b"], ["d", "D"]),
    (["0", "1", "2"], ["0{}".format, "{}.0".format], ["NA"], ["255", "-1", "3"]),
    (["yes", "no"], [str.upper, {"yes": "1", "no": "0"}.get], ["refused"], ["partly"]),
    (["[1, 0]", "[0, 1]"], [lambda text: text.replace(" ", "")], ["[1, 1]"], ["[0, 0]"]),
    (["x;y", "x", "y;z"], [lambda text: text[::-1], str.upper], ["z"], ["x;z"]),
]
_PLACE = r"^(?:pool\.csv: |row \d+, |In \d+ of the \d+ labels: |[Cc]olumn '\w+': )*"


def made_pool(seed):
    chance = random.Random(seed)
    classes, spellings, strays, odd_labels = KINDS[seed % len(KINDS)]

    def column(truths, right, others):
        respelt, odd = chance.choice([0, 0.3]), chance.choice([0, 0.1])
        for truth in truths:
            name = truth if chance.random() < right else chance.choice(classes)
            name = chance.choice(spellings)(name) if chance.random() < respelt else name
            yield chance.choice(others) if chance.random() < odd else name

    truths = chance.choices(classes, k=48)
    guesses = list(column(truths, chance.choice([0.1, 0.8]), strays))
    return pd.DataFrame({"guess": guesses, "truth": list(column(truths, 1, odd_labels))})


def problems(messages):
    """Without the places, which are rows in one and items in the other."""
    return {re.sub(rf"{_PLACE}| Likewise rows? .*", "", str(message)) for message in messages}


@pytest.mark.parametrize("seed", range(18))
def test_the_same_statistics_and_the_same_warnings_about_classes(seed):
    pool = made_pool(seed)
    pool.to_csv("pool.csv", index=False)
    question = {"prediction": "guess", "metric": random.Random(seed).choice(["mean", "macro_f1"])}
    population = {"kind": "pool", "path": "pool.csv", "label": "truth"} | question
    with warnings.catch_warnings(record=True, action="always") as by_replay:
        simulate("results", population=population, budgets=[48], replications=2, methods="random")
    with warnings.catch_warnings(record=True, action="always") as by_campaign:
        campaign = Campaign.start("c.db", "pool.csv", budget=48, batches=1, **question)
        campaign.next()
        pool.assign(row=range(1, 49)).to_csv("pool.csv", index=False)
        campaign.add("pool.csv", outcome="truth", new_classes=set(pool["truth"]))
    status = campaign.status()

    said = [*(each.message for each in by_campaign), *status.warnings]
    assert problems(said) == problems(each.message for each in by_replay)
    truths = pd.read_csv("results/config/metrics.csv", dtype={"class": str}, na_filter=False)
    truths = truths.query("method == 'random' and metric != 'confusion' and truth != ''")
    found = {(r["metric"], r["class"] or ""): r["estimate"] for r in status.metrics}
    assert {key: value for key, value in found.items() if value is not None} == pytest.approx(
        {
            (r["metric"], r["class"].lstrip("'")): float(r["truth"])
            for r in truths.to_dict("records")
        }
    )


def test_capitals_make_another_class_only_where_classes_says_so():
    pool = pd.DataFrame({"guess": list("aAb") * 10, "truth": list("aab") * 9 + list("AAb")})
    pool.to_csv("pool.csv")
    for classes, error in [(None, 0), ("a,A,b", 1 / 3)]:
        question = {"prediction": "guess", "classes": classes}
        population = {"kind": "pool", "path": "pool.csv", "label": "truth"} | question
        assert simulate(population=population, budgets=[20])["truth"][0] == pytest.approx(error)
        status = estimate_mean(pool, lambda row: row["truth"], 30, **question)
        assert status.estimate == pytest.approx(error)


def test_a_campaign_from_1_2_0_keeps_its_rule_for_capitals_and_is_warned():
    pool = pd.DataFrame({"id": range(40), "guess": ["cat", "Cat", "dog", "dog"] * 10})
    campaign = Campaign(shutil.copy(DATA / "format_6" / "capitals.db", "c.db"))
    assert campaign.status().labelled == 20
    options = {"prediction": "guess", "batches": 2, "path": "c.db"}
    status = estimate_mean(pool, lambda row: row["guess"].lower(), 40, **options)
    assert status.estimate == pytest.approx(0.25)
    assert "capitals make another class: 'Cat' and 'cat'" in status.warnings[0]


def test_a_set_that_holds_the_positive_class_is_refused_as_a_label_too():
    pool = pd.DataFrame({"id": range(20), "guess": ["spam", "ok"] * 10})
    question = {"prediction": "guess", "metric": "f1", "positive": "spam"}
    campaign = Campaign.start("c.db", pool, budget=20, **question)
    with pytest.raises(InputError, match="among other tags"):
        campaign.add(campaign.next().assign(outcome='["spam", "abuse"]'))
    pool.assign(truth=["abuse,spam", "ok"] * 10).to_csv("pool.csv")
    with pytest.raises(InputError, match="row 2, column 'truth': .* among other tags"):
        simulate(population={"kind": "pool", "path": "pool.csv", "label": "truth"} | question)
