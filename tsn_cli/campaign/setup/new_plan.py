"""Writing down, as a plan, what a user chose and how the pool was cut."""

import dataclasses
import secrets
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsn_cli.campaign.setup.blinding import hidden_columns
from tsn_cli.campaign.setup.choices import Choices
from tsn_cli.campaign.setup.pool_checksums import column_checksums, pool_identity
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.campaign.store.stored_estimand import StoredEstimand
from tsn_cli.errors import InputError
from tsn_cli.files.column_types import column_types, nested_columns
from tsn_cli.files.decoding import read_text
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.predictions import Predictions
from tsn_cli.populations.frame import Frame
from tsn_cli.populations.pool_table import id_column, ids_are_rows, source_columns
from tsn_cli.populations.strata.stratification import Stratification
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.sampling.pool_sample import clusters_in_effect
from tsn_cli.settings.source import OPTIONS


def new_plan(
    table: Table,
    ids: "pd.Series[str]",
    choices: Choices,
    predictions: Predictions | None,
    stratification: Stratification,
) -> Plan:
    frame, id_name = stratification.frame, id_column(table, choices)
    types = column_types(table)
    id_type = types.get(id_name) if table.dtypes is not None else None
    if table.sha256:  # a file's ids stay text in Python
        types.pop(id_name, None)
    evaluation = StoredEstimand.of(choices, predictions, frame)
    return Plan(
        **strata_fields(stratification),
        method=choices.method,
        options=dataclasses.asdict(choices.method_options),
        budget=choices.budget,
        seed=secrets.randbelow(10**9) if choices.seed is None else choices.seed,
        bounds=list(frame.bounds) if frame.bounds else None,
        binary=choices.is_binary,
        columns=list(table.header),
        column_types=types,
        id_column=id_name,
        outcome_column=table.unused_name("outcome"),
        pool_sha256=pool_identity(ids, frame.strata.of_row),
        pilot_goes_alone=METHODS[choices.method].learns_from_pilot,
        id_type=id_type,
        column_sha256=column_checksums(table),
        evaluation=vars(evaluation).copy() if evaluation else None,
        quotas_were_asked=bool(choices.min_per_stratum or choices.min_per_group),
        hidden_columns=hidden_columns(table, choices, frame.strata) if choices.blind else [],
        half_width=choices.half_width,
        rows=choices.rows,
        where=choices.where,
        map=choices.map,
        ids_are_rows=ids_are_rows(table, choices),
        nested_columns=nested_columns(table),
        telling_columns=source_columns(table, choices, choices.telling_columns),
        scored_classes=list(predictions.scored_classes) if predictions else [],
        outcome_is_error=bool(choices.confidence and not choices.models),
        format_6_rules=False,
        question=choices.as_question,
        below=choices.below,
        above=choices.above,
        pacing=choices.goal.constants(METHODS[choices.method]),
        guidelines=_guidelines(choices.guidelines) if choices.guidelines else None,
        proxy_mean=frame.proxy_mean,
        without_verdict=frame.without_verdict,
        mean_weight=frame.mean_weight,
        **_cluster_fields(frame),
    )


def _cluster_fields(frame: Frame) -> dict[str, Any]:
    sample, cluster_of = frame.pool_sample, np.arange(len(frame.strata.of_row))
    if sample and sample.cluster_of is not None:
        cluster_of = sample.cluster_of
    return {
        "clusters": sample.clusters if sample else None,
        "clusters_in_effect": clusters_in_effect(cluster_of, frame.masses),
    }


def _guidelines(path: Path) -> str:
    with OPTIONS.blame("guidelines"):
        if not (text := read_text(path).strip()):
            raise InputError(f"{path}: is empty. Write the guidelines in it, or leave this out.")
    return text


def strata_fields(stratification: Stratification) -> dict[str, Any]:
    """Those of a plan that describe the strata."""
    frame, design = stratification.frame, stratification.design
    guide, ranges = design.guide, frame.score_ranges()
    return {
        "strata": list(frame.strata.names),
        "sizes": design.sizes.tolist(),
        "costs": design.costs.tolist(),
        "quotas": design.quotas.tolist(),
        "score_ranges": [list(pair) for pair in ranges] if ranges else None,
        "predicted": guide.predicted.tolist() if guide else None,
        "spread": guide.spread.tolist() if guide else None,
        "score_on_scale": bool(guide and guide.on_scale),
        "stakes": None if design.stakes is None else design.stakes.tolist(),
        "useful_weight": design.useful_weight,
        "weights": design.weights and dataclasses.asdict(design.weights),
    }
