"""Raising a campaign's budget, or narrowing its half-width."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from tsn_cli.campaign.history import History
from tsn_cli.campaign.setup.budget_check import check_planned_budget
from tsn_cli.campaign.setup.choices import HALF_WIDTH_NEEDS_BUDGET
from tsn_cli.campaign.setup.same_pool import difference_in_pool, strata_as_stored
from tsn_cli.campaign.setup.shuffled_pool import ShuffledPool, unpacked
from tsn_cli.campaign.store.ledger import Ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, warn
from tsn_cli.files import columns
from tsn_cli.files.paths import with_paths
from tsn_cli.files.reading import TableSources, read_stacked
from tsn_cli.files.selection import rows_where
from tsn_cli.files.table import Table
from tsn_cli.populations.pool_table import with_row_numbers
from tsn_cli.populations.weights import rows_that_count
from tsn_cli.sampling.arrays import Counts
from tsn_cli.settings.source import OPTIONS
from tsn_cli.settings.values import (
    Encoding,
    Fault,
    Positive,
    Settings,
    half_width_faults,
    raise_first,
    validated,
)

_SAME_POOL = "Give the very table that it was started on, with its rows in the same order."


class _Request(Settings):
    budget: Positive | None = None
    half_width: Positive | None = None
    encoding: Encoding | None = None

    def faults(self) -> Iterator[Fault]:
        if not (self.budget or self.half_width):
            yield ("budget",), "give a larger `budget`, a smaller `half_width`, or both."


def extend(
    ledger: Ledger,
    budget: float | None,
    half_width: float | None,
    pool: TableSources | None,
    encoding: str | None,
) -> bool:
    """Whether anything changed. Asking again for the same does nothing, so a retry is safe."""
    given = {"budget": budget, "half_width": half_width, "encoding": encoding}
    request = validated(_Request, given, OPTIONS)
    plan = _extended_plan(ledger.plan, request)
    table = None if pool is None else _checked_pool(ledger, pool, request.encoding)
    if plan == ledger.plan:
        return False
    if plan.goal.claim and History.read(ledger).reached_goal:
        warn("The claim is decided already, so it needs no more labels.")
        return False
    plan = replace(plan, batches_before=ledger.batch_count())
    if plan.half_width and not ledger.plan.half_width and _buys_nothing(ledger, plan):
        return False

    ledger.add_plan(plan)
    held, wanted = ledger.depths(), plan.design.most_labels(plan.budget)
    if (held < wanted).any():
        if not ledger.has_reserve():
            _store_reserve(ledger, table)
        _bring_into_reach(ledger, held, wanted)
    return True


def _extended_plan(plan: Plan, request: _Request) -> Plan:
    if request.half_width and plan.goal.claim:
        problem = "this campaign stops on deciding its claim. Raise its `budget` instead."
        raise OPTIONS.error(("half_width",), problem)
    raise_first(half_width_faults(request.half_width, plan.bounds, plan.binary), OPTIONS)
    budget, half_width = request.budget or plan.budget, request.half_width or plan.half_width
    with OPTIONS.blame("budget"):
        if not budget:
            raise InputError(HALF_WIDTH_NEEDS_BUDGET)
        if budget < plan.budget:
            raise InputError(
                f"{budget:.10g} is less than the campaign's {plan.budget:.10g}. Give the new "
                "total, and not the amount to add."
            )
        check_planned_budget(plan, budget)
    if plan.half_width and half_width and half_width > plan.half_width:
        problem = f"{half_width:g} is wider than the campaign's {plan.half_width:g}."
        raise OPTIONS.error(("half_width",), f"{problem} A target can only be tightened.")
    return replace(plan, budget=budget, half_width=half_width)


def _buys_nothing(ledger: Ledger, plan: Plan) -> bool:
    """A first target widens every interval a little, which only new labels can justify."""
    history = replace(History.read(ledger), plan=plan, earlier_plans=ledger.plans)
    if history.reached_goal:
        warn(f"The half-width is {plan.half_width:g} or less already.")
    elif history.finished:
        problem = "the budget is spent, so no label can be bought. Raise the `budget` as well."
        raise OPTIONS.error(("half_width",), problem)
    return history.finished


def _checked_pool(ledger: Ledger, pool: TableSources, encoding: str | None) -> Table:
    plan = ledger.plan
    whole = read_stacked(pool, [plan.id_column], encoding, plan.rows)
    table = rows_where(whole, plan.where)
    table = with_row_numbers(table, whole) if plan.ids_are_rows else table
    table = rows_that_count(with_paths(table, plan.columns), plan.weight)
    if list(table.header) != (names := plan.columns):  # some may have been added, or moved
        cells = table.cells.iloc[:, [table.position(name) for name in names]]
        table = replace(table, header=tuple(names), cells=cells)
    if difference := difference_in_pool(ledger, table):
        raise _other_pool(table, difference)
    return table


def _other_pool(table: Table, difference: str) -> InputError:
    problem = f"not the campaign's pool ({difference} differs)."
    return InputError(f"{table.source}: {problem} {_SAME_POOL}")


def _store_reserve(ledger: Ledger, table: Table | None) -> None:
    """For a campaign from before format 5, which holds only the rows that its budget reached."""
    plan = ledger.plan
    if plan.evaluation:
        problem = "a campaign of format 4 with classes or groups holds too little to go further."
        raise OPTIONS.error(("budget",), f"{problem} Start another for a larger budget.")
    if table is None:
        problem = "this campaign is from an earlier tsn, and holds only part of its pool."
        raise OPTIONS.error(("pool",), f"{problem} {_SAME_POOL}")
    ids = columns.unique_names(table, plan.id_column)
    if (strata := strata_as_stored(plan, table, ids)) is None:
        raise _other_pool(table, "the list of ids or their strata")
    held = pd.Index(ids).get_indexer(pd.Index(ledger.item_ids()))
    reachable = [held[strata.of_row[held] == stratum] for stratum in range(len(plan.sizes))]
    ledger.add_parcels(ShuffledPool(plan, table, ids, strata).parcels(reachable))


def _bring_into_reach(ledger: Ledger, held: Counts, wanted: Counts) -> None:
    for stratum, (first, end) in enumerate(zip(held.tolist(), wanted.tolist(), strict=True)):
        for parcel in ledger.parcels(stratum, first, end):
            items = unpacked(parcel, ledger.plan)
            ledger.add_items(item for item in items if first <= item.rank < end)
