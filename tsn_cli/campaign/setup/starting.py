"""From a pool and a user's choices to a campaign's plan."""

import dataclasses
import secrets
from pathlib import Path

from tsn_cli.campaign.labels.one_answer import warn_of_words_for_no_label
from tsn_cli.campaign.setup.budget_check import warn_if_too_small
from tsn_cli.campaign.setup.choices import Choices, Sampling
from tsn_cli.campaign.setup.same_pool import column_checksums, pool_identity
from tsn_cli.campaign.setup.shuffled_pool import ShuffledPool
from tsn_cli.campaign.store.ledger import new_ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.campaign.store.stored_estimand import StoredEstimand
from tsn_cli.config.goal_keys import check_claim
from tsn_cli.errors import InputError, warn
from tsn_cli.files.classes import Spelling
from tsn_cli.files.column_types import column_types, nested_columns
from tsn_cli.files.reading import TableSources
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.predictions import read_predictions
from tsn_cli.populations.frame import Frame
from tsn_cli.populations.pool import pool_frame
from tsn_cli.populations.pool_table import checked_ids, id_column, read_rows, source_columns
from tsn_cli.populations.question import Question
from tsn_cli.populations.strata.stratification import Stratification, Stratifications
from tsn_cli.sampling.methods.base import check_budget
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.settings.source import OPTIONS
from tsn_cli.vocabulary import SKIP_WORDS


def read_pool(pool: TableSources, choices: Choices) -> Table:
    return read_rows(pool, choices, needs_ids=True)


def plan_campaign(table: Table, choices: Choices, spelling: Spelling | None = None) -> ShuffledPool:
    """`spelling` is that of a stored campaign, if this plan is to be compared with it."""
    id_name = id_column(table, choices)
    ids = checked_ids(table, id_name)
    predictions = read_predictions(table, choices, None, spelling) if choices.models else None
    if predictions and (clash := set(SKIP_WORDS) & set(map(str.lower, predictions.classes.names))):
        raise InputError(
            f"{table.source}: a class is called {clash.pop()!r}, which as a label gives up on an "
            "item. Rename the class."
        )
    stratifications = pool_stratifications(
        pool_frame(table, choices, choices.is_binary, predictions), choices
    )
    stratification = checked_stratification(stratifications, choices, choices.budget)
    warn_if_too_small(stratifications, choices, choices.budget)
    frame, design = stratification.frame, stratification.design
    if choices.method == "ts_neyman" and choices.batches == 1:
        warn("ts_neyman needs its pilot's labels before it can choose the rest: expect 2 batches.")

    guide, ranges = design.guide, frame.score_ranges()
    types = column_types(table)
    id_type = types.get(id_name) if table.dtypes is not None else None
    if table.sha256:  # a file's ids stay text in Python
        types.pop(id_name, None)
    evaluation = StoredEstimand.of(choices, predictions, frame)
    of_models = source_columns(table, choices, choices.model_columns)
    plan = Plan(
        method=choices.method,
        options=dataclasses.asdict(choices.method_options),
        budget=choices.budget,
        seed=secrets.randbelow(10**9) if choices.seed is None else choices.seed,
        bounds=list(frame.bounds) if frame.bounds else None,
        binary=choices.is_binary,
        strata=list(frame.strata.names),
        sizes=design.sizes.tolist(),
        costs=design.costs.tolist(),
        quotas=design.quotas.tolist(),
        score_ranges=[list(pair) for pair in ranges] if ranges else None,
        predicted=guide.predicted.tolist() if guide else None,
        spread=guide.spread.tolist() if guide else None,
        score_on_scale=bool(guide and guide.on_scale),
        columns=list(table.header),
        column_types=types,
        id_column=id_name,
        outcome_column=table.unused_name("outcome"),
        pool_sha256=pool_identity(ids, frame.strata.of_row),
        pilot_goes_alone=METHODS[choices.method].learns_from_pilot,
        id_type=id_type,
        column_sha256=column_checksums(table),
        evaluation=vars(evaluation).copy() if evaluation else None,
        stakes=None if design.stakes is None else design.stakes.tolist(),
        useful_weight=design.useful_weight,
        quotas_were_asked=bool(choices.min_per_stratum or choices.min_per_group),
        hidden_columns=[name for name in of_models if name != id_name and choices.blind],
        half_width=choices.half_width,
        rows=choices.rows,
        where=choices.where,
        map=choices.map,
        ids_are_rows=id_name in table.added and not choices.id,
        nested_columns=nested_columns(table),
        telling_columns=source_columns(table, choices, choices.telling_columns),
        scored_classes=list(predictions.scored_classes) if predictions else [],
        outcome_is_error=bool(choices.confidence and not choices.models),
        format_6_rules=False,
        question=choices.model_dump(
            mode="json", include=set(Question.model_fields), exclude_defaults=True
        ),
        below=choices.below,
        above=choices.above,
        pacing=choices.goal.constants(METHODS[choices.method]),
    )
    warn_of_words_for_no_label(plan)
    return ShuffledPool(plan, table, ids, frame.strata, frame.known)


def store_campaign(path: Path, shuffled: ShuffledPool) -> None:
    reachable = shuffled.reachable_rows()
    with new_ledger(path) as ledger:
        ledger.add_plan(shuffled.plan)
        ledger.add_items(shuffled.items(reachable))
        ledger.add_parcels(shuffled.parcels(reachable))


def pool_stratifications(frame: Frame, choices: Sampling) -> Stratifications:
    check_claim(choices.goal.claim, frame.estimand, frame.bounds, OPTIONS)
    with OPTIONS.blame("costs"):
        costs = frame.per_stratum(choices.costs)
    with OPTIONS.blame("min_per_stratum"):
        quotas = frame.per_stratum(choices.min_per_stratum, 0)
    return Stratifications(frame, costs, quotas)


def checked_stratification(
    stratifications: Stratifications, choices: Sampling, budget: float
) -> Stratification:
    method, options = METHODS[choices.method], choices.method_options
    stratification = stratifications.of(method, options, budget, is_cap=choices.goal.caps_budget)
    with OPTIONS.blame("budget"):
        check_budget(method, options, stratification.design, budget)
    return stratification
