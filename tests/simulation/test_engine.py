import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import BINARY, NORMAL, design, pool_population, results, simulate, write_study
from tsn_cli import InputError, run_experiment
from tsn_cli.prepare.example import example_pool
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.sampling.methods.two_stage import TwoStage
from tsn_cli.sampling.sample import Labels

EVERY_METHOD = list(METHODS)


def test_fixed_allocations_have_the_variance_of_equation_2_2():
    count = 8000
    summary = simulate(
        "results", methods=["equal", "proportional"], budgets=[240], replications=count
    )
    strata, allocation = results("strata"), results("allocation")
    for row in summary.itertuples():
        n = allocation.loc[allocation["method"] == row.method, "mean_count"].to_numpy()
        sizes = strata["size"]
        exact = (sizes**2 * (1 - n / sizes) * strata["sd"] ** 2 / n).sum() / sizes.sum() ** 2
        assert row.sd**2 == pytest.approx(exact, rel=4 * np.sqrt(2 / count))
        assert abs(row.bias) < 4 * row.sd / np.sqrt(count)


def test_equal_and_proportional_counts():
    simulate("results", methods=["equal", "proportional"], budgets=[60])
    counts = results("allocation").groupby("method")["mean_count"].apply(list)
    assert (counts["equal"], counts["proportional"]) == ([20, 20, 20], [30, 20, 10])


@pytest.mark.parametrize("extra", [{}, {"batches": 3}, {"costs": [1, 2, 3], "budgets": [1000]}])
def test_a_census_gives_the_exact_mean_and_no_re(extra):
    keys = {"methods": EVERY_METHOD, "budgets": [600], "replications": 5} | extra
    summary = simulate("results", **keys)
    assert results("estimates")["estimate"].to_numpy() == pytest.approx(summary["truth"][0], 1e-12)
    assert (summary["rmse"] == 0).all() and (summary["width"] == 0).all()
    assert summary["re"].isna().all()


def test_summary_follows_from_the_estimates():
    summary = simulate("results", population=BINARY, replications=400).set_index(
        ["method", "budget"]
    )
    runs, truth = results("estimates"), 460 / 5500
    ours, oracle = (
        runs.query(f"method == '{m}' and budget == 60") for m in ("ts_neyman", "oracle")
    )
    errors, row = ours["estimate"] - truth, summary.loc["ts_neyman", 60]
    mse = (errors**2).mean()
    expected = {
        "truth": truth,
        "bias": errors.mean(),
        "sd": errors.std(),
        "rmse": mse**0.5,
        "re": mse / ((oracle["estimate"] - truth) ** 2).mean(),
        "coverage": ((ours["low"] <= truth) & (truth <= ours["high"])).mean(),
        "width": (ours["high"] - ours["low"]).mean(),
        "mse_vs_srs": mse / (truth * (1 - truth) / 60 * (5500 - 60) / 5499),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    assert row["re_low"] < row["re"] < row["re_high"]


def test_methods_read_the_same_units_so_the_bootstrap_is_paired():
    one_stratum = {"kind": "normal", "sizes": [500], "means": [0], "sds": [1]}
    summary = simulate(population=one_stratum, methods=EVERY_METHOD)
    assert summary[["re", "re_low", "re_high"]].to_numpy() == pytest.approx(1)


def assert_same_cells(few, many):
    shared = many.merge(few[["method", "budget"]]).sort_values(["method", "budget"])
    expected = few.sort_values(["method", "budget"])
    assert shared.to_csv(index=False) == expected.to_csv(index=False)


def test_other_methods_and_smaller_budgets_leave_a_methods_numbers_alone():
    everything = simulate(methods=EVERY_METHOD[::-1], budgets=[30, 60, 250], replications=1000)
    for name in EVERY_METHOD:
        assert_same_cells(simulate(methods=[name], budgets=[250], replications=1000), everything)


@pytest.mark.parametrize("method", ["ts_neyman", "plugin_greedy"])
@pytest.mark.parametrize("batch_size", [7, 12, 1000])
def test_a_budget_read_off_in_mid_batch_is_as_if_run_alone(method, batch_size):
    keys = {"population": BINARY, "methods": [method], "batch_size": batch_size}
    budgets = [6, 30, 33, 90]
    together = simulate(budgets=budgets, **keys).query("method != 'oracle'")
    assert together["labels"].tolist() == pytest.approx(budgets)
    for budget, rmse in zip(budgets, together["rmse"], strict=True):
        assert simulate(budgets=[budget], shuffle_budget=90, **keys)["rmse"].iloc[-1] == rmse


def test_shuffle_budget_keeps_the_numbers_when_a_larger_budget_is_added(tsn):
    keys = {"methods": EVERY_METHOD, "replications": 1000}

    def run(**budgets):
        warnings = tsn("run", write_study(**keys, **budgets)).err
        return results("summary", "results/study"), warnings

    first, _ = run(budgets=[30, 60])
    moved, warnings = run(budgets=[30, 60, 280])
    assert "To keep them, add `shuffle_budget: 60`" in warnings
    assert moved["rmse"][0] != first["rmse"][0]
    kept, warnings = run(budgets=[30, 60, 280], shuffle_budget=60)
    assert_same_cells(first, kept)
    assert "shuffle_budget" not in warnings


def test_budgets_that_share_guideds_own_strata_leave_each_other_alone():
    example_pool().to_csv("pool.csv")
    population = pool_population(confidence="confidence")
    keys = {"population": population, "methods": ["guided"], "replications": 1000}
    few = simulate(budgets=[225, 300], **keys)
    assert_same_cells(few, simulate(budgets=[225, 235, 300], **keys))


def test_a_shuffle_budget_that_would_exhaust_memory_is_refused():
    with pytest.raises(InputError, match="shuffle_budget: blocks sized for 30 could need"):
        simulate(budgets=[30, 10**6], shuffle_budget=30, replacement=True)


def test_two_stage_keeps_the_pilots_variances():
    plan = design([100, 100])
    method = TwoStage(TwoStage.Options(batches=3), plan, 20, 1, np.random.default_rng(1))
    method.record(pilot := method.next_batch(), Labels(pilot.counts, np.array([0.0, 1, 0, 2])))
    batch = method.next_batch()
    method.record(batch, Labels(batch.counts, np.arange(batch.counts.sum()) * 50.0))
    assert method.weights().tolist() == [[0.5 / 4, 2 / 4]]


def test_a_rule_that_goes_far_past_the_oracle_still_reads_its_own_stratum():
    """The oracle hardly samples the first stratum, so at first it is shuffled only a little way."""
    population = {"kind": "binary", "sizes": [3000] * 3, "errors": [0, 1500, 2999]}
    alone, after_equal = (
        simulate(population=population, budgets=[400], methods=[*first, "ts_neyman"]).iloc[-1]
        for first in ([], ["equal"])
    )
    pd.testing.assert_series_equal(alone, after_equal, check_names=False, check_exact=True)


@pytest.mark.parametrize("replications", [50, 2100])
def test_any_number_of_jobs_gives_the_same_bytes(tsn, replications):
    write_study(methods=EVERY_METHOD, replications=replications)
    for jobs in (1, 2):
        tsn("run", "study.yaml", "--jobs", jobs, "--out", jobs)
    for name in ("summary.csv", "allocation.csv", "estimates.parquet", "study.json"):
        assert Path("1/study", name).read_bytes() == Path("2/study", name).read_bytes()


def test_the_seed_changes_the_numbers_and_is_recorded(tsn):
    write_study()
    outputs = [tsn("run", "study.yaml", "--seed", seed).out for seed in (1, 2)]
    manifest = json.loads(Path("results/study/manifest.json").read_text())
    assert outputs[0] != outputs[1]
    assert (manifest["format_version"], manifest["seed"]) == (1, 2)
    assert manifest["config"]["methods"][1]["nu0"] == 2
    assert manifest["versions"]["numpy"] == np.__version__


def test_grids_and_populations():
    methods = [{"method": "ts_neyman", "m0": [2, 5], "s0_sq": [1, "pilot"]}]
    summary = simulate(populations={"a": NORMAL, "b": BINARY}, methods=methods, budgets=[30])
    variants = ["", *(f"m0={m0}, s0_sq={s}" for m0 in (2, 5) for s in (1, "pilot"))]
    assert summary["variant"].tolist() == variants * 2
    assert summary["population"].tolist() == ["a"] * 5 + ["b"] * 5


def test_the_three_limit_results():
    simulate("results", replacement=True, budgets=[30, 3000], replications=1000)
    early, late = results("convergence").query("method == 'ts_neyman'").itertuples()
    assert late.q < early.q / 20
    assert 1 <= late.variance_ratio < 1.005 < early.variance_ratio
    assert late.z_sd == pytest.approx(1, abs=4 / np.sqrt(2000))


# RE from an independent implementation at 8,000 replications or more, with the SD of one entry
# between runs of 2,000.
INDEPENDENT = {
    "bounded_loss": {
        "ts_neyman": ([1.030, 1.018, 1.004, 1.009, 1.007, 1.004], 0.02),
        "equal": ([1.41, 1.37, 1.37, 1.39, 1.37, 1.40], 0.06),
        "h_clip_ogd": ([1.43, 1.33, 1.27, 1.25, 1.20, 1.15], 0.05),
        "plugin_greedy": ([1.77, 1.81, 1.81, 1.88, 1.85, 1.97], 0.4),
        "two_stage": ([2.31, 2.59, 2.89, 3.16, 3.37, 3.78], 0.4),
    },
    "binary_error": {
        "ts_neyman": ([0.991, 1.071, 1.132, 1.137, 1.095, 1.059], 0.03),
        "equal": ([1.43, 1.42, 1.43, 1.43, 1.43, 1.44], 0.06),
        "h_clip_ogd": ([1.20, 1.22, 1.27, 1.26, 1.25, 1.17], 0.04),
        "plugin_greedy": ([4.74, 9.44, 18.9, 28.4, 47.1, 78.0], 5.2),
        "two_stage": ([3.74, 7.12, 14.0, 20.8, 34.4, 42.1], 4.6),
    },
    "civilcomments": {
        "ts_neyman": ([1.28, 1.23, 1.14, 1.10, 1.08, 1.05], 0.04),
        "equal": ([1.72, 1.80, 1.74, 1.71, 1.76, 1.77], 0.1),
        "h_clip_ogd": ([1.53, 1.43, 1.25, 1.20, 1.14, 1.08], 0.07),
        "plugin_greedy": ([4.90, 9.76, 19.3, 29.6, 49.6, 98.3], 7.3),
        "two_stage": ([3.44, 6.13, 11.2, 16.2, 27.1, 53.3], 4.5),
    },
}


def assert_agrees(summary, name):
    for method, (expected, noise) in INDEPENDENT[name].items():
        ours = summary.loc[summary["method"] == method, "re"].tolist()
        assert ours == pytest.approx(expected, abs=3 * noise * np.sqrt(1 + 2000 / 8000)), method


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.long] * (name != "bounded_loss"))
        for name in INDEPENDENT
    ],
)
def test_shipped_studies_agree_with_an_independent_implementation(name):
    assert_agrees(run_experiment(name, jobs=1), name)


@pytest.mark.long
def test_the_real_civilcomments_pool_replays_as_its_counts_do(tsn, reference):
    path = reference / "pools" / "civilcomments_wilds_test.csv"
    write_study(
        population=pool_population(path, strata={"by": "confidence", "quantiles": 5}),
        methods=list(INDEPENDENT["civilcomments"]),
        budgets=[100, 200, 400, 600, 1000, 2000],
        replications=2000,
    )
    assert "truth 0.078426" in tsn("run", "study.yaml").out
    assert results("strata", "results/study")["size"].tolist() == [
        26758,
        26756,
        26791,
        26820,
        26657,
    ]
    assert_agrees(results("summary", "results/study"), "civilcomments")


@pytest.mark.long
def test_real_subjects_can_be_exhausted(reference):
    path = reference / "pools" / "mmlu_llama13b_subjects.csv"
    population = pool_population(path, strata={"by": "group"})
    simulate("results", population=population, budgets=[2500], methods=EVERY_METHOD)
    allocation = results("allocation")
    assert (allocation["mean_count"] <= allocation["size"]).all()
    assert (allocation["mean_count"] == allocation["size"]).any()
    assert allocation.groupby("method")["mean_count"].sum().to_numpy() == pytest.approx(2500)
