import re

import pandas as pd
import pytest

from tsn_cli import estimate_mean
from tsn_cli.formatting import rounded


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (1 / 3, 0, "0.33333"),
        (0.875, 1e-17, "0.875"),
        (0.1 + 0.2, 0, "0.3"),
        (0.999999, 0, "1.0000"),
        (1234567.891, 0, "1234567.9"),
        (-0.0, 0, "0"),
        (0.12345, 0.002, "0.1235"),
    ],
)
def test_an_exact_value_has_a_few_digits(value, uncertainty, text):
    assert rounded(value, uncertainty) == text


@pytest.mark.parametrize(
    "options",
    [
        {"bounds": (0, 3)},
        {"unbounded": True, "groups": "other"},
        {"prediction": "guess", "metric": "f1", "positive": 1},
        {"prediction": "guess", "metric": "macro_f1", "versus_prediction": "other"},
        {"prediction": "guess", "metric": "kappa", "groups": "other"},
    ],
    ids=str,
)
def test_the_status_of_a_census_has_no_long_or_tiny_numbers(tsn, options):
    pool = pd.DataFrame([{"id": n, "guess": n % 3, "other": n % 2} for n in range(42)])
    estimate_mean(pool, lambda row: row["guess"] * (row["id"] % 7 > 0), 42, path="c.db", **options)
    printed = tsn("campaign", "status", "c.db", "--strata").out
    assert "interval" in printed and not re.search(r"\d{8}|\de-\d", printed)
