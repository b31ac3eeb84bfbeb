import pytest

from tests.campaign.steps import START, label_all
from tests.support import write_study
from tsn_cli import Campaign


def batch_sizes(pool, **options):
    campaign, sizes = Campaign.start("c.db", pool, id="id", budget=50, **options), []
    while not (batch := campaign.next()).empty:
        sizes.append(campaign.add(batch.assign(outcome=0)))
    return sizes


@pytest.mark.parametrize("method", ["proportional", "equal", "random"])
@pytest.mark.parametrize(
    ("batching", "sizes"),
    [({"batches": 1}, [50]), ({"batches": 2}, [25, 25]), ({"batch_size": 20}, [20, 20, 10])],
)
def test_a_method_that_learns_nothing_fills_its_first_batch(pool, method, batching, sizes):
    assert batch_sizes(pool, method=method, confidence="confidence", **batching) == sizes


def test_the_first_batch_holds_the_quotas_even_if_they_overfill_it(pool):
    sizes = batch_sizes(pool, method="equal", by="topic", min_per_stratum=10, batches=3)
    assert sizes == [30, 10, 10]


def test_ts_neyman_says_that_one_batch_will_be_two(tsn, pool, truth):
    pool.to_csv("pool.csv", index=False)
    started = tsn(*START, "--budget", 50, "--method", "ts_neyman", "--batches", 1)
    assert "expect 2 batches" in started.err
    assert label_all(tsn, truth)["batches_used"] == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--cost", "free"], "--cost: 'free' must be a positive number"),
        (["--by", "topic", "--min-per-stratum", "x=1"], "--min-per-stratum: there is no stratum"),
        (["--batches", 2, "--batch-size", 5], "--batches: give --batch-size or --batches, not"),
        (["--quantiles", 3], "--quantiles: there is no score to cut. Name its column with --by."),
        (
            ["--budget", 1, "--method", "random"],
            "--budget: 1 is less than the pilot (1 stratum x 2 = 2). Raise the budget.",
        ),
    ],
)
def test_an_error_names_the_flag(tsn, pool, flags, message):
    pool.to_csv("pool.csv", index=False)
    budget = ["--budget", 50] * ("--budget" not in flags)
    assert f"Error: {message}" in tsn(*START, *budget, *flags, status=2).err


def test_the_other_commands_name_their_flags_too(tsn, pool):
    Campaign.start("c.db", pool, id="id", budget=50)
    errors = tsn("campaign", "status", "c.db", "--half-width", 0, status=2).err
    assert errors.startswith("Error: --half-width: ")
    errors = tsn("run", write_study(), "--replications", 1, status=2).err
    assert errors.startswith("Error: --replications: ")
