"""From a pool and a user's choices to a campaign's plan."""

import dataclasses
import hashlib
import itertools
import secrets
from collections.abc import Iterator

import pandas as pd

from tsn_cli.campaign.choices import Choices
from tsn_cli.campaign.ledger import SKIP_WORDS
from tsn_cli.campaign.plan import Item, Known, Plan
from tsn_cli.campaign.same_pool import column_checksums
from tsn_cli.campaign.stored_evaluation import StoredEvaluation
from tsn_cli.errors import InputError, warn
from tsn_cli.files import columns
from tsn_cli.files.column_types import column_types
from tsn_cli.files.reading import TableSource, read_table
from tsn_cli.files.table import Table
from tsn_cli.files.totals import check_pool_totals
from tsn_cli.populations.frame import Frame
from tsn_cli.populations.layout import Layout, Layouts
from tsn_cli.populations.pool import pool_frame
from tsn_cli.populations.predictions import read_predictions
from tsn_cli.sampling.methods.base import DEFAULT_BATCHES, MethodOptions, check_budget
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.sampling.seeds import stream
from tsn_cli.settings.source import OPTIONS


def read_pool(pool: TableSource, choices: Choices) -> Table:
    table = read_table(pool, choices.columns, "pool", choices.encoding)
    check_pool_totals(table, None)
    return table


def plan_campaign(table: Table, choices: Choices) -> tuple[Plan, Iterator[Item]]:
    ids = columns.unique_names(table, choices.id)
    binary = choices.bounds is None and not choices.unbounded
    predictions = read_predictions(table, choices) if choices.models else None
    if predictions and (clash := set(SKIP_WORDS) & set(map(str.lower, predictions.classes.names))):
        raise InputError(
            f"{table.source}: a class is called {clash.pop()!r}, which as a label gives up on an "
            "item. Rename the class."
        )
    options = _options(choices)
    layout = _layout(pool_frame(table, choices, binary, predictions), options, choices)
    frame, design = layout.frame, layout.design
    with OPTIONS.blame("budget"):
        check_budget(METHODS[choices.method], options, design, choices.budget)
    if choices.method == "ts_neyman" and choices.batches == 1:
        warn("ts_neyman needs its pilot's labels before it can choose the rest: expect 2 batches.")

    guide, ranges = design.guide, frame.score_ranges()
    id_column, types = table.header[table.position(choices.id)], column_types(table)
    id_type = types.get(id_column) if table.dtypes is not None else None
    if table.sha256:  # a file's ids stay text in Python
        types.pop(id_column, None)
    outcome_names = itertools.chain(["outcome"], (f"outcome_{n}" for n in itertools.count(2)))
    identity = "\0".join(ids.tolist()).encode() + frame.strata.of_row.astype("<i8").tobytes()
    evaluation = StoredEvaluation.of(choices, predictions, frame)
    hidden = {table.header[table.position(name)] for name in choices.model_columns if name}
    plan = Plan(
        method=choices.method,
        options=dataclasses.asdict(options),
        budget=choices.budget,
        seed=secrets.randbelow(10**9) if choices.seed is None else choices.seed,
        bounds=list(frame.bounds) if frame.bounds else None,
        binary=binary,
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
        id_column=id_column,
        outcome_column=next(name for name in outcome_names if table.find(name) is None),
        pool_sha256=hashlib.sha256(identity).hexdigest(),
        pilot_goes_alone=METHODS[choices.method].learns_from_pilot,
        id_type=id_type,
        column_sha256=column_checksums(table),
        evaluation=vars(evaluation).copy() if evaluation else None,
        stakes=None if design.stakes is None else design.stakes.tolist(),
        useful_weight=design.useful_weight,
        quotas_were_asked=bool(choices.min_per_stratum or choices.min_per_group),
        hidden_columns=sorted(hidden - {id_column}) if choices.blind else [],
    )
    return plan, _reachable_items(plan, table, ids, frame)


def _layout(frame: Frame, options: MethodOptions, choices: Choices) -> Layout:
    with OPTIONS.blame("costs"):
        costs = frame.per_stratum(choices.costs)
    with OPTIONS.blame("min_per_stratum"):
        quotas = frame.per_stratum(choices.min_per_stratum, 0)
    return Layouts(frame, costs, quotas).of(METHODS[choices.method], options, choices.budget)


def _options(choices: Choices) -> MethodOptions:
    batches = None if choices.batch_size else choices.batches or DEFAULT_BATCHES
    own = choices.model_dump(include={"aim"}, exclude_none=True)
    return METHODS[choices.method].Options(batches=batches, batch_size=choices.batch_size, **own)


def _reachable_items(
    plan: Plan, table: Table, ids: "pd.Series[str]", frame: Frame
) -> Iterator[Item]:
    """Keeping no more than these makes every later step's cost independent of the pool's size."""
    depths = plan.design.most_labels(plan.budget)
    for stratum, (rows, depth) in enumerate(zip(frame.strata.rows, depths, strict=True)):
        chosen = stream(plan.seed, "items", stratum).choice(rows, depth, replace=False)
        cells = table.cells.iloc[chosen].to_numpy().tolist()
        for rank, item_id in enumerate(ids.iloc[chosen].tolist()):
            yield Item(item_id, stratum, rank, cells[rank], _known(frame, chosen[rank]))


def _known(frame: Frame, row: int) -> Known | None:
    if frame.evaluation is None:
        return None
    return Known(*(int(getattr(frame.evaluation, name)[row]) for name in Known._fields))
