"""Whether a stored campaign was started on this very pool, with these very options."""

import dataclasses
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from tsn_cli.campaign.setup.pool_checksums import ADDRESS, column_checksums, pool_identity
from tsn_cli.campaign.store.ledger import Ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError
from tsn_cli.files import columns
from tsn_cli.files.table import Table
from tsn_cli.populations.strata.stratify import Strata
from tsn_cli.sampling.arrays import Counts

# Each is compared in its own way, or is settled by the version that started the campaign.
_NOT_COMPARED = {
    "column_sha256",
    "column_types",
    "id_type",
    "format_1_skips",
    "format_6_rules",
    "pilot_goes_alone",
    "quotas_were_asked",
    "nested_columns",
    "telling_columns",
    "outcome_is_error",
    "evaluation",
    "pacing",
    "question",
    "proxy_mean",
    "without_verdict",
    "weights",
    "clusters_in_effect",
    "hidden_columns",
}
_COMPARED_BY_EFFECT = {
    *("id", "confidence", "proxy", "by", "quantiles", "bounds", "unbounded", "encoding"),
    *("prediction", "probability", "positive", "groups", "min_per_group", "log_probability"),
    *("map", "guidelines", "beyond_pool"),
    *("versus_prediction", "versus_confidence", "versus_probability"),
}


def first_difference(ledger: Ledger, plan: Plan, table: Table) -> str | None:
    """What in this plan, or in its pool, is not as the campaign began."""
    stored = ledger.plans[0]
    questions = [each.evaluation or {} for each in (plan, stored)]
    for name in ("metric", "models", "positive", "groups"):
        if questions[0].get(name) != questions[1].get(name):
            return name if all(questions) else "prediction, probability or groups"
    if (plan.question or {}).get("classes") != (stored.question or {}).get("classes"):
        return "classes"
    if plan.weight != stored.weight:
        return "weight"
    if (plan.cluster, bool(plan.clusters)) != (stored.cluster, bool(stored.clusters)):
        return "beyond_pool or cluster"
    if bool(plan.hidden_columns) != bool(stored.hidden_columns):
        return "blind"
    for field in dataclasses.fields(Plan):
        name = field.name
        if name not in _NOT_COMPARED and getattr(plan, name) != getattr(stored, name):
            return "the list of ids or their strata" if name == "pool_sha256" else name
    if plan.evaluated != stored.evaluated:
        return "evaluation"
    in_cells = _difference_in_cells(ledger, table, plan.column_sha256)
    return in_cells or _difference_in_question(plan, stored)


def _difference_in_question(plan: Plan, stored: Plan) -> str | None:
    """An option is compared as it was given, unless the rest of the plan shows its effect."""
    if plan.question is None or stored.question is None:
        return None
    names = (plan.question.keys() | stored.question.keys()) - _COMPARED_BY_EFFECT
    differ = (
        name for name in sorted(names) if plan.question.get(name) != stored.question.get(name)
    )
    return next(differ, None)


def difference_in_pool(ledger: Ledger, table: Table) -> str | None:
    if len(table) != ledger.plan.pool_size:
        return "the number of rows"
    return _difference_in_cells(ledger, table, None)


def strata_as_stored(plan: Plan, table: Table, ids: "pd.Series[str]") -> Strata | None:
    """A plan does not name the column that made its strata, so its checksum must pick it out."""
    for name in [plan.id_column] if len(plan.sizes) == 1 else plan.columns:
        with suppress(InputError):
            of_row = _strata_by(plan, table, name)
            if pool_identity(ids, of_row) == plan.pool_sha256:
                return Strata(tuple(plan.strata), of_row)
    return None


def _strata_by(plan: Plan, table: Table, column: str) -> Counts:
    if len(plan.sizes) == 1:
        return np.zeros(len(table), dtype=np.int64)
    if plan.score_ranges is None:
        names = pd.Index(columns.names(table, column))
        return np.asarray(pd.Index(plan.strata).get_indexer(names), dtype=np.int64)
    places = columns.numbers(table, column, truth_words=True).argsort().argsort()
    return np.repeat(np.arange(len(plan.sizes)), plan.sizes)[places]


def _difference_in_cells(ledger: Ledger, table: Table, checksums: list[str] | None) -> str | None:
    """`checksums` are the table's, if they are at hand."""
    stored = ledger.plan
    if stored.column_sha256 is None:
        return _difference_in_items(ledger, table)
    pairs = zip(checksums or column_checksums(table), stored.column_sha256, strict=True)
    changed = (name for name, (now, then) in zip(stored.columns, pairs, strict=True) if now != then)
    return next((f"column {name!r}" for name in changed), None)


def _difference_in_items(ledger: Ledger, table: Table) -> str | None:
    """A campaign from before format 3 has no checksums, but holds every row that it could draw."""
    items = ledger.items()
    ids = pd.Index(columns.unique_names(table, ledger.plan.id_column))
    places = ids.get_indexer(pd.Index([item.id for item in items]))
    if (places < 0).any():
        return "the list of ids"
    rows = table.cells.iloc[places]
    for item, row in zip(items, rows.to_numpy().tolist(), strict=True):
        for name, then, now in zip(table.header, item.cells, row, strict=True):
            if then != now and not have_same_words(then, now):
                return f"column {name!r}"
    return None


def have_same_words(*cells: str) -> bool:
    """Earlier versions kept spaces, quotes and the order of a set differently."""
    then, now = (sorted(re.findall(r"[\w.+-]+", re.sub(ADDRESS, "", cell))) for cell in cells)
    return then == now
