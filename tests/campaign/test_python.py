import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import pool_population, simulate
from tsn_cli import Campaign, InputError, estimate_mean

SCORED = {"id": "id", "confidence": "confidence"}


def test_steps_on_data_frames(pool, truth):
    campaign = Campaign.start("c.db", pool, budget=60, seed=1, **SCORED)
    while not (batch := campaign.next()).empty:
        pd.testing.assert_frame_equal(batch, campaign.next())
        assert (
            batch["confidence"].tolist() == pool.set_index("id")["confidence"][batch["id"]].tolist()
        )
        assert campaign.add(batch.assign(outcome=batch["id"].map(truth))) == len(batch)
    by_function = estimate_mean(pool, lambda row: truth[row["id"]], 60, seed=1, **SCORED)
    assert Campaign("c.db").status() == by_function and by_function.finished
    assert len(campaign.export()) == 60


@pytest.mark.long
@pytest.mark.parametrize("method", ["guided", "ts_neyman"])
def test_campaigns_agree_with_the_simulator(labelled, method):
    """A small version of benchmarks/campaigns.py."""
    count, pool, design = 120, labelled[:400], {"method": method, "batches": 3}
    pool.to_csv("pool.csv")
    population = pool_population(confidence="confidence")
    simulated = simulate(population=population, budgets=[60], methods=[design], replications=6000)
    expected = simulated.iloc[-1]
    ends = [
        estimate_mean(pool, lambda row: row["loss"], 60, seed=seed, **design, **SCORED)
        for seed in range(count)
    ]
    errors = np.array([end.estimate for end in ends]) - expected["truth"]
    widths = np.array([end.high - end.low for end in ends])
    for values, mean in (
        (errors, expected["bias"]),
        (errors**2, expected["rmse"] ** 2),
        (widths, expected["width"]),
    ):
        assert abs(values.mean() - mean) < 4 * values.std() / np.sqrt(count)


@pytest.mark.parametrize("failure", [RuntimeError("judge is down"), KeyboardInterrupt(), 7])
def test_no_paid_label_is_lost_or_bought_twice(pool, truth, failure):
    paid = []

    def label(row):
        paid.append(row["id"])
        return truth[row["id"]]

    def fails_after_33(row):
        if len(paid) < 33:
            return label(row)
        if isinstance(failure, BaseException):
            raise failure
        return failure

    with pytest.raises((RuntimeError, KeyboardInterrupt, InputError)) as error:
        estimate_mean(pool, fails_after_33, 80, seed=1, **SCORED)
    path = re.search("path='(.*)'", error.value.__notes__[0])[1]
    assert Campaign(path).status().labelled == 33
    resumed = estimate_mean(pool, label, 80, seed=1, path=path, **SCORED)
    assert len(paid) == len(set(paid)) == 80
    assert resumed == estimate_mean(pool, label, 80, seed=1, **SCORED)
    with pytest.raises(InputError, match="budget differs"):
        estimate_mean(pool, label, 81, seed=1, path=path, **SCORED)


@pytest.mark.parametrize("outcome", [{"bounds": (1, 5)}, {"unbounded": True}])
def test_a_census_of_ratings_is_exact(outcome):
    pool = pd.DataFrame({"id": range(40), "rating": np.random.default_rng(1).uniform(1, 5, 40)})
    pool["guess"] = pool["rating"].round()
    end = estimate_mean(pool, lambda row: row["rating"], 40, id="id", proxy="guess", **outcome)
    assert (end.low, end.estimate, end.high) == pytest.approx([pool["rating"].mean()] * 3)


@pytest.mark.parametrize(("items", "batches"), [(4, None), (10, None), (60, 100)])
def test_a_census_is_exact_when_it_ends_before_its_planned_batches(labelled, items, batches):
    pool = labelled.assign(loss=labelled.index % 3 == 0)[:items]
    end = estimate_mean(pool, lambda row: row["loss"], items, batches=batches, seed=1, **SCORED)
    assert end.batches_used < (batches or 10)
    assert (end.low, end.estimate, end.high) == pytest.approx([pool["loss"].mean()] * 3)


def test_labels_put_in_the_pools_own_outcome_column_do_not_loop_for_ever(pool):
    campaign = Campaign.start("c.db", pool.assign(outcome=None), id="id", budget=20)
    batch = campaign.next().assign(outcome=1)
    with pytest.raises(InputError, match="no labels under 'outcome_2'.*'outcome'"):
        campaign.add(batch)
    assert campaign.add(batch, outcome="outcome") == len(batch)


def test_integer_ids_and_strata_and_long_arrays_keep_their_values():
    pool = pd.DataFrame({"id": range(30), "group": [0, 1] * 15, "vector": [np.arange(2000)] * 30})
    campaign = Campaign.start("c.db", pool, id="id", budget=20, by="group", costs={0: 1, 1: 2})
    batch = campaign.next()
    assert batch["vector"][0] == str(list(range(2000)))
    assert len(campaign.export().merge(pool, on="id")) == len(batch)


def test_no_errors_seen_still_gives_an_interval(pool):
    end = estimate_mean(pool, lambda row: False, 100, seed=1, **SCORED)
    assert end.low == end.estimate == 0 < end.high < 0.1


def test_the_heavy_tail_warning(pool):
    labels = iter([1e6] + [n % 3 for n in range(99)])
    end = estimate_mean(pool, lambda row: next(labels), 100, id="id", unbounded=True)
    assert "A few labels dominate" in end.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 5001}, "more than the population"),
        ({"method": "oracle"}, "method: 'oracle' should be 'guided'"),
        ({"aim": "width"}, "aim: 'width' should be 'interval' or 'estimate'"),
        ({"method": "equal", "aim": "interval"}, "only guided has an aim"),
        ({"method": "random", "by": "topic"}, "random has no strata"),
        ({"bounds": (0, 1e-200)}, "too close together"),
        ({"bounds": (1, 0)}, "lower bound must come first"),
        ({"by": "subject"}, "no column 'subject'"),
        ({"by": "topic", "costs": {"biling": 1}}, "Did you mean 'billing'"),
    ],
)
def test_a_refused_start_leaves_no_file(pool, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        Campaign.start("c.db", pool, **{"id": "id", "budget": 50} | options)
    assert not list(tmp_path.iterdir())


def test_labels_whose_powers_underflow_get_a_warning(pool):
    end = estimate_mean(pool, lambda row: row["confidence"] * 1e-200, 20, id="id", unbounded=True)
    assert "too small to compute an interval" in " ".join(end.warnings)


def test_a_changed_pool_is_noticed_and_an_unchanged_one_costs_nothing(pool):
    def run(frame, label):
        return estimate_mean(
            frame.assign(image=[object() for _ in frame.index]), label, 20, id="id", path="c.db"
        )

    pool = pool.assign(answer="old")
    first = run(pool, lambda row: 1)
    assert run(pool, lambda row: pytest.fail("paid twice")) == first
    pool.loc[4321, "answer"] = "new"
    with pytest.raises(InputError, match="column 'answer' differs") as error:
        run(pool, lambda row: 0)
    assert not hasattr(error.value, "__notes__")  # which would say to carry on with that path


TYPED = pd.DataFrame(
    {
        "id": ["1", "2", "3"],
        "correct": [True, False, False],
        "tokens": [0, 12, -3],
        "score": [0.5, 1.0, np.nan],
        "zip": ["01234", "99999", "00001"],
        "text": ["NA", "  x", "1"],
    }
)
SAVERS = {
    "csv": lambda frame: frame.to_csv("pool", index=False),
    "semicolons": lambda frame: frame.to_csv("pool", index=False, sep=";", decimal=","),
    "xlsx": lambda frame: frame.to_excel("pool", index=False, engine="xlsxwriter"),
    "parquet": lambda frame: frame.to_parquet("pool"),
    "jsonl": lambda frame: Path("pool").write_text(
        "\n".join(map(json.dumps, frame.to_dict("records")))
    ),
}


@pytest.mark.parametrize("how", SAVERS)
def test_a_labeller_gets_from_a_file_what_it_gets_from_the_frame(how):
    def rows_given(pool):
        rows = []
        end = estimate_mean(pool, lambda row: rows.append(row) or not row["correct"], 3, id="id")
        assert end.estimate == pytest.approx(2 / 3)
        return repr(sorted(rows, key=lambda row: row["id"]))

    frame = TYPED
    if how in ("xlsx", "parquet", "jsonl"):
        frame = frame.assign(version=["3.10", "3.1", "3"])
    if how != "xlsx":  # which holds only floats
        frame = frame.assign(long=pd.array([2**60 + 1, None, 0], "Int64"))
    if how in ("parquet", "jsonl"):
        frame = frame.assign(tags=[["a"], [], ["b"]], meta=[{"k": 1}] * 3)
    SAVERS[how](frame)
    assert rows_given("pool") == rows_given(frame)
    batch = Campaign.start("c.db", "pool", id="id", budget=3, batches=1).next()
    assert [batch[name].dtype.kind for name in TYPED] == list("ObifOO")


def test_one_word_among_numbers_is_pointed_out():
    pd.DataFrame({"id": list("abc"), "answer": [4, 5, "unsure"]}).to_csv("pool.csv")
    with pytest.warns(UserWarning, match="row 4, column 'answer': 'unsure' is no number"):
        estimate_mean("pool.csv", lambda row: row["answer"] == "4", 3, id="id")


def test_categorical_ids_join_to_their_pool():
    pool = pd.DataFrame({"id": pd.Categorical(range(4))})
    campaign = Campaign.start("c.db", pool, id="id", budget=4, batches=1)
    campaign.next()
    assert len(campaign.export().merge(pool)) == 4
