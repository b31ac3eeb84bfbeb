"""The steps that start a campaign from the labels of an earlier one."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from tsn_cli.campaign.basis import with_values
from tsn_cli.campaign.reuse import item_factors, same_labels
from tsn_cli.campaign.reuse.earlier import Earlier
from tsn_cli.campaign.reuse.matching import NewPool, old_rows
from tsn_cli.campaign.reuse.old_campaign import OldCampaign, read_old_campaign
from tsn_cli.campaign.reuse.recording import plan_for_remainder, record_of
from tsn_cli.campaign.reuse.remainder import Remainder, cut_for_top_up
from tsn_cli.campaign.setup.budget_check import check_planned_budget
from tsn_cli.campaign.setup.choices import Choices
from tsn_cli.campaign.setup.shuffled_pool import ShuffledPool
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, listing, note, warn
from tsn_cli.files.table import Table, positions_of
from tsn_cli.formatting import counted
from tsn_cli.populations.pool_table import id_column, ids_are_rows, source_columns
from tsn_cli.populations.strata.stratification import Stratification, Stratifications
from tsn_cli.settings.source import OPTIONS


@dataclass(frozen=True)
class Reusing:
    old: OldCampaign
    new: NewPool
    choices: Choices
    earlier: Earlier  # as it stands in the new pool

    @classmethod
    def of(cls, path: Path, table: Table, ids: "pd.Series[str]", choices: Choices) -> "Reusing":
        old, id_name = read_old_campaign(path, table, ids), id_column(table, choices)
        of_models = source_columns(table, choices, choices.telling_columns)
        new = NewPool(table, ids, id_name, ids_are_rows(table, choices), of_models)
        same_labels.check_kind_of_label(old, choices, of_models)
        rows = old_rows(old, new)
        earlier = old.earlier.in_pool(rows)
        if not earlier.is_sampled.any():
            raise InputError(
                f"{table.source}: holds no item that {old.name} labelled in a complete batch, so "
                "there is nothing to reuse. Leave out --reuse."
            )
        if not old.history.plan.asks_for_classes:
            same_labels.check_outcomes(old.name, with_values(earlier.draws), choices)
        was_sampled = old.earlier.is_sampled[rows] & (rows != item_factors.NOWHERE)
        if bereft := int((was_sampled & ~earlier.is_sampled).sum()):
            note(
                f"{table.source}: some strata of {old.name} have lost all their labels, but not "
                f"all their items ({bereft:,} are left). If this is one part of the same pool, "
                "give the whole of it, with --groups."
            )
        return cls(old, new, choices, earlier)

    def whole_stratification(self, stratifications: Stratifications) -> Stratification:
        choices, has_new_items = self.choices, not self.earlier.is_sampled.all()
        options, is_cap = choices.method_options, choices.goal.caps_budget
        return cut_for_top_up(stratifications, options, choices.budget, is_cap, has_new_items)

    def shuffled_pool(self, fresh_plan: Plan, whole: Stratification) -> ShuffledPool:
        """`fresh_plan` is what a campaign with no earlier label would have, on these strata."""
        remainder, table, ids = Remainder(whole, self.earlier), self.new.table, self.new.ids
        plan = plan_for_remainder(fresh_plan, self.old.name, self.old.history, remainder)
        with OPTIONS.blame("budget"):
            check_planned_budget(plan, plan.budget)
        ids_in_pool = table.cells.iloc[:, plan.id_position].tolist()
        reused = record_of(self.old.history, remainder, plan, ids_in_pool)
        factors = item_factors.packed(ids, remainder.parts, self.earlier.items)
        self._tell()
        strata, stored = remainder.stored_strata, (reused.as_json(), factors)
        return ShuffledPool(plan, table, ids, strata, whole.frame.known, stored)

    def _tell(self) -> None:
        history, name = self.old.history, self.old.name
        if labels := len(history.labelled_in_unfinished_round):
            note(
                f"{name}: its last round is incomplete, so each of that round's "
                f"{counted(labels, 'label')} stands only for its own item, and only once there are "
                "new labels. To get their full worth, finish the round before you reuse it."
            )
        if history.plan.asks_for_classes:
            warn(
                f"The result is biased if the model was trained, tuned or chosen on the labels of "
                f"{name}. tsn cannot check that."
            )
            return
        header = self.new.table.header
        added = [each for each in header if not positions_of(each, history.plan.columns)]
        unjudged = f" They say nothing of a new output in {listing(map(repr, added), 5)}."
        warn(
            f"The labels of {name} judge the outputs that it showed, and no others."
            f"{unjudged * bool(set(added) - {*self.new.model_columns, *self.choices.columns})} "
            "The result is biased if any score here was trained, tuned or chosen on those labels."
        )
