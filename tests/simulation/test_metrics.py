"""Replays of pools with classes, groups and two models."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from tests.support import read_rows, results, rough_label_gain, simulate
from tsn_cli import InputError
from tsn_cli.prepare.example import example_pool

FIRST = {"label": "label", "prediction": "prediction", "confidence": "confidence"}
F1 = FIRST | {"metric": "f1", "positive": "urgent"}
SECOND = {"versus_prediction": "old_prediction", "versus_confidence": "old_confidence"}


@pytest.fixture(autouse=True)
def pool(in_empty_folder):
    (table := example_pool()).to_csv("pool.csv", index=False)
    return table


def replay(question, path="pool.csv", **keys):
    population = {"kind": "pool", "path": str(path)} | question
    keys = {"budgets": [300], "methods": ["guided"], "replications": 2000} | keys
    with rough_label_gain():
        summary = simulate("results", population=population, **keys)
    return summary.iloc[-1], results("metrics").query("method == @summary['method'].iloc[-1]")


def least_coverage(runs, level=0.945):
    return level - 3.5 * np.sqrt(0.05 * 0.95 / runs)


@pytest.mark.parametrize(
    "question",
    [
        F1 | {"groups": "topic"},
        F1 | {"metric": "recall", "by": "topic"},
        F1 | {"metric": "prevalence", "groups": "topic"},
        FIRST | {"metric": "macro_f1"} | SECOND,
        {"outcome": "loss", "confidence": "confidence", "groups": "topic"},
        {"outcome": "old_confidence", "bounds": [0, 1], "groups": "topic", "min_per_group": 60},
    ],
    ids=str,
)
@pytest.mark.long
def test_every_statistic_covers(question):
    headline, statistics = replay(question)
    assert headline["coverage"] > least_coverage(2000)
    assert statistics["coverage"].min() > least_coverage(2000, 0.94)
    assert abs(headline["bias"]) < 0.15 * headline["rmse"]
    assert headline["width"] < 1.3 * 3.92 * headline["rmse"]


@pytest.mark.long
def test_the_intervals_allow_for_a_rule_that_chases_errors():
    headline, _ = replay(F1 | {"groups": "topic"}, methods=["ts_neyman"], replications=4000)
    assert headline["bias"] > 0.3 * headline["rmse"]
    assert headline["coverage"] > least_coverage(4000, 0.95)


def test_truths_are_scikit_learns_and_the_headline_is_among_them(pool):
    headline, statistics = replay(F1 | SECOND | {"groups": "topic"}, replications=1100)
    gap = pool[pool["topic"] == "returns"].pipe(
        lambda rows: (
            metrics.f1_score(rows["label"], rows["prediction"], pos_label="urgent")
            - metrics.f1_score(rows["label"], rows["old_prediction"], pos_label="urgent")
        )
    )
    gaps = statistics.query("metric == 'f1' and model == 'difference' and `class` == 'urgent'")
    assert gaps.query("group == 'returns'")["truth"].item() == pytest.approx(gap)
    measures = ["truth", "bias", "rmse", "coverage", "width"]
    assert gaps[gaps["group"].isna()][measures].iloc[0].tolist() == pytest.approx(
        headline[measures].tolist()
    )


def test_a_longer_run_reuses_no_partly_counted_block():
    replay(F1, replications=30)
    extended = replay(F1, replications=60)[1]
    Path("results").rename("earlier")
    pd.testing.assert_frame_equal(extended, replay(F1, replications=60)[1])


@pytest.mark.parametrize("method", ["guided", "ts_neyman", "two_stage"])
def test_a_comparison_spends_its_labels_where_the_models_differ(pool, method):
    question = FIRST | SECOND | {"metric": "accuracy"}
    methods = [{"method": method} | ({"m0": 5} if method == "two_stage" else {})]
    headline, _ = replay(question, budgets=[150], methods=methods, replications=300)
    spent = results("allocation").query("method == @method")
    assert spent[spent["stratum"].str.contains("differ")]["mean_count"].sum() > 0.85 * 150
    assert spent["mean_count"].min() >= 1
    right = pool[["prediction", "old_prediction"]].eq(pool["label"], axis=0).astype(int)
    paired = right["prediction"] - right["old_prediction"]
    assert headline["truth"] == pytest.approx(paired.mean())
    assert headline["rmse"] ** 2 / headline["mse_vs_srs"] == pytest.approx(
        paired.var() * (1 / 150 - 1 / 5000)
    )


def test_accuracy_is_the_error_rate_turned_over():
    (errors, _), (accuracy, _) = (
        replay(FIRST | {"metric": m}, replications=50) for m in ("mean", "accuracy")
    )
    assert (accuracy["truth"], accuracy["bias"]) == pytest.approx(
        (1 - errors["truth"], -errors["bias"])
    )
    assert accuracy[["width", "label_gain"]].tolist() == pytest.approx(
        errors[["width", "label_gain"]].tolist()
    )


def test_runs_in_which_the_metric_is_undefined_are_counted_and_told(pool, tsn):
    rare = np.where(pool.index < 100, "urgent", "routine")
    pool.assign(prediction=rare, label=np.roll(rare, 30)).to_csv("pool.csv")
    with pytest.warns(
        UserWarning, match=r"recall of 'urgent' is undefined in up to .* random runs"
    ):
        headline, statistics = replay(F1 | {"metric": "recall"}, budgets=[40], methods=["random"])
    estimates = results("estimates").query("method == 'random'")["estimate"]
    recall = statistics.query("metric == 'recall' and `class` == 'urgent'")
    assert 0.4 < recall["undefined"].item() == pytest.approx(estimates.isna().mean())
    assert headline["bias"] == pytest.approx(estimates.mean() - 0.7)
    assert headline["re_low"] < headline["re"] < headline["re_high"]
    assert "is undefined in up to" in tsn("report", "results").out


def test_the_report_has_each_statistic_and_a_later_run_without_them_leaves_none(tsn):
    _, statistics = replay(F1, replications=50)
    tsn("report", "results")
    shown = {row["Figure"]: row for row in read_rows("results/config/report/metrics.csv")}
    recall = statistics.query("metric == 'recall' and `class` == 'urgent'").iloc[0]
    assert shown["recall of 'urgent'"]["Coverage"] == f"{recall['coverage']:.3f}"
    assert len(shown) == 10
    simulate("results")
    assert not Path("results/config/metrics.csv").exists()


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (FIRST | {"metric": "f1"}, "Name it with `positive`. The classes are 'routine', 'urgent'"),
        (F1 | {"positive": "urgnt"}, "`positive` is 'urgnt', no class"),
        (F1 | {"metric": "auk"}, "metric: 'auk' should be 'mean', 'accuracy'"),
        (F1 | {"metric": "auc"}, "metric: auc ranks the items by a probability"),
        ({"outcome": "loss", "metric": "f1"}, "metric: this needs a model's classes"),
        (F1 | SECOND | {"metric": "prevalence"}, "prevalence is the same for any model"),
        (FIRST | {"versus_confidence": "old_confidence"}, "with `versus_prediction`"),
        (FIRST | {"min_per_group": 3}, "there are no groups"),
        (FIRST | {"groups": "id"}, "5,000 different values, past the limit of 2,000 groups"),
        (FIRST | {"groups": "topic", "min_per_group": 200}, "Raise the budget or lower the quotas"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(question, message):
    with pytest.raises(InputError, match=message):
        replay(question)


@pytest.mark.long
def test_f1_on_real_pools_beats_the_best_peers(reference):
    """Quick versions of benchmarks/metrics.py. An RMSE from 2,000 runs is good to about 2%."""
    question = {"label": "label", "metric": "f1", "probability": "p_erm"}
    headline, _ = replay(question, reference / "pools/civilcomments_models.csv", budgets=[400])
    assert headline["rmse"] < 0.038 * 1.03
    question |= {"probability": "probability", "prediction": "prediction"}
    methods = [{"method": "guided", "aim": "estimate"}]
    path = reference / "pools/abt_buy_classes.csv"
    headline, statistics = replay(question, path, budgets=[400], methods=methods)
    assert headline["rmse"] < 0.074 and statistics["coverage"].min() > 0.93


@pytest.mark.parametrize(("metric", "classes"), [("f1", 2), ("macro_f1", 2), ("macro_f1", 8)])
@pytest.mark.long
def test_a_difference_allows_for_disagreements_that_a_random_sample_misses(metric, classes):
    rng = np.random.default_rng(1)
    label = rng.integers(classes, size=6000)
    first = np.where(rng.random(6000) < 0.1, (label + 1) % classes, label)
    second = np.where(rng.random(6000) < 0.012, (first + 1) % classes, first)
    pd.DataFrame({"label": label, "a": first, "b": second}).to_csv("two.csv")
    question = {"label": "label", "prediction": "a", "versus_prediction": "b", "metric": metric}
    _, statistics = replay(
        question, "two.csv", budgets=[100], methods=["random"], replications=1000
    )
    assert statistics.query("model == 'difference'")["coverage"].min() > least_coverage(1000, 0.94)


def test_a_census_among_the_budgets_is_reported(pool, tsn):
    pool[:200].to_csv("pool.csv")
    headline, _ = replay(F1 | {"groups": "topic"}, budgets=[60, 200], replications=20)
    assert (headline["rmse"], headline["coverage"]) == (0, 1)
    tsn("report", "results")


@pytest.mark.long
def test_differences_cover_where_their_denominators_are_barely_known(reference):
    question = {"label": "label", "probability": "p_erm", "versus_probability": "p_erm_seed1"}
    path = reference / "pools/civilcomments_models.csv"
    headline, statistics = replay(question, path, budgets=[400], replications=3000)
    assert statistics.query("model == 'difference'")["coverage"].min() > least_coverage(3000)
    assert 1 / headline["mse_vs_srs"] > 30


@pytest.mark.long
def test_the_difference_of_two_aucs_allows_for_items_that_the_models_rank_far_apart(reference):
    question = {"label": "label", "probability": "p_erm", "versus_probability": "p_irm"}
    path = reference / "pools/civilcomments_models.csv"
    headline, _ = replay(question | {"metric": "auc"}, path, budgets=[400], replications=500)
    assert headline["coverage"] > least_coverage(500)
