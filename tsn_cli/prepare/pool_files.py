"""Writing a pool that tsn made, with a config that replays it."""

import json
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import yaml

from tsn_cli.errors import InputError
from tsn_cli.files.spreadsheet_text import csv_text
from tsn_cli.files.writing import write_atomically
from tsn_cli.populations.strata.stratify import PAPER_QUANTILES

_PAPER_METHODS = ["equal", "two_stage", "plugin_greedy", "h_clip_ogd", "ts_neyman"]
_USUAL_METHODS = ["random", "proportional", "ts_neyman", "guided"]
_LOSS_AND_CONFIDENCE = {"outcome": "loss", "confidence": "confidence"}
_PAPER_BUDGETS = [100, 200, 400, 600, 1000, 2000]


def check_free(pool_path: Path) -> None:
    if pool_path.suffix.lower() not in (".csv", ".jsonl"):
        raise InputError(f"--out: {pool_path} should end in .csv or .jsonl.")
    for path in (pool_path, pool_path.with_suffix(".yaml")):
        if path.exists():
            raise InputError(f"{path}: already exists. Remove it, or choose another --out.")


def write_pool(
    path: Path,
    pool: pd.DataFrame,
    title: str,
    description: str,
    *,
    answers: Mapping[str, object] = _LOSS_AND_CONFIDENCE,
    paper_design: bool = False,
) -> Path:
    """`answers` has the config's keys for the outcome and the score. Returns the config's path."""
    strata = {"strata": {"by": "confidence", "quantiles": PAPER_QUANTILES}} if paper_design else {}
    budgets = _PAPER_BUDGETS if paper_design else _PAPER_BUDGETS[:3]
    config = {
        "title": title,
        "description": description,
        "budgets": [budget for budget in budgets if budget < len(pool)] or [len(pool)],
        "population": {
            "kind": "pool",
            "path": path.name,
            **answers,
            **strata,
        },
        "methods": _PAPER_METHODS if paper_design else _USUAL_METHODS,
    }
    write_atomically(path, _as_text(pool, path.suffix.lower()))
    config_path = path.with_suffix(".yaml")
    write_atomically(config_path, yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
    return config_path


def _as_text(pool: pd.DataFrame, suffix: str) -> str:
    records = pool.to_dict("records")
    if suffix == ".jsonl":
        return "".join(json.dumps(record) + "\n" for record in records)
    rows = ([json.dumps(v) if isinstance(v, list) else v for v in row.values()] for row in records)
    return csv_text(list(pool.columns), rows)
