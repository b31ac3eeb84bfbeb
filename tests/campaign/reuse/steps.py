import functools
import warnings

import pytest

from tests.campaign.steps import finish
from tsn_cli import Campaign
from tsn_cli.prepare.example import example_pool

OLD = {"prediction": "old_prediction", "confidence": "old_confidence"}
NEW = {"prediction": "prediction", "confidence": "confidence"}


@functools.cache
def _example():
    return example_pool().drop(columns="loss")


def models(rows=slice(1000)):
    """Two models' predictions, with the true class as `label`."""
    return _example()[rows].copy()


def start(path, table, seed=1, **options):
    """The warnings have tests of their own."""
    with warnings.catch_warnings(action="ignore"):
        return Campaign.start(path, table.drop(columns="label"), seed=seed, **options)


def labelled_campaign(path, table, **options):
    campaign = start(path, table, **options)
    with warnings.catch_warnings(action="ignore"):
        finish(campaign, dict(zip(table["id"], table["label"], strict=True)))
    return campaign


def errors(table):
    return (table["prediction"] != table["label"]).astype(float)


def nearly(value):
    """`pytest.approx` for lists of rows."""
    if isinstance(value, list):
        return [nearly(each) for each in value]
    if isinstance(value, dict):
        return {key: nearly(each) for key, each in value.items()}
    return pytest.approx(value, rel=1e-9, abs=1e-12) if isinstance(value, float) else value
