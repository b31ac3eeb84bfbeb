import json
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from tests.support import pool_population, simulate

SIZE = 8000


@pytest.fixture(autouse=True)
def pool(in_empty_folder):
    """Its scores are calibrated."""
    rng = np.random.default_rng(1)
    p, judge = rng.beta(0.2, 0.6, SIZE), rng.normal(50, 8, SIZE)
    label = rng.random(SIZE) < p
    columns = {"p": p, "q": np.clip(p + rng.normal(0, 0.2, SIZE), 0, 1), "label": label * 1}
    columns |= {"confidence": np.maximum(p, 1 - p), "loss": (label != (p >= 0.5)) * 1}
    frame = pd.DataFrame(columns | {"judge": judge, "mark": rng.normal(judge, 6)})
    frame.assign(team=["a", "b"] * (SIZE // 2)).to_csv("pool.csv", index=False)
    return frame


def plan(tsn, *words):
    found = json.loads(tsn("plan", "--pool", "pool.csv", "--json", *words).out)
    return found | {case["case"]: case for case in found["cases"]}


@pytest.mark.parametrize(
    ("question", "guess", "half_width"),
    [
        ({"outcome": "loss", "confidence": "confidence"}, [], 0.025),
        ({"label": "label", "probability": "p", "metric": "f1"}, [], 0.05),
        ({"outcome": "mark", "proxy": "judge", "bounds": [0, 100]}, ["--sd", 10], 0.6),
    ],
    ids=["errors", "f1", "marks"],
)
@pytest.mark.long
def test_a_calibrated_score_takes_what_was_foreseen(tsn, question, guess, half_width):
    population = {"kind": "pool", "path": "pool.csv"} | question
    keys = {"budgets": [2000], "methods": ["guided"], "half_width": half_width}
    taken = simulate(population=population, replications=200, **keys)["labels"].iloc[-1]
    flags = [w for k, v in list(question.items())[1:] for w in (f"--{k}", *np.ravel(v))]
    found = plan(tsn, *flags, *guess, "--half-width", half_width)
    assert found["calibrated"]["labels"] == pytest.approx(taken, rel=0.12)
    assert found["labels"][0] < found["calibrated"]["labels"] < found["useless"]["labels"]
    assert found["cases"][-1]["labels"] <= found["labels"][1]


def test_a_budget_buys_the_width_that_a_replay_finds(tsn):
    population = pool_population(confidence="confidence")
    replay = simulate(population=population, budgets=[300], methods=["guided", "random"])
    case = plan(tsn, "--confidence", "confidence", "--budget", 300)["calibrated"]
    halves = case["half_width"], case["random_half_width"]
    assert halves == pytest.approx(tuple(replay["width"][1:] / 2), rel=0.06)


@pytest.mark.parametrize(
    ("flags", "case", "variance"),
    [
        ([], "hardest", 0.25),
        (["--rate", 0.2], "useless", 0.16),
        (["--confidence", "confidence", "--rate", 0.2], "useless", 0.16),
        (["--unbounded", "--sd", 0.3], "useless", 0.09),
        (["--bounds", 0, 1], "hardest", 0.25),
    ],
    ids=str,
)
def test_without_a_useful_score_it_is_the_textbook_size(tsn, flags, case, variance):
    found = plan(tsn, *flags, "--half-width", 0.02, "--cost", 0.5)[case]
    textbook = 1 / (0.02**2 / 1.96**2 / variance + 1 / SIZE)
    assert found["random_labels"] == pytest.approx(textbook, rel=0.04)
    assert 1 < found["labels"] / found["random_labels"] < 1.1
    assert found["cost"] == pytest.approx(found["labels"] / 2, abs=0.25)
    assert found["random_cost"] == found["random_labels"] / 2


def test_two_models_differ_by_a_coin_toss_if_scores_are_useless(tsn, pool):
    words = ["--probability", "p", "--versus-probability", "q", "--half-width", 0.01]
    differ = ((pool["p"] >= 0.5) != (pool["q"] >= 0.5)).mean()
    z = NormalDist().inv_cdf(1 - 0.85 * 0.025)
    textbook = 1 / (0.01**2 / z**2 / differ**2 + 1 / (differ * SIZE))
    assert 1 < plan(tsn, *words)["useless"]["labels"] / textbook < 1.15


def test_the_words_give_the_numbers(tsn):
    words = ["--confidence", "confidence", "--by", "team", "--cost", "a=1", "--cost", "b=3"]
    words += ["--half-width", 0.02, "--budget", 3000]
    found, printed = plan(tsn, *words), tsn("plan", "--pool", "pool.csv", *words).out
    (fewest, most), (least, dearest) = found["labels"], found["cost"]
    assert f"{fewest:,} to {most:,} labels, costing {least:,.2f} to {dearest:,.2f}." in printed
    assert dearest <= 3000 and found["hardest"]["reached"] == 0 and "can run out" in printed
    assert "a half-width of up to 0.0" in tsn("plan", "--pool", "pool.csv", "--budget", 400).out


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ([], "--half-width: give the --half-width that you need, a claim, or your --budget."),
        (["--half-width", 2], "Two percentage points are 0.02."),
        (["--budget", 9000], "--budget: 9000 is more than the population"),
        (["--budget", 50, "--rate", 8], "--rate: 8 should be a fraction below 1"),
        (["--budget", 50, "--sd", 1], "--sd: this is for outcomes with --bounds"),
        (["--budget", 50, "--unbounded"], "--sd: nothing gives this outcome a scale"),
        (["--budget", 50, "--bounds", 1, 5, "--sd", 3], "has an SD over 2."),
        (["--budget", 50, "--bounds", 1, 5, "--rate", 0.1], "--rate: this is for 0/1"),
        (["--budget", 50, "--proxy", "jugde"], "Did you mean 'judge'"),
    ],
)
def test_refusals(tsn, words, problem):
    assert problem in tsn("plan", "--pool", "pool.csv", *words, status=2).err


def test_a_rate_is_of_all_errors_when_one_class_of_many_is_judged(tsn):
    rng = np.random.default_rng(1)
    guess, sure = rng.integers(10, size=SIZE), rng.beta(4, 0.5, SIZE)
    label = np.where(rng.random(SIZE) < sure, guess, (guess + rng.integers(1, 10, SIZE)) % 10)
    pd.DataFrame({"guess": guess, "sure": sure, "label": label}).to_csv("pool.csv", index=False)
    question = {"prediction": "guess", "confidence": "sure", "metric": "f1", "positive": 3}
    flags = [word for key, value in question.items() for word in (f"--{key}", value)]
    own, guessed = (
        plan(tsn, *flags, "--budget", 400, *more)["calibrated"]
        for more in ([], ["--rate", (label != guess).mean()])
    )
    assert own["rate"] == pytest.approx(1 - sure.mean())
    assert guessed["half_width"] == pytest.approx(own["half_width"], rel=0.1)


def test_it_says_what_it_cannot_use_or_reach(tsn):
    words = ["plan", "--pool", "pool.csv", "--half-width", 0.01]
    assert "so it has no row" in tsn(*words, "--proxy", "judge", "--rate", 0.1).out
    assert "runs out before 0.01" in tsn(*words, "--budget", 100).out
    (case,) = plan(tsn, "--half-width", 0.01, "--batch-size", 1)["cases"]
    assert case["rounds"] == pytest.approx(case["labels"], abs=0.5)


def test_a_very_rare_class_is_hardest_at_its_own_rate(tsn):
    pd.DataFrame({"p": [0.9] * 8 + [2e-4] * SIZE}).to_csv("pool.csv", index=False)
    found = plan(tsn, "--probability", "p", "--metric", "f1", "--budget", 60)
    assert [case["case"] for case in found["cases"]] == ["calibrated", "useless"]
    assert found["useless"]["random_half_width"] is None


@pytest.mark.long
def test_a_claim_takes_what_was_foreseen(tsn, pool):
    rate, keys = pool["loss"].mean(), {"budgets": [1000], "methods": ["guided", "random"]}
    population = pool_population(confidence="confidence")
    taken = simulate(population=population, below=0.17, replications=400, **keys)["labels"]
    flags = ["--confidence", "confidence", "--below", 0.17, "--budget", 1000]
    found = plan(tsn, *flags, "--rate", rate)
    case = found["calibrated"]
    assert case["truth"] == pytest.approx(rate, abs=1e-3) and case["passed"] > 0.9
    assert [case["labels"], case["random_labels"]] == pytest.approx(taken[-2:].tolist(), rel=0.3)
    assert "threshold" not in found and found["below"] == 0.17
    unguessed = plan(tsn, *flags)
    assert unguessed["labels"][1] == 1000 and unguessed["threshold"]["labels"] > 750
    assert "will probably run out" in tsn("plan", "--pool", "pool.csv", *flags, "--rate", 0.17).out


@pytest.mark.parametrize("scale", [["--bounds", 0, 100], ["--unbounded"]], ids=str)
def test_a_guess_at_the_mean_sets_the_truth(tsn, scale):
    flags = ["--proxy", "judge", *scale, "--above", 55, "--budget", 300, "--sd", 10]
    for case in plan(tsn, *flags, "--mean", 60)["cases"]:
        assert case["truth"] == pytest.approx(60, abs=0.01) and case["passed"] > 0.9
    printed = tsn("plan", "--pool", "pool.csv", *flags).out
    assert "a decision on 'above 55' should take" in printed and "at the threshold" in printed
    refused = tsn("plan", "--pool", "pool.csv", "--below", 0.1, "--mean", 3, status=2)
    assert "Guess the --rate" in refused.err
