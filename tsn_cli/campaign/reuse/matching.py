"""Which items of a new pool are those of an earlier campaign's, with their content unchanged.

A true class belongs to the item, so the models' columns are free to change. An outcome judges one
output, so for that no column is.
"""

import json
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tsn_cli.campaign.reuse.item_factors import NOWHERE
from tsn_cli.campaign.reuse.old_campaign import OldCampaign
from tsn_cli.campaign.setup.pool_checksums import ADDRESS
from tsn_cli.campaign.setup.same_pool import have_same_words
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, listing, note, quoted, warn
from tsn_cli.files.table import Table, positions_of
from tsn_cli.formatting import counted
from tsn_cli.sampling.arrays import Counts, Flags
from tsn_cli.vocabulary import NUMBER

_DIGITS_KEPT = 12  # A number that has been through pandas or a spreadsheet can differ past these.
_KEEP_THE_ROWS = (
    "Leave out --id and any column called id, and give the rows in their old order, with any new "
    "ones last."
)


@dataclass(frozen=True)
class NewPool:
    table: Table
    ids: "pd.Series[str]"
    id_column: str
    ids_are_rows: bool
    model_columns: list[str]


def old_rows(old: OldCampaign, new: NewPool) -> Counts:
    """Each item's row in the old pool, or NOWHERE if it is new or changed. Says what it finds."""
    matching = _Matching(old, new)
    matching.check()
    matching.tell()
    return np.where(matching.is_changed, NOWHERE, matching.rows_by_id)


@dataclass(frozen=True)
class _Matching:
    old: OldCampaign
    new: NewPool

    def check(self) -> None:
        old, source = self.old.name, self.new.table.source
        if self._plan.ids_are_rows != self.new.ids_are_rows:
            numbered, named = (old, source) if self._plan.ids_are_rows else (source, old)
            remedy = _KEEP_THE_ROWS if self._plan.ids_are_rows else "Name its ids with --id."
            raise InputError(
                f"{source}: items cannot be matched, as the ids of {numbered} are only row "
                f"numbers and those of {named} are not. {remedy}"
            )
        if (self.rows_by_id == NOWHERE).all():
            raise InputError(
                f"{source}: none of the ids in column {self.new.id_column!r} is in the pool of "
                f"{old}, which has {listing(map(quoted, self.old.ids[:3]))}. Name the column that "
                "matches with --id."
            )
        if not self._plan.asks_for_classes:
            self._check_outputs()
        if self._ids_no_longer_fit:
            raise InputError(
                f"{source}: the ids are only row numbers, and no longer fit the rows of {old}"
                f"{self._differences}. Put the rows back in their order, and any new ones last."
            )
        if self.is_changed.any() and not self._keeps_a_label:
            raise InputError(
                f"{source}: every item that {old} labelled has changed{self._differences}, so no "
                f"label carries over. {self._remedy}"
            )

    def tell(self) -> None:
        old, source = self.old.name, self.new.table.source
        new = int((self.rows_by_id == NOWHERE).sum())
        removed = len(self.old.ids) - (len(self.rows_by_id) - new)
        if new or removed:
            gained = f"gained {counted(new, 'item')} and lost {removed:,}"
            note(f"{source}: since {old}, the pool has {gained}.")
        if changed := int(self.is_changed.sum()):
            ids = self.new.ids[self.is_changed]
            labels = int(ids.isin(self._labelled).sum())
            warn(
                f"{source}: the content of {counted(changed, 'id')} has changed since {old}"
                f"{self._differences}: {listing(map(quoted, ids), 3)}. Such an item counts as a "
                f"new one, which leaves out {counted(labels, 'label')}. {self._remedy}"
            )
        if not self._compared:
            trusted = "row numbers" if self.new.ids_are_rows else "ids"
            warn(
                f"{source}: it shares no column of content with the pool of {old}, so the "
                f"{trusted} are trusted to mean the same items."
            )

    @cached_property
    def rows_by_id(self) -> Counts:
        return np.asarray(self.old.ids.get_indexer(pd.Index(self.new.ids)), dtype=np.int64)

    @cached_property
    def is_changed(self) -> Flags:
        unchanged = np.zeros(len(self.new.ids), dtype=bool)
        return np.asarray(np.any([unchanged, *self._changes.values()], axis=0))

    @property
    def _plan(self) -> Plan:
        return self.old.history.plan

    @cached_property
    def _compared(self) -> dict[str, tuple[int, int]]:
        """The columns of content that both pools have, with the position of each in both."""
        header, free = self.new.table.header, {self._plan.id_column, self.new.id_column}
        if self._plan.asks_for_classes:
            free |= {*(self._plan.telling_columns or ()), *self.new.model_columns}
        found = ((name, positions_of(name, header)) for name in self._plan.columns)
        return {
            name: (then, now[0])
            for then, (name, now) in enumerate(found)
            if now and free.isdisjoint((name, header[now[0]]))
        }

    @cached_property
    def _changes(self) -> dict[str, Flags]:
        """Which items differ, for each column in which any does."""
        held = self.old.cells.index.get_indexer(pd.Index(self.new.ids))
        rows, changes = np.flatnonzero(held != NOWHERE), {}
        is_same = _mean_the_same if self._plan.column_sha256 else have_same_words
        for name, (old_place, new_place) in self._compared.items():
            then = self.old.cells.iloc[held[rows], old_place].reset_index(drop=True)
            now = self.new.table.cells.iloc[rows, new_place].reset_index(drop=True)
            suspects = np.flatnonzero(then != now)
            pairs = zip(suspects, then.iloc[suspects], now.iloc[suspects], strict=True)
            if changed := [rows[place] for place, *cells in pairs if not is_same(*cells)]:
                changes[name] = np.isin(np.arange(len(held)), changed)
        return changes

    def _check_outputs(self) -> None:
        """An outcome is kept only where it is plain that what was judged is still there."""
        old, source = self.old.name, self.new.table.source
        judges = f"An outcome of {old} judges one output, and carries over only while that is there"
        content = [name for name in self._plan.columns if name != self._plan.id_column]
        if missing := [name for name in content if not positions_of(name, self.new.table.header)]:
            raise InputError(
                f"{source}: lacks {_columns(missing)}. {judges}, so keep every column as it was."
            )
        of_models = set(self._plan.telling_columns or ()) | set(self.new.model_columns)
        shows_no_output = self._compared.keys() <= of_models
        is_partly_held = len(self.old.cells) < len(self.old.ids)
        if self._changes and (shows_no_output or is_partly_held):
            raise InputError(
                f"{source}: {_columns(list(self._changes))} changed, and nothing shows which "
                f"outputs did. {judges}. {self._remedy}"
            )

    @property
    def _ids_no_longer_fit(self) -> bool:
        """A column that counts the rows is as good as none, if the content has moved along it."""
        if self.new.ids_are_rows and not self._compared:
            return len(self.old.ids) != len(self.new.ids) or bool(NOWHERE in self.rows_by_id)
        if not (self._changes and (self.new.ids_are_rows or _counts_rows(self.new.ids))):
            return False
        old_places, new_places = (list(side) for side in zip(*self._compared.values(), strict=True))
        then = _fingerprints(self.old.cells.iloc[:, old_places])
        now = _fingerprints(self.new.table.cells.iloc[:, new_places][self.is_changed])
        return bool(now.isin(then).mean() > 0.5)

    @cached_property
    def _labelled(self) -> list[str]:
        return [draw.id for draw in self.old.earlier.draws if draw.is_labelled]

    @property
    def _keeps_a_label(self) -> bool:
        return bool(self.new.ids[~self.is_changed].isin(self._labelled).any())

    @property
    def _differences(self) -> str:
        return f" (see {_columns(list(self._changes))})" if self._changes else ""

    @property
    def _remedy(self) -> str:
        if self._plan.asks_for_classes:
            return "If a column does not bear on the true class, rename it in the new pool."
        return "If only a score is new, keep the old column, and add that under another name."


def _columns(names: list[str]) -> str:
    return f"column{'s' * (len(names) > 1)} {listing(map(repr, names), 5)}"


def _counts_rows(ids: "pd.Series[str]") -> bool:
    return any((ids == np.arange(first, first + len(ids)).astype(str)).all() for first in (0, 1))


def _fingerprints(cells: pd.DataFrame) -> "pd.Series[int]":
    return pd.util.hash_pandas_object(cells, index=False)


def _mean_the_same(then: str, now: str) -> bool:
    """Another format or program may write the same value in another way."""
    return _value(then) == _value(now)


def _value(cell: str) -> object:
    text = unicodedata.normalize("NFC", re.sub(ADDRESS, "", cell)).replace("\r\n", "\n").strip()
    if text.lower() in ("true", "false"):
        return text.lower()
    if re.fullmatch(r"[+-]?[0-9]{1,100}", text):
        return int(text)
    if re.fullmatch(NUMBER, number := text.replace(",", ".")):
        return float(f"{float(number):.{_DIGITS_KEPT}g}")
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    return text
