"""A probability for each class, however it is laid out."""

import numpy as np
import pandas as pd
import pytest

from tsn_cli import Campaign, InputError, estimate_mean
from tsn_cli.populations.classes.predictions import read_predictions
from tsn_cli.populations.pool_table import read_rows
from tsn_cli.populations.question import Question

CHANCES = np.random.default_rng(1).dirichlet([1, 1, 1], 30)
NAMES = np.array(["cat", "dog", "fox"])
WIDE = pd.DataFrame(CHANCES, columns=[f"p_{name}" for name in NAMES]).assign(prompt="a")
PLACES = {"map": dict(enumerate(NAMES))}


def read(frame, label=None, **keys):
    question = Question(**keys)
    return read_predictions(read_rows(frame, question), question, label)


def cells(make):
    return pd.DataFrame({"p": [make(row) for row in CHANCES]})


def ranked(row):
    return [{"label": NAMES[i], "score": row[i]} for i in np.argsort(-row)]


@pytest.mark.filterwarnings("error:.*(add up|highest first)")
@pytest.mark.parametrize(
    ("frame", "keys"),
    [
        (WIDE.assign(price=0.5), {"probability": "P*"}),
        (WIDE.assign(p_value=5.5), {"probability": "p_*", "by": "p_value"}),
        (pd.DataFrame(CHANCES, columns=NAMES), {"probability": "cat, dog,fox"}),
        (
            pd.DataFrame(np.log(CHANCES) + 800, columns=NAMES),
            {"probability": "*", "log_probability": True},
        ),
        (cells(list), {"probability": "p"} | PLACES),
        (cells(lambda row: np.array2string(row, precision=12)), {"probability": "p"} | PLACES),
        (cells(lambda row: dict(zip(NAMES, row, strict=True))), {"probability": "p"}),
        (cells(ranked), {"probability": "p.*.score"}),
        (cells(ranked), {"probability": "p.score"}),
        (
            cells(lambda row: [[str(np.log(p)), "no"] for p in row]),
            {"probability": "p.*.0", "log_probability": True} | PLACES,
        ),
    ],
    ids=range(10),
)
def test_every_layout_gives_the_argmax_and_its_chance(frame, keys):
    found = read(frame, positive="dog", **keys)
    (model,) = found.models
    assert (np.array(found.classes.names)[model.prediction] == NAMES[CHANCES.argmax(1)]).all()
    assert model.confidence == pytest.approx(CHANCES.max(1))
    assert model.probability == pytest.approx(CHANCES[:, 1])


def test_a_named_prediction_has_its_own_chance():
    guess = NAMES[np.arange(30) % 3]
    (model,) = read(WIDE.assign(guess=guess), probability="p*", prediction="guess").models
    assert model.confidence == pytest.approx(CHANCES[np.arange(30), np.arange(30) % 3])
    for names in (guess, np.arange(30) % 3 + 1):
        found = read(cells(list).assign(guess=names), probability="p", prediction="guess")
        assert found.models[0].confidence == pytest.approx(CHANCES.max(1))
        assert not found.scored_classes  # which the page would offer as answers


def test_rows_with_fewer_choices_and_logs_of_nothing():
    frame = pd.DataFrame({"p": [[-2, -1], [-1, -np.inf, -1], [-9]], "one": [0, -np.inf, -1]})
    (model,) = read(frame, probability="p", log_probability=True).models
    assert model.confidence == pytest.approx([1 / (1 + np.exp(-1)), 0.5, 1])
    (model,) = read(frame, probability="one", log_probability=True).models
    assert model.probability == pytest.approx([1, 0, np.exp(-1)])


@pytest.mark.parametrize(
    ("frame", "keys", "message"),
    [
        (WIDE, {"probability": "q*"}, "matches none. The columns are: p_cat"),
        (np.log(WIDE.iloc[:, :3]), {"probability": "p*"}, "`log_probability`"),
        (WIDE, {"probability": "p_cat", "log_probability": True}, "row 1.*above 0"),
        (WIDE.mask(CHANCES[4, 1] == WIDE), {"probability": "p*"}, "row 5, column 'p_dog'.*missing"),
        (pd.DataFrame({"p": [[0.5, 0.5], [0.5, None]]}), {"probability": "p"}, "row 2.*missing"),
        (pd.DataFrame({"p": [[0.5, 0.5], []]}), {"probability": "p"}, "row 2.*no probability"),
        (cells(ranked), {"probability": "p"}, r"Put \* for the class.*p.0.score"),
    ],
    ids=range(7),
)
def test_refused(frame, keys, message):
    with pytest.raises(InputError, match=message):
        read(frame, **keys)


def test_a_missing_class_and_sorted_lists_are_pointed_out():
    with pytest.warns(UserWarning, match="add up to .* 'cat', 'dog'"):
        read(WIDE.drop(columns="p_fox"), probability="p*")
    ranks = cells(lambda row: [max(row[0], 1 - row[0]), min(row[0], 1 - row[0])])
    with pytest.warns(UserWarning, match="highest first in every row"):
        read(ranks, probability="p")
    (model,) = read(ranks.assign(guess=[0, 1] * 15), probability="p", prediction="guess").models
    assert (model.confidence >= 0.5).all()


def test_scores_of_one_class_are_added_up():
    tokens = [("no", 0.35), ("Yes", 0.3), (" yes", 0.25), ("?", 0.05), ("?", 0.05)]
    frame = pd.DataFrame({"top": [[{"token": token, "p": p} for token, p in tokens]]})
    for words, best, chance in [({}, "Yes", 0.55), ({"no": "a", "?": "a", "yes": "a"}, "a", 1)]:
        found = read(frame, probability="top.*.p", map=words)
        assert found.classes.names == (best,)
        assert found.models[0].confidence == pytest.approx([chance])


def test_a_map_that_shifts_the_labels_leaves_the_predictions_alone():
    pool = pd.DataFrame({"guess": [0, 1, 2, 2], "from_1": [1, 2, 3, 1]})
    shift = {1: 0, 2: 1, 3: 2}
    end = estimate_mean(pool, lambda row: row["from_1"], 4, prediction="guess", map=shift)
    assert end.estimate == pytest.approx(0.25)


def test_a_class_that_is_never_predicted_is_known_and_blindness_covers_every_column():
    pool = WIDE.assign(p_cats=0.0, meta=[{"guess": "cat"}] * 30)
    options = {"probability": "p*", "versus_prediction": "meta.guess", "blind": True}
    campaign = Campaign.start("c.db", pool, budget=30, batches=1, **options)
    batch = campaign.next()
    assert list(batch) == ["row", "prompt", "outcome"]
    assert campaign.add(batch.assign(outcome="cats")) == 30  # which looks like a slip for cat


def test_cifar_10_from_its_ten_columns(reference):
    pool = pd.read_csv(reference / "pools" / "cifar10.csv")
    (model,) = read(pool, "label", probability="p*").models
    assert (model.prediction == pool["prediction"]).all()
    assert model.confidence == pytest.approx(pool["confidence"].to_numpy())
