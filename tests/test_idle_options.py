"""Options that could have no effect are warned of or refused, whichever way they come in."""

from pathlib import Path

import pandas as pd
import pytest

from tests.support import NORMAL, pool_population, simulate
from tsn_cli import Campaign, InputError

POOL = pd.DataFrame({"id": range(24), "guess": list("abc") * 8, "truth": list("abb") * 8})
POOL["loss"] = (POOL["guess"] != POOL["truth"]).astype(int)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"map": {"tie": 0.5}}, "tie=0.5 cannot work.* 0 or 1. For other numbers"),
        ({"map": {"good": 1, "bad": "o"}}, "bad=o cannot work.* 0 or 1.$"),
        ({"map": {"best": 6}, "bounds": (1, 5)}, "must be a number from 1 to 5"),
        ({"map": {"x": "d"}, "prediction": "guess", "classes": "a,b,c"}, "x=d cannot work"),
    ],
)
def test_a_map_that_cannot_work_is_refused_at_the_start(options, problem):
    with pytest.raises(InputError, match=problem):
        Campaign.start("c.db", POOL, budget=12, **options)
    assert not Path("c.db").exists()


def test_a_skipped_prediction_is_warned_of_at_the_start():
    with pytest.warns(UserWarning, match="--where 'guess!=c'"):
        Campaign.start("c.db", POOL, budget=12, map={"c": "skip"}, prediction="guess")


def test_when_labels_are_added(recwarn):
    campaign = Campaign.start("c.db", POOL, budget=12)
    batch = campaign.next()
    campaign.add(batch[:1].assign(outcome="good"), map={"good": 0, "bad": 1})
    assert not recwarn
    with pytest.warns(UserWarning, match="no effect for 'good', 'bad'"):
        campaign.add(batch[1:2].assign(outcome=1), map={"good": 0, "bad": 1})
    with pytest.warns(UserWarning, match="no effect for 'null'.* --map =skip"):
        campaign.add(batch[:2].assign(outcome=["good", None]), map={"good": 0, "null": "skip"})


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"bounds": [0, 5]}, "`bounds` has no effect"),
        ({"map": {"B ": "a", "z": "a"}}, "`map` has no effect for 'z', which"),
        ({"label": "guess"}, "so it judges itself"),
    ],
)
def test_in_a_replay(keys, warning):
    POOL.to_csv("pool.csv")
    population = {"kind": "pool", "path": "pool.csv", "label": "truth", "prediction": "guess"}
    with pytest.warns(UserWarning, match=warning):
        simulate(population=population | keys, budgets=[12])


@pytest.mark.parametrize(("bounds", "most"), [(None, 1), ((0, 4), 2)])
def test_every_way_in_refuses_a_half_width_that_no_interval_can_exceed(bounds, most):
    POOL.to_csv("pool.csv")
    campaign = Campaign.start("c.db", POOL, budget=12, bounds=bounds)
    for ask in (
        lambda: Campaign.start("d.db", POOL, budget=12, bounds=bounds, half_width=2),
        lambda: campaign.extend(20, half_width=2),
        lambda: campaign.status(half_width=2),
        lambda: simulate(population=pool_population(bounds=bounds), budgets=[12], half_width=2),
    ):
        with pytest.raises(
            InputError, match=f"half_width: no interval has a half-width over {most}"
        ):
            ask()
    assert len(simulate(population=NORMAL, half_width=2, methods="guided"))
