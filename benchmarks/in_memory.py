"""Campaigns that run the product's own planning, drawing and estimating, but store nothing.

A pool is read once for many of them. Items match by their rows in one table, and never change.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsn_cli.campaign.history import History
from tsn_cli.campaign.reuse.earlier import Earlier
from tsn_cli.campaign.reuse.item_factors import NOWHERE
from tsn_cli.campaign.reuse.recording import plan_for_remainder, record_of
from tsn_cli.campaign.reuse.remainder import Remainder, cut_for_top_up
from tsn_cli.campaign.setup.choices import Choices
from tsn_cli.campaign.setup.new_plan import new_plan
from tsn_cli.campaign.setup.shuffled_pool import reachable_rows
from tsn_cli.campaign.setup.starting import checked_stratification, pool_stratifications, read_pool
from tsn_cli.campaign.store.ledger import Draw, StoredBatch
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.estimation.metrics.items import Items
from tsn_cli.files import columns
from tsn_cli.populations.classes.predictions import read_predictions
from tsn_cli.populations.pool import pool_frame
from tsn_cli.populations.strata.stratification import Stratification
from tsn_cli.populations.strata.stratify import Strata
from tsn_cli.sampling.arrays import Counts
from tsn_cli.sampling.seeds import stream


@dataclass(frozen=True)
class Finished:
    history: History
    pool: "pd.Index[int]"  # the rows of the table that it holds
    own_strata: Counts
    rows: dict[str, int]  # of its own draws, by id
    remainder: Remainder | None = None

    @cached_property
    def handed_on(self) -> Earlier:
        if (remainder := self.remainder) is None:
            return Earlier.of("old", self.history, self.own_strata, None, self.rows)
        stored, rows = (remainder.parts, remainder.earlier.items), remainder.earlier.rows
        return Earlier.of("old", self.history, self.own_strata, stored, rows | self.rows)


class Starter:
    """Runs one question on a table that has `id`, and the true answers as `label`."""

    def __init__(self, pool: pd.DataFrame, reuses: bool = False, **options: Any) -> None:
        """`reuses` says that it is to be given an earlier campaign."""
        choices = Choices(id="id", reuse=Path("old") if reuses else None, **options)
        table = read_pool(pool.drop(columns="label"), choices)
        ids = columns.names(table, "id")
        predictions = read_predictions(table, choices, None, None) if choices.models else None
        frame = pool_frame(table, choices, choices.is_binary, predictions)
        self._choices, self._stratifications = choices, pool_stratifications(frame, choices)
        self._masses = frame.masses
        self._pool, self._ids = pool.index, ids.tolist()
        self._answers = pool["label"].astype(str if choices.models else float).tolist()
        self._new_plan = partial(new_plan, table, ids, choices, predictions)
        self._cuts: dict[bool, tuple[Stratification, Plan]] = {}

    def fresh(self, seed: int) -> Finished:
        whole, plan = self._cut_afresh
        history = History(replace(plan, seed=seed), [], [], [], {})
        history, rows = self._labelled(history, whole.frame.strata, whole.frame.known)
        return Finished(history, self._pool, whole.frame.strata.of_row, rows)

    def reusing(self, old: Finished, seed: int) -> Finished:
        old_rows = old.pool.get_indexer(self._pool).astype(np.int64)
        whole, fresh_plan = self._cut_for_top_up(bool((old_rows == NOWHERE).any()))
        remainder = Remainder(whole, old.handed_on.in_pool(old_rows))
        plan = plan_for_remainder(replace(fresh_plan, seed=seed), "old", old.history, remainder)
        history = History(plan, [], [], [], {}, record_of(old.history, remainder, plan, self._ids))
        history, rows = self._labelled(history, remainder.stored_strata, whole.frame.known)
        return Finished(history, self._pool, remainder.own_strata, rows, remainder)

    @cached_property
    def _cut_afresh(self) -> tuple[Stratification, Plan]:
        whole = checked_stratification(self._stratifications, self._choices, self._choices.budget)
        return whole, self._new_plan(whole)

    def _cut_for_top_up(self, has_new_items: bool) -> tuple[Stratification, Plan]:
        if has_new_items not in self._cuts:
            choices = self._choices
            goal = choices.budget, choices.goal.caps_budget
            whole = cut_for_top_up(
                self._stratifications, choices.method_options, *goal, has_new_items
            )
            self._cuts[has_new_items] = whole, self._new_plan(whole)
        return self._cuts[has_new_items]

    def _labelled(
        self, history: History, strata: Strata, items: Items | None
    ) -> tuple[History, dict[str, int]]:
        """To the end, with the items that a stored campaign would draw for the same seed."""
        seed, rows = history.plan.seed, dict[str, int]()
        waiting = [iter(own.tolist()) for own in reachable_rows(history.plan, strata, self._masses)]
        while True:
            number = len(history.batches) + 1
            drawn = history.next_round(stream(seed, "batch", number))
            if not drawn.counts.any():
                return history, rows
            draws, known = list(history.draws), dict(history.known)
            for stratum in np.repeat(np.arange(drawn.counts.size), drawn.counts[0]).tolist():
                row = next(waiting[stratum])
                rows[item := self._ids[row]] = row
                draws.append(Draw(item, stratum, number, [self._answers[row]]))
                if items:
                    known[item] = [column[row].item() for column in items.columns[1:]]
                    known[item] += [] if self._masses is None else [self._masses[row]]
            batches = [*history.batches, StoredBatch(drawn.allocation, [])]
            history = replace(history, draws=draws, batches=batches, known=known)
