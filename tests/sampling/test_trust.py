"""A score is evidence, and never a certainty: the least share, and what it protects."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import design, pool_population, results, simulate
from tsn_cli.sampling.design import Guide
from tsn_cli.sampling.methods.guided.method import Guided
from tsn_cli.sampling.methods.guided.score_curves import variance_curve
from tsn_cli.sampling.methods.guided.trust import least_share
from tsn_cli.sampling.sample import Labels, Sample

# It is sure of the first stratum, which holds nine tenths of the pool.
SURE = Guide(np.array([1e-9, 0.5]), np.array([1e-4, 10.0]), on_scale=True)
OUTCOMES = {
    "0/1": {"binary": True, "bounds": (0, 1)},
    "bounded": {"bounds": (0, 1)},
    "unbounded": {},
}


def shares_by_batch(known, aim, rates, budget=2000, batches=20):
    """The first stratum's part of each batch, over its proportional part."""
    plan, rng = design([9 * 10**8, 10**8], guide=SURE, **known), np.random.default_rng(1)
    method, shares = Guided(Guided.Options(batches=batches, aim=aim), plan, budget, 1, rng), []
    while (batch := method.next_batch()).counts.any():
        shares.append(batch.allocation.expected[0, 0] / batch.counts.sum() / 0.9)
        values = 1.0 * (rng.random(batch.counts.sum()) < np.repeat(rates, batch.counts[0]))
        method.record(batch, Labels(batch.counts, values))
    return np.array(shares)


@pytest.mark.parametrize("aim", ["interval", "estimate"])
@pytest.mark.parametrize("outcome", OUTCOMES)
def test_a_sure_stratum_keeps_its_floor_until_its_labels_are_calm(outcome, aim):
    floor = 0.9 if outcome == "unbounded" else {"interval": 2 / 3, "estimate": 1 / 3}[aim]
    refuted = shares_by_batch(OUTCOMES[outcome], aim, rates=[0.5, 0.5])
    borne_out = shares_by_batch(OUTCOMES[outcome], aim, rates=[0, 0.5])
    one_label = 1 / 90  # the first batch is rounded to whole labels
    assert refuted.min() > floor - one_label and borne_out[0] > floor - one_label
    assert refuted[-1] == pytest.approx(1, abs=0.1)
    assert borne_out[-1] < floor


def test_the_least_share_is_the_documented_one():
    """Two calm strata, and one that varies."""
    rng, counts = np.random.default_rng(1), np.array([[200, 30, 50]])
    values = [rng.normal(0, sd, n) for sd, n in zip((0.1, 1, 10), counts[0], strict=True)]
    sample, shares = Sample(1, 3), np.array([0.5, 0.3, 0.2])
    sample.add(counts, Labels(counts, np.concatenate(values)))
    found = least_share(design([5000, 3000, 2000]), sample, np.array([[0.01, 1, 100]]), 2 / 3)

    mean_variance = shares @ [np.var(own, ddof=1) for own in values]
    squares = [np.var(own) * len(own) / mean_variance for own in values]
    first_alone = np.sqrt((squares[0] + 9) / 199)
    together = np.sqrt((squares[0] + squares[1] + 9) / (199 + 29))
    assert found[0, :2] == pytest.approx([min(first_alone, together), together])
    assert 0.2 < together < 0.25


def test_a_bounded_outcomes_spread_goes_by_the_labels_means_and_not_the_scores():
    """The judge says 3 and 5. People give both strata the same ratings."""
    guide = Guide(np.array([0.5, 1]), np.array([2, 1e-4]), on_scale=True)
    sample, counts = Sample(1, 2), np.array([[3, 3]])
    sample.add(counts, Labels(counts, np.array([3.0, 4, 5] * 2)))
    curve = variance_curve(design([100, 100], bounds=(1, 5), guide=guide), sample)
    assert curve[0] == pytest.approx([1, 1])


def test_a_count_of_zero_has_the_spread_of_a_half():
    def curve(lowest):
        guide = Guide(np.array([lowest, 1, 3]), np.array([max(lowest, 1e-4), 1, 3]), on_scale=True)
        return variance_curve(design([100] * 3, guide=guide), Sample(1, 3))[0]

    assert curve(0) == pytest.approx(curve(0.5))


def replay(outcome, score, budgets, replications=1500, **question):
    pd.DataFrame({"loss": outcome, "score": score}).to_csv("pool.csv")
    population = pool_population(proxy="score", **question)
    summary = simulate(
        population=population, budgets=budgets, methods=["guided"], replications=replications
    )
    return summary.query("method == 'guided'")


def test_a_score_that_is_as_wrong_as_can_be_costs_no_more_than_stated():
    """All the variance is where the score promises none, and the labels come in one batch."""
    rng = np.random.default_rng(1)
    is_sure = np.arange(20_000) < 18_000
    outcome, score = rng.normal(0, 1, 20_000) * is_sure, np.where(is_sure, 1e-6, 1)
    pd.DataFrame({"loss": outcome, "score": score}).to_csv("pool.csv")
    keys = {"budgets": [200], "methods": ["guided"], "batches": 1, "replications": 3000}
    mse = simulate(population=pool_population(proxy="score"), **keys)["mse_vs_srs"].iloc[-1]
    assert 1 < mse < (1 / 0.9) * (1 + 3 * np.sqrt(2 / 3000))


@pytest.mark.parametrize("leniency", [-2, 2])
def test_a_judges_rating_at_the_end_of_the_scale_is_not_taken_as_certain(leniency):
    rng = np.random.default_rng(1)
    quality = rng.normal(3, 1, 5000)
    person, judge = (np.round(quality + rng.normal(m, 0.8, 5000)).clip(1, 5) for m in (0, leniency))
    assert (replay(person, judge, [60, 300], 300, bounds=[1, 5])["label_gain"] > 1).all()


def test_a_count_of_zero_is_not_taken_as_certain():
    rng = np.random.default_rng(1)
    found = replay(rng.poisson(1, 5000), rng.poisson(0.1, 5000), [60, 300], 300)
    assert (found["label_gain"] > 0.93).all()


def test_a_judge_who_is_right_about_the_top_of_the_scale_is_followed():
    """People nearly always agree with a 5, so fewer labels go there than proportional gives."""
    rng = np.random.default_rng(1)
    judge = rng.choice([2, 3, 5], 8000, p=[0.1, 0.1, 0.8])
    person = np.where(judge == 5, 5 - (rng.random(8000) < 0.01), rng.integers(1, 6, 8000))
    pd.DataFrame({"loss": person, "score": judge}).to_csv("pool.csv")
    population = pool_population(proxy="score", bounds=[1, 5])
    simulate("results", population=population, budgets=[600], methods=["guided"])
    counts = results("allocation").query("method == 'guided'").set_index("size")["mean_count"]
    assert counts[counts.index.max()] < 2 / 3 * 0.8 * 600


def rare_matches(size, matches):
    """A calibrated score for a class of which there are only a few."""
    rng, is_match = np.random.default_rng(1), np.arange(size) < matches
    score = rng.normal(5 * is_match, 1)
    odds = stats.norm.pdf(score, 5) / stats.norm.pdf(score) * matches / size
    pd.DataFrame({"label": 1 * is_match, "p": odds / (1 + odds)}).to_csv("pool.csv")
    population = {"kind": "pool", "path": "pool.csv", "label": "label", "probability": "p"}
    methods = [{"method": "guided", "aim": ["interval", "estimate"]}]
    keys = {"budgets": [200], "methods": methods, "replications": 500}
    return simulate(population=population | {"metric": "f1"}, **keys).iloc[1:].itertuples()


def test_labels_that_cannot_narrow_a_rare_classs_interval_go_to_its_estimate():
    interval, estimate = rare_matches(60_000, 40)
    assert interval.rmse < 1.5 * estimate.rmse and interval.width < 1.03 * estimate.width


def test_labels_that_can_narrow_it_still_do():
    interval, estimate = rare_matches(20_000, 300)
    assert interval.width < 0.7 * estimate.width
