"""Small inputs and shortcuts that many tests share."""

import csv
import os
import shutil
import sys
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import yaml

from tsn_cli import run_experiment
from tsn_cli.estimation.metrics.random_trials import ROUGH, RandomTrials
from tsn_cli.sampling.design import Design

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
TSN = [sys.executable, "-m", "tsn_cli"]
HOSTILE_NAMES = ["<script>alert(1)</script>", "a_b & 50%", "$x$", "a|b", "=1+1", "日本語"]
HOSTILE_TEXT = (
    "<script>alert(1)</script> <img src=http://127.0.0.1:9/a.png onerror=alert(2)> "
    "![x](http://127.0.0.1:9/b.png) [y](javascript:alert(3)) <javascript:alert(4)> **bold**"
)
NORMAL = {"kind": "normal", "sizes": [300, 200, 100], "means": [0, 1, 5], "sds": [1, 2, 6]}
BINARY = {"kind": "binary", "sizes": [3000, 2000, 500], "errors": [60, 200, 200]}


class Result(NamedTuple):
    out: str
    err: str


def study(**keys):
    population = {} if "populations" in keys else {"population": NORMAL}
    return {"replications": 50, "budgets": [30, 60], "methods": ["ts_neyman"]} | population | keys


def write_study(path="study.yaml", **keys):
    Path(path).write_text(yaml.safe_dump(study(**keys), sort_keys=False), encoding="utf-8")
    return path


def simulate(out=None, **keys):
    return run_experiment(study(**keys), out=out, jobs=1)


def rough_label_gain():
    """For a replay that has no need of a ratio's label gain, which is slow to find precisely."""
    return patch("tsn_cli.config.population.RandomTrials", partial(RandomTrials, effort=ROUGH))


def results(name, folder="results/config"):
    if name == "estimates":
        return pd.read_parquet(f"{folder}/estimates.parquet")
    return pd.read_csv(f"{folder}/{name}.csv", dtype={"variant": object}).fillna({"variant": ""})


def pool_population(path="pool.csv", **keys):
    return {"kind": "pool", "path": str(path), "outcome": "loss"} | keys


def design(sizes, costs=1.0, quotas=0, **known):
    sizes = np.array(sizes)
    return Design(sizes, np.ones(len(sizes)) * costs, np.ones_like(sizes) * quotas, **known)


def read_rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_rows(path, rows):
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def program(*names):
    """A program that a test needs. CI installs them all, so there a missing one is a failure."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        (pytest.fail if os.environ.get("TSN_REQUIRE_TOOLS") else pytest.skip)(f"no {names[0]}")
    return found


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
