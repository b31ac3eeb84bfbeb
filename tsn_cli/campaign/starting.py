"""From a pool and a user's choices to a campaign's plan."""

import dataclasses
import hashlib
import itertools
import secrets
from collections.abc import Iterator
from typing import Literal

import pandas as pd

from tsn_cli.campaign.plan import Item, Plan
from tsn_cli.config.source import Source
from tsn_cli.config.values import (
    Costs,
    Counting,
    Positive,
    Quantiles,
    Quotas,
    Range,
    Seed,
    Settings,
    validated,
)
from tsn_cli.config.variants import check_batching
from tsn_cli.files import columns
from tsn_cli.files.reading import TableSource, read_table
from tsn_cli.files.table import Table
from tsn_cli.populations.frame import Frame
from tsn_cli.populations.pool import FrameColumns, pool_frame
from tsn_cli.sampling.methods.base import DEFAULT_BATCHES, check_budget
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.sampling.seeds import stream


class Choices(Settings):
    id: str
    budget: Positive
    confidence: str | None = None
    proxy: str | None = None
    by: str | None = None
    quantiles: Quantiles | None = None
    method: Literal["guided", "ts_neyman", "proportional", "equal"] = "guided"
    seed: Seed | None = None
    bounds: Range | None = None
    unbounded: bool = False
    batches: Counting | None = None
    batch_size: Counting | None = None
    costs: Costs = 1.0
    min_per_stratum: Quotas = 0


def plan_campaign(pool: TableSource, given: dict[str, object]) -> tuple[Plan, Iterator[Item]]:
    source = Source("option", given)
    choices = _checked(source)
    table = read_table(pool, [choices.id, choices.confidence, choices.proxy, choices.by], "pool")
    ids = columns.unique_names(table, choices.id)
    binary = choices.bounds is None and not choices.unbounded
    named = FrameColumns(choices.confidence, choices.proxy, choices.by, choices.quantiles)
    frame = pool_frame(table, named, (0.0, 1.0) if binary else choices.bounds, binary)

    with source.blame("costs"):
        costs = frame.per_stratum(choices.costs)
    with source.blame("min_per_stratum"):
        quotas = frame.per_stratum(choices.min_per_stratum, 0)
    method = METHODS[choices.method]
    if method.picks_strata:
        frame = frame.with_own_strata(choices.budget / costs[0], int(quotas[0]))
    design = frame.design(costs, quotas)
    batches = None if choices.batch_size else choices.batches or DEFAULT_BATCHES
    options = method.Options(batches=batches, batch_size=choices.batch_size)
    with source.blame("budget"):
        check_budget(method, options, design, choices.budget)

    guide, ranges = design.guide, frame.score_ranges()
    typed = pool.dtypes.items() if isinstance(pool, pd.DataFrame) else []
    outcome_names = itertools.chain(["outcome"], (f"outcome_{n}" for n in itertools.count(2)))
    identity = "\0".join(ids.tolist()).encode() + frame.strata.of_row.astype("<i8").tobytes()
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
        column_types={str(name).strip(): str(kind) for name, kind in typed if kind.kind in "iufb"},
        id_column=table.header[table.position(choices.id)],
        outcome_column=next(name for name in outcome_names if table.find(name) is None),
        pool_sha256=hashlib.sha256(identity).hexdigest(),
    )
    return plan, _reachable_items(plan, table, ids, frame)


def _checked(source: Source) -> Choices:
    choices = validated(Choices, source.data, source)
    check_batching(choices.batch_size, choices.batches, source, ())
    if choices.confidence and choices.proxy:
        raise source.error(("proxy",), "give a confidence or a proxy, not both.")
    if choices.bounds and choices.unbounded:
        raise source.error(("unbounded",), "give bounds or say unbounded, not both.")
    if choices.quantiles and not (choices.by or choices.confidence or choices.proxy):
        raise source.error(("quantiles",), "there is no score to cut. Name its column with `by`.")
    return choices


def _reachable_items(
    plan: Plan, table: Table, ids: "pd.Series[str]", frame: Frame
) -> Iterator[Item]:
    """Keeping no more than these makes every later step's cost independent of the pool's size."""
    depths = plan.design.most_labels(plan.budget)
    members = frame.strata.split(pd.RangeIndex(len(table)).to_numpy())
    for stratum, (rows, depth) in enumerate(zip(members, depths, strict=True)):
        chosen = stream(plan.seed, "items", stratum).choice(rows, depth, replace=False)
        cells = table.cells.iloc[chosen].to_numpy().tolist()
        for rank, item_id in enumerate(ids.iloc[chosen].tolist()):
            yield Item(item_id, stratum, rank, cells[rank])
