import math

import pytest

from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.report.pages.advice import what_to_use


def row(method, label_gain, **others):
    usual = {"variant": "", "budget": 400, "labels": 400, "replications": 2000, "coverage": 0.95}
    usual |= {"width": 0.1, "bias": 0.0, "sd": 1.0, "rmse": 1.0}
    return usual | {"method": method, "label_gain": label_gain} | others


def stopped(method, labels, **others):
    return row(method, 1.5, **{"labels": labels, "cost": labels, "reached": 1.0} | others)


GUIDED = row("guided", 1.5)
SAVES = "Use guided. At a budget of 400 it saves 200 labels, or 33%: a random sample needs 600 for"


@pytest.mark.parametrize(
    ("rows", "opening", "ending"),
    [
        ([row("oracle", 9), GUIDED, row("equal", 1.2)], SAVES, "in 95.0% of runs."),
        ([GUIDED, row("equal", 9, coverage=0.9)], SAVES, "in 95.0% of runs."),
        ([GUIDED, row("guided", 1, budget=900, labels=900, width=0)], SAVES, "of runs."),
        ([GUIDED, row("ts_neyman", 1.55, bias=0.2)], SAVES, "slightly better, but is biased."),
        ([GUIDED, row("ts_neyman", 2, bias=-0.2)], "Use ts_neyman.", "bias is 0.20 of its RMSE."),
        ([GUIDED, row("mine", 2)], SAVES, "mine does better, but a campaign does not offer it."),
        ([row("mine", 2)], "Use mine.", "A campaign does not offer it."),
        ([row("guided", 1.01), row("random", 1.0)], "Use guided or a simple random sample.", ""),
        ([row("guided", 0.7), row("random", 1.0)], "Use a simple random sample", ""),
        ([row("guided", 2, coverage=0.9)], "Use none of these", "cover too seldom."),
        ([row("guided", 0.5), row("random", 1, coverage=0.5)], "Use guided, since a random", ""),
        ([row("guided", 2, labels=100)], "Use guided. To see what it saves, `random` must", ""),
        ([row("guided", 1.5, replications=10)], SAVES, "only 10 replications, all this is rough."),
        ([row("equal", 0.5)], "At a budget of 400 equal does worse: a random sample needs 200", ""),
        ([row("guided", 0.9), row("random", 0.6)], "Use guided. It does better than the", ""),
        ([row("guided", math.nan)], "No method has an interval", ""),
        ([row("guided", 1.021, budget=20, labels=20)], "At a budget of 20 guided saves little", ""),
        ([row("ts_neyman", 2, variant="m0=9, batches=2")], "Use", "set m0, and uses the default."),
        (
            [row("guided", 0.8, labels=300), row("random", 1.0, labels=100)],
            "Use guided. At a budget of 400 it saves 58%: a random sample needs 960.00 in costs",
            "of runs.",
        ),
    ],
)
def test_at_a_fixed_budget(rows, opening, ending):
    advice = what_to_use(rows, 0.95, Goal())
    assert advice.startswith(opening) and advice.endswith(ending)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([stopped("guided", 300), stopped("random", 400)], "saves 100 labels, or 25%"),
        ([stopped("guided", 300)], "a random sample needs 450"),
        ([stopped("guided", 300), stopped("equal", 100, reached=0.5)], "Use guided."),
        ([stopped("guided", 300), stopped("equal", 200)], "Use equal. Spending 200 labels"),
        ([stopped("guided", 400, reached=0.1), stopped("equal", 9, coverage=0.5)], "Raise the"),
    ],
)
def test_at_a_half_width(rows, words):
    assert words in what_to_use(rows, 0.95, Goal(0.02))
