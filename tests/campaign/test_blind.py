"""Columns that give a model's answer away, besides those that were named."""

import warnings

import numpy as np
import pandas as pd
import pytest

from tsn_cli import Campaign, InputError, estimate_mean

RNG = np.random.default_rng(1)
NAMES = np.array(["cat", "dog", "fox", "owl"])
LOGITS = RNG.normal(size=(600, 4))
CHANCES = np.exp(LOGITS) / np.exp(LOGITS).sum(axis=1, keepdims=True)
GUESS = LOGITS.argmax(axis=1)
# In the order of the predictions, so that neighbouring rows are alike in them.
ORDER = np.argsort(GUESS)
POOL = pd.DataFrame(
    {
        "id": range(600),
        "guess": NAMES[GUESS],
        "sure": CHANCES.max(axis=1),
        "text": [f"A long enough sentence about some animal, number {n}" for n in range(600)],
        "topic": RNG.choice(["x", "y"], 600),
        "truth": NAMES[np.where(RNG.random(600) < 0.8, GUESS, 0)],
        **{f"x{n}": RNG.random(600) for n in range(3)},
    }
)


def blind(extra, **options):
    """The extra columns that are left out, and the warnings."""
    pool = POOL.assign(**extra).iloc[ORDER]
    options = options or {"prediction": "guess", "confidence": "sure"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        shown = Campaign.start("c.db", pool, budget=40, blind=True, **options).next()
    assert {"text", "topic", "truth"} <= set(shown)
    said = " ".join(str(each.message) for each in caught)
    return set(extra) - set(shown), said.partition("labellers will see ")[2].split(", which")[0]


@pytest.mark.parametrize(
    "extra",
    [
        {},
        {f"p{n}": CHANCES[:, n] for n in range(4)},
        {f"{name}_z": LOGITS[:, n] for n, name in enumerate(NAMES)},
        {"outputs": LOGITS.tolist()},
        {"by_class": [dict(zip(NAMES, row, strict=True)) for row in CHANCES.round(2)]},
        {"pred_id": GUESS},
        {"log": [f"took 3 ms, p={p}" for p in CHANCES.max(axis=1)]},
        {"judge_reason": "It looks fine."},
        {"guess_explanation": "It has whiskers."},
    ],
    ids=lambda extra: next(iter(extra), "nothing"),
)
def test_the_models_own_output_is_left_out(extra):
    assert blind(extra) == (set(extra), "")


@pytest.mark.parametrize(
    "extra",
    [
        {"code": GUESS},
        {"is_cat": GUESS == 0},
        {
            "reply": [
                f"After some thought I would say that it is a {name}." for name in NAMES[GUESS]
            ]
        },
        {"rationale": "It has whiskers."},
        {"doubt": -np.log(CHANCES.max(axis=1))},
        {"stars": np.round(10 * CHANCES.max(axis=1) + RNG.normal(0, 0.8, 600))},
        {"prediction_of_another": RNG.choice(NAMES, 600)},
    ],
    ids=lambda extra: next(iter(extra)),
)
def test_what_may_be_part_of_the_item_is_warned_of(extra):
    assert blind(extra) == (set(), repr(next(iter(extra))))


def test_a_field_inside_a_column_is_warned_of():
    meta = [{"source": n, "run": {"said": name}} for n, name in enumerate(NAMES[GUESS])]
    assert "'meta.run.said'" in blind({"meta": meta})[1]


def test_the_prediction_beside_named_probabilities_is_found():
    extra = {f"p_{name}": CHANCES[:, n] for n, name in enumerate(NAMES)} | {"predicted": GUESS}
    assert blind(extra, probability="p_*") == (set(extra), "'guess', 'sure'")


def test_the_other_half_of_a_probability_is_left_out():
    extra = {"p1": CHANCES[:, 0], "p0": 1 - CHANCES[:, 0]}
    assert blind(extra, probability="p1") == (set(extra), "")


def test_a_labelling_function_sees_no_more_when_it_resumes():
    pool, seen = POOL.assign(pred_id=GUESS), set()

    def label(row):
        seen.update(row)
        return row["truth"]

    for budget in (20, 40):
        estimate_mean(pool, label, budget, prediction="guess", blind=True, path="c.db")
        Campaign("c.db").extend(40)
    assert set(pool) - seen == {"guess", "pred_id"}


@pytest.mark.parametrize("at_first", [False, True])
def test_a_campaign_cannot_become_blind_or_cease_to_be(at_first):
    def label(blind):
        estimate_mean(POOL, lambda row: row["truth"], 20, prediction="guess", blind=blind, path="c")

    label(at_first)
    with pytest.raises(InputError, match="blind differs"):
        label(not at_first)


def test_cifars_probabilities_do_not_reach_the_labeller(reference):
    options = {"prediction": "prediction", "confidence": "confidence", "blind": True}
    campaign = Campaign.start("c.db", reference / "pools/cifar10.csv", budget=100, **options)
    assert list(campaign.next()) == ["id", "label", "outcome"]
