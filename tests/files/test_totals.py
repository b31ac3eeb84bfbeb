from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import pool_population, write_study
from tsn_cli import Campaign, InputError, estimate_mean
from tsn_cli.estimation.far_values import far_values

STRATA = ["north,40,1", "south,50,2", "west,70,3"]
ITEMS = [f"q{i},word{i},{int(i % 4 == 0)}" for i in range(12)]  # three ones


def allocate(tsn, rows, status=0):
    Path("s.csv").write_text("\n".join(["stratum,size,sd", *rows]), encoding="utf-8")
    return tsn("allocate", "s.csv", "--budget", 12, status=status).err


def replay(tsn, rows, status=0):
    Path("pool.csv").write_text("\n".join(["id,text,loss", *rows]))
    return tsn("run", write_study(population=pool_population(), budgets=[4]), status=status)


@pytest.mark.parametrize("name", ["TOTAL:", "Total (all regions)", "Grand total", "Итого", "Summe"])
def test_a_named_total_of_strata_is_refused_wherever_it_stands(tsn, name):
    for place in (0, 3):
        rows = [*STRATA[:place], f"{name},160,2", *STRATA[place:]]
        assert f"row {place + 2}, column 'size': '160' is the total" in allocate(tsn, rows, 2)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([*STRATA, "All,160,2"], "It counts as a real row"),
        ([*STRATA, "Celkem,160,2"], "'160' is the total of the other rows. If"),
        ([*STRATA[:2], "Subtotal,90,2", STRATA[2]], "'Subtotal' may name a row of totals"),
    ],
)
def test_a_stratum_that_may_be_a_total_gets_a_warning(tsn, rows, warning):
    assert warning in allocate(tsn, rows)


@pytest.mark.parametrize(
    "last", ["west,90,5", "all,70,5", "total knee replacement,70,5", "average,45,3"]
)
def test_ordinary_strata_get_no_word(tsn, last):
    assert not allocate(tsn, [*STRATA[:2], last])


@pytest.mark.parametrize(
    ("rows", "what"),
    [
        (["Total errors,,3"], "total"),
        (["all,,3"], "total"),
        (["Average,,0.25"], "mean"),
        (["Mean,,25%", "Sum,,3"], "mean"),
        (["count,,12", "mean,,0.25", "std,,0.45", "min,,0", "50%,,0", "max,,1"], "mean"),
    ],
)
def test_a_summary_under_a_pool_is_refused(tsn, rows, what):
    assert f"is the {what} of the other rows" in replay(tsn, ITEMS + rows, 2).err


def test_a_subtotal_in_a_pool_gets_a_warning(tsn):
    rows = [*ITEMS[:6], "a Total,,2", *ITEMS[6:], "b Total,,1"]
    assert "'b Total' may name a row of totals" in replay(tsn, rows).err


def test_an_unnamed_summary_under_a_pool_gets_a_warning(tsn):
    assert "'3' is the total of the other rows. If" in replay(tsn, [*ITEMS, "x,,3"]).err
    assert "'0.25' is the mean of the other rows. If" in replay(tsn, [*ITEMS, "x,,0.25"]).err


@pytest.mark.parametrize("word", ["all", "total", "sum"])
def test_a_real_last_row_is_kept_though_it_equals_the_sum(tsn, word):
    assert "truth 0.4000" in replay(tsn, ["a,w,1", "b,x,0", "c,y,0", "d,z,0", f"e,{word},1"]).out


def test_a_campaign_checks_its_pool_but_never_refuses_a_drawn_item():
    pool = pd.DataFrame({"id": ["a", "b", "c", "total"], "tokens": [10, 20, 40, 70]})
    with pytest.raises(InputError, match="'70' is the total"):
        Campaign.start("c.db", pool, id="id", budget=4)
    campaign = Campaign.start("c.db", pool[["id"]], id="id", budget=4, batches=1, unbounded=True)
    campaign.next()
    assert campaign.add(pool, outcome="tokens") == 4


@pytest.mark.parametrize("place", [0, 5])
def test_an_unnamed_summary_gets_a_warning_wherever_it_stands(tsn, place):
    for cell, what in [("3", "total"), ("0.25", "mean")]:
        said = replay(tsn, [*ITEMS[:place], f"x,,{cell}", *ITEMS[place:]]).err
        assert f"row {place + 2}, column 'loss': '{cell}' is the {what} of the other" in said
    assert "row 3, column 'size'" in allocate(tsn, [STRATA[0], "Celkem,160,2", *STRATA[1:]])


def test_a_campaign_finds_a_total_in_any_column_of_any_file():
    pool = pd.DataFrame({"id": list("abcde"), "tokens": [10, 20, 110, 35, 45]})
    other = pool.assign(id=list("fghij"), tokens=7)
    with pytest.warns(UserWarning, match="pool 2: row 3, column 'tokens': '110' is the total"):
        Campaign.start("c.db", [other, pool], budget=4)


def test_an_outcome_far_from_the_rest_gets_one_warning_in_a_replay_and_in_a_campaign(tsn):
    ratings = [n % 5 + 1 if n != 7 else -999 for n in range(30)]
    said = replay(tsn, [f"q{n},w,{rating}" for n, rating in enumerate(ratings)]).err
    pool = pd.read_csv("pool.csv")
    status = estimate_mean(pool, lambda row: row["loss"], 30, unbounded=True)
    assert "row 9, column 'loss': An outcome of -999 stands apart" in said
    assert any(warning in said and "-999" in warning for warning in status.warnings)
    assert not estimate_mean(pool, lambda row: row["loss"], 30, bounds=(-999, 5)).warnings


@pytest.mark.parametrize(
    ("others", "odd", "is_far"),
    [
        ([1, 2, 3, 4, 5], [-999, -998], True),
        ([1, 2, 3, 4, 5], [-999, 999], True),
        ([1], [-999], True),
        ([0, 1], [-1], True),
        ([0, 1], [2], False),
        ([-1, 0, 1], [], False),
        ([0, 9.99, 49.99], [], False),
        ([0], [500], False),
        ([0.1, 3, 40, 97], [99], False),
    ],
)
def test_codes_for_a_missing_outcome(others, odd, is_far):
    assert far_values(np.array(others * 10 + odd, dtype=float)) == odd * is_far


def test_a_subtotal_is_found_far_from_the_end(tsn):
    rows = [*ITEMS[:6], "Subtotal A,,2", *(f"r{n},w,1" for n in range(30))]
    assert "'Subtotal A' may name a row of totals" in replay(tsn, rows).err
