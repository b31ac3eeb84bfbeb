"""Whether a stored campaign was started on this very pool, with these very options."""

import dataclasses
import hashlib
import json
import re

import pandas as pd

from tsn_cli.campaign.ledger import Ledger
from tsn_cli.campaign.plan import Plan
from tsn_cli.files import columns
from tsn_cli.files.table import Table

# The text of an object such as an image says where in memory it is, which is no part of it.
_ADDRESS = r" at 0x[0-9A-Fa-f]+"
_ROWS_AT_A_TIME = 50_000
# Each is compared in its own way, or is settled by the version that started the campaign.
_NOT_COMPARED = {
    "column_sha256",
    "column_types",
    "id_type",
    "format_1_skips",
    "pilot_goes_alone",
    "quotas_were_asked",
}


def column_checksums(table: Table) -> list[str]:
    checksums = []
    for _, cells in table.cells.items():
        digest = hashlib.sha256()
        for first in range(0, len(cells), _ROWS_AT_A_TIME):
            part = cells.iloc[first : first + _ROWS_AT_A_TIME].str.replace(_ADDRESS, "", regex=True)
            digest.update(json.dumps(part.to_numpy().tolist()).encode())
        checksums.append(digest.hexdigest())
    return checksums


def first_difference(ledger: Ledger, plan: Plan, table: Table) -> str | None:
    """What in this plan, or in its pool, is not as stored."""
    stored = ledger.plan
    questions = [each.evaluation or {} for each in (plan, stored)]
    for name in ("metric", "models", "positive", "groups"):
        if questions[0].get(name) != questions[1].get(name):
            return name if all(questions) else "prediction, probability or groups"
    if plan.hidden_columns != stored.hidden_columns:
        return "blind"
    for field in dataclasses.fields(Plan):
        name = field.name
        if name not in _NOT_COMPARED and getattr(plan, name) != getattr(stored, name):
            return "the list of ids or their strata" if name == "pool_sha256" else name
    if stored.column_sha256 is None:
        return _difference_in_items(ledger, table)
    checksums = zip(plan.columns, plan.column_sha256 or [], stored.column_sha256, strict=True)
    return next((f"column {name!r}" for name, now, then in checksums if now != then), None)


def _difference_in_items(ledger: Ledger, table: Table) -> str | None:
    """A campaign from before format 3 has no checksums, but holds every row that it could draw."""
    items = ledger.items()
    ids = pd.Index(columns.names(table, ledger.plan.id_column))
    rows = table.cells.iloc[ids.get_indexer(pd.Index([item.id for item in items]))]
    for item, row in zip(items, rows.to_numpy().tolist(), strict=True):
        for name, then, now in zip(table.header, item.cells, row, strict=True):
            if then != now and _words(then) != _words(now):
                return f"column {name!r}"
    return None


def _words(cell: str) -> list[str]:
    """Earlier versions kept spaces, quotes and the order of a set differently."""
    return sorted(re.findall(r"[\w.+-]+", re.sub(_ADDRESS, "", cell)))
