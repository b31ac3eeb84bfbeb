"""What is said, before any label is bought, of a budget that cannot give its metric."""

import re

import pytest

from tests.campaign.test_evaluation import finished, made_pool

ASKED = [
    "--pool",
    "pool.csv",
    "--prediction",
    "prediction",
    "--metric",
    "macro_f1",
    "--budget",
    "60",
]


@pytest.mark.parametrize("command", [["campaign", "start", "c.db"], ["plan"]], ids=str)
def test_start_and_plan_say_so(tsn, command):
    made_pool(2000, classes=100).to_csv("pool.csv")
    assert "A budget of 60 is too small for the macro F1" in tsn(*command, *ASKED).err


@pytest.mark.parametrize("method", ["guided", "random"])
def test_the_warning_is_true_and_so_is_its_advice(method):
    pool, options = made_pool(2000, classes=60), {"metric": "macro_f1", "method": method}
    with pytest.warns(UserWarning, match="too small") as caught:
        assert finished(pool, 30, path=None, batches=2, **options).estimate is None
    advised = re.search(r"to about ([\d,]+)", str(caught[0].message))[1].rstrip(",")
    enough = finished(pool, int(advised.replace(",", "")), path=None, batches=2, **options)
    assert enough.estimate is not None and enough.labels_used < 2000
