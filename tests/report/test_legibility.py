import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import NORMAL, pool_population, read_rows, write_study
from tsn_cli import estimate_mean
from tsn_cli.formatting import budget_format, column_format
from tsn_cli.report.plots import study_figures
from tsn_cli.report.plots.looks import Looks
from tsn_cli.report.study import find_studies


def decimals(cells):
    return {len(digits) for cell in cells for digits in re.findall(r"\d+\.?(\d*)", cell)}


@pytest.mark.parametrize(
    ("cells", "shown"),
    [
        ([(0.299, 0.046), (0.0006, 0.0024)], ["0.2990", "0.0006"]),
        ([(1e9 + 0.5, 1e-7), (1e9, 3)], ["1000000000.5", "1000000000.0"]),
        ([(0.075, 0), (1, 0), (np.nan, np.nan)], ["0.07500", "1.00000", "undefined"]),
    ],
)
def test_a_column_takes_the_decimals_of_its_most_precise_cell(cells, shown):
    assert [column_format(cells)(value) for value, _ in cells] == shown


def test_populations_of_different_scales_share_their_columns_decimals(tsn):
    populations = {"small": NORMAL, "large": NORMAL | {"sds": [100, 200, 600]}}
    tsn("run", write_study(populations=populations, budgets=[30]))
    tsn("report")
    table = pd.DataFrame(read_rows("results/study/report/re.csv"))
    assert [len(decimals(table[name])) for name in ("Bias", "SD", "RMSE")] == [1, 1, 1]


def test_so_do_a_campaigns_groups_and_strata(tsn):
    pool = pd.DataFrame({"group": ["a", "b"] * 200, "y": np.arange(400) * np.tile([0.01, 9], 200)})
    options = {"by": "group", "groups": "group", "unbounded": True, "seed": 1}
    estimate_mean(pool, lambda row: row["y"], 60, path="c.db", **options)
    lines = tsn("campaign", "status", "c.db").out.splitlines()
    rows = [line for line in lines if line.startswith(("a ", "b "))]
    assert len(rows) == 4 and len(decimals(rows[:2])) == 1
    assert len(decimals(cell for row in rows[2:] for cell in row.split()[-3:])) == 1


def test_a_dozen_variants_are_told_apart_and_all_shown(tsn):
    tsn("prepare", "example", "--out", "pool.csv")
    grid = {"method": "ts_neyman", "nu0": [1, 2, 5], "s0_sq": [0.01, 0.1, 0.25, 1]}
    tsn("run", write_study(population=pool_population(by="topic"), methods=[grid]))
    (study,), looks = find_studies(Path("results")), Looks([])

    names = set()
    for axes in study_figures.efficiency_figure(study, "pool", looks).axes:
        lines = axes.get_lines()
        assert len({line.get_color() for line in lines}) == len(lines) <= 5
        names |= {text.get_text() for text in axes.get_legend().get_texts()}
    assert len(names) == 13
    gains = study_figures.savings_figure(study, "pool", looks).axes[0]
    assert {label.get_text() for label in gains.get_yticklabels()} == names

    best = study.of("pool").query("method != 'oracle'").groupby("variant")["re"].mean().idxmin()
    legend = study_figures.pool_figure(study, "pool", looks).legends[0]
    assert [t.get_text() for t in legend.get_texts()] == ["Oracle Neyman", f"TS-Neyman ({best})"]


def test_budgets_in_money_share_their_decimals():
    assert list(map(budget_format([12.5, 100, 0.25]), [12.5, 100])) == ["12.50", "100.00"]
    assert budget_format([100, 2000])(100) == "100"
