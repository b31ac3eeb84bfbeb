"""What is said, before any label is bought, of a budget that cannot give its metric."""

import json
import re

import numpy as np
import pandas as pd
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


@pytest.mark.parametrize("command", [["campaign", "start", "c.db"], ["plan"]], ids=str)
def test_a_metric_that_no_budget_could_give_is_refused(tsn, command):
    made_pool(200).assign(prediction="0").to_csv("pool.csv")
    asked = [word.replace("macro_f1", "mcc") for word in ASKED]
    assert "predicts only one class" in tsn(*command, *asked, status=2).err


def test_the_hardest_case_of_a_plan_allows_for_a_class_as_rare_as_the_predictions(tsn):
    place = np.arange(20_000)
    pool = pd.DataFrame({"id": place, "prediction": 1 * (place < 15), "label": 1 * (place < 30)})
    pool.to_csv("pool.csv")
    asked = "plan --pool pool.csv --prediction prediction --metric kappa --budget 200 --json"
    most = json.loads(tsn(*asked.split()).out)["half_widths"][1]
    status = finished(pool, 200, metric="kappa", confidence=None, batches=2)
    assert 0.2 < (status.high - status.low) / 2 < 1.2 * most
