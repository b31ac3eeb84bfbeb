"""Replays with `half_width` and `extend_from`. Tolerances are four Monte Carlo errors."""

from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest

from tests.support import BINARY, design, pool_population, read_rows, results, simulate, write_study
from tsn_cli import InputError
from tsn_cli.sampling.batch import Batch, BatchAllocation
from tsn_cli.sampling.methods.guided import replanning
from tsn_cli.sampling.methods.guided.outlook import Standing

ONE_NORMAL = {"kind": "normal", "sizes": [2000], "means": [0], "sds": [1]}


def of(summary, method="guided"):
    return summary[summary["method"] == method].iloc[-1]


def test_labels_are_those_of_the_textbook_formula():
    keys = {"population": ONE_NORMAL, "budgets": [2000], "methods": ["random", "guided"]}
    summary = simulate("results", half_width=0.07, replications=200, **keys)
    sd = results("strata")["sd"][0]
    for method, level in (("random", 0.95), ("guided", 0.9575)):
        unlimited = (NormalDist().inv_cdf(0.5 + level / 2) * sd / 0.07) ** 2
        row = of(summary, method)
        assert 1 < row["labels"] * (1 / unlimited + 1 / 2000) < 1.04
        assert row["reached"] == 1 and row["rounds"] < 7
    assert of(summary, "random")["mse_vs_srs"] == pytest.approx(1, abs=4 * (2 / 200) ** 0.5)


def test_every_run_ends_at_the_width_or_at_the_cap():
    methods = ["guided", "ts_neyman", "two_stage", "plugin_greedy", "equal", "random"]
    keys = {"population": BINARY, "budgets": [300], "costs": [1, 1.5, 0.4], "methods": methods}
    summary = simulate("results", half_width=0.03, replications=300, **keys)
    runs = results("estimates").query("method != 'oracle'")
    narrow = (runs["high"] - runs["low"]) / 2 <= 0.03
    assert 0.05 < narrow.mean() < 0.95 and runs["cost"].max() <= 300 + 1e-9
    assert (runs["cost"][~narrow] > 300 - 3).all()
    shares = narrow.groupby(runs["method"]).mean()
    assert of(summary)["reached"] == pytest.approx(shares["guided"], abs=0.01)


@pytest.mark.long
def test_coverage_holds_and_the_weights_take_out_bias(monkeypatch):
    count = 6000
    keys = {"population": BINARY, "budgets": [1500], "methods": ["guided"], "half_width": 0.035}
    ours = of(simulate(replications=count, **keys))
    monkeypatch.setattr(replanning, "_LEVERAGE", 0)
    plain = of(simulate(replications=count, **keys))
    assert ours["coverage"] > 0.95 - 4 * (0.95 * 0.05 / count) ** 0.5
    assert abs(ours["bias"]) < 0.15 * ours["rmse"] and ours["bias"] > 0.8 * plain["bias"]


@pytest.mark.parametrize("aim", ["interval", "estimate"])
def test_an_extension_is_as_good_as_planning_at_once(aim):
    count = 3000
    keys = {"population": BINARY, "methods": [{"method": "guided", "aim": aim}]}
    at_once = of(simulate(budgets=[300], replications=count, **keys))
    extended = of(
        simulate("results", budgets=[100, 300], extend_from=100, replications=count, **keys)
    )
    assert extended["labels"] == 300
    assert extended["width"] == pytest.approx(at_once["width"], rel=0.02)
    assert (extended["rmse"] / at_once["rmse"]) ** 2 < 1 + 4 * (4 / count) ** 0.5
    assert abs(extended["bias"]) < 4 * extended["sd"] / count**0.5
    # The larger budget goes on from the smaller one's very labels.
    runs = results("estimates").query("method == 'guided'")
    paired = runs.pivot(index="replication", columns="budget", values="estimate")
    assert paired[100].corr(paired[300]) == pytest.approx(np.sqrt(1 / 3), abs=0.06)


def test_civilcomments_needs_far_fewer_labels_than_a_random_sample(reference):
    path = reference / "pools" / "civilcomments_wilds_test.csv"
    keys = {"population": pool_population(path, confidence="confidence"), "budgets": [1000]}
    summary = simulate("results", methods=["guided"], half_width=0.02, replications=500, **keys)
    assert of(summary)["labels"] <= 450
    assert results("estimates").query("method == 'guided'")["rounds"].max() <= 10


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"half_width": -1}, "half_width: -1 should be greater than 0"),
        ({"half_width": 1, "replacement": True}, "half_width: `replacement`"),
        ({"half_width": 1, "methods": ["h_clip_ogd"]}, "half_width: h_clip_ogd"),
        ({"extend_from": 40}, "extend_from: 40 is more than the budget 30"),
        ({"extend_from": 4}, "extend_from: 4 is less than the pilot"),
    ],
)
def test_refusals(keys, problem):
    with pytest.raises(InputError, match=problem):
        simulate(**keys)


def test_the_terminal_and_the_report_lead_with_labels(tsn):
    printed = tsn("run", write_study(half_width=0.4, budgets=[300])).out
    row = results("summary", "results/study").iloc[-1]
    spend = f"300 {row['labels']:.0f} {row['cost']:.2f} {row['rounds']:.1f}"
    assert spend in " ".join(printed.split())
    assert f"{row['labels']:.0f} for TS-Neyman" in tsn("report").out
    assert read_rows("results/study/report/stopping.csv")[-1]["Labels"] == f"{row['labels']:.0f}"
    tsn("run", write_study(budgets=[300]))
    tsn("report")
    assert not Path("results/study/report/stopping.csv").exists()


def test_with_costs_methods_are_ranked_by_cost(tsn):
    keys = {"costs": [1, 5, 0.3], "methods": ["random", "guided"], "budgets": [1200]}
    printed = tsn("run", write_study(half_width=0.4, **keys)).out
    costs = results("estimates", "results/study").groupby("method")["cost"].mean()
    assert f"{costs['guided']:,.2f}" in printed
    assert f"the mean cost is {costs['guided']:,.2f} for Guided, " in tsn("report").out


def test_a_run_that_needs_no_extension_keeps_its_estimate():
    keys = {"population": BINARY, "methods": ["guided"], "extend_from": 100, "batches": 3}
    estimates = []
    for more in (
        {"budgets": [100]},
        {"budgets": [400], "shuffle_budget": 100, "half_width": 0.055},
    ):
        simulate("results", **keys, **more)
        estimates.append(results("estimates").query("method == 'guided'").set_index("replication"))
    first, then = estimates
    stayed = then["cost"] == 100
    assert 0 < stayed.mean() < 1
    assert then["estimate"][stayed].to_numpy() == pytest.approx(
        first["estimate"][stayed], abs=1e-12
    )


def test_a_batchs_luck_is_its_own_part_in_moving_the_end():
    """Forecasts of 400, 160 and 200, made after 0, 50 and 150 labels of a run that took 200."""

    def planned(spent, count, forecast):
        expected, later = np.array([[count]]), np.array([[forecast - spent - count]])
        standing = Standing(0, np.array([[spent]]), None, None, None, 0, 0)
        return standing, Batch(expected, BatchAllocation(expected, None, 1, later))

    record = [planned(0, 50, 400), planned(50, 100, 160), planned(150, 50, 200)]
    first = 50 / 200 * np.log(160 / 200) * (1 - 200 / 1000)
    for earlier in (0, 1):
        luck = replanning.own_luck(record, design([1000]), np.array([200.0]), earlier)
        assert luck.ravel() == pytest.approx([first, -first, 0])
