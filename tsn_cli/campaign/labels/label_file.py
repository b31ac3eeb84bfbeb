"""A file of labels, brought down to one row for each answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from tsn_cli.campaign.labels import label_studio
from tsn_cli.campaign.labels.answer_fields import Origin, origins_by_annotator
from tsn_cli.campaign.labels.answer_rows import (
    one_row_for_each_answer,
    one_row_for_each_vote,
)
from tsn_cli.campaign.labels.ids import SPARE_ID
from tsn_cli.campaign.labels.models_answers import models_column
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, listing, warn
from tsn_cli.files.paths import paths_under, with_paths
from tsn_cli.files.reading import TableSource, read_table
from tsn_cli.files.selection import columns_of, rows_where
from tsn_cli.files.table import Table, header_key, positions_of
from tsn_cli.files.text_columns import text_column
from tsn_cli.files.words import with_words_mapped
from tsn_cli.settings.source import OPTIONS
from tsn_cli.settings.values import Encoding, Settings, Where, Word, WordMap, validated
from tsn_cli.vocabulary import SKIP


class Adding(Settings):
    """Each field is a flag of `campaign add`, and a keyword of `Campaign.add`."""

    outcome: str | None = None
    id: str | None = None
    rows: str | None = None
    where: Where = {}
    map: WordMap = {}
    votes: Literal["majority", "mean"] | None = None
    replace: bool = False
    encoding: Encoding | None = None
    labeller: Word = ""


def checked_adding(**given: object) -> Adding:
    return validated(Adding, given, OPTIONS)


@dataclass(frozen=True)
class LabelFile:
    table: Table
    id_name: str  # the column that tells which item a row is of
    pool_column: str | None  # the one that it repeats, if that is not the id
    outcome: str
    as_given: Table  # before any `map`
    origins: list[Origin]  # of each row
    may_repeat_the_pool: bool = True  # False if the labels are surely annotators' answers
    leaves_out_skips: bool = False
    reopens_skips: bool = False  # its tool hands a skipped item to the next annotator


def read_label_table(source: TableSource, plan: Plan, request: Adding) -> Table:
    wanted = [
        request.id or plan.id_column,
        request.outcome or plan.outcome_column,
        *columns_of(request.where),
    ]
    table = read_table(source, wanted, "labels", request.encoding, request.rows)
    return label_studio.unwrapped(table)


def read_label_file(source: TableSource, plan: Plan, request: Adding) -> LabelFile:
    table, words = read_label_table(source, plan, request), plan.map | request.map
    if label_studio.is_full_export(table, plan.columns):
        return _from_tasks(table, plan, request, words)
    id_name = request.id or _own_id_name(table, plan)
    table = with_paths(table, [id_name])
    outcome = request.outcome or _default_outcome(table, plan, id_name)
    table = one_row_for_each_answer(table, id_name, outcome, request.where, plan.columns)
    if is_flat := label_studio.is_flat_export(table, plan.columns):
        label_studio.refuse_task_numbers(table, id_name)
        if models_column(plan, outcome) in plan.shown_columns:
            label_studio.refuse_shared_name(table, outcome)
        table = label_studio.with_only_answers(_without_lost_ids(table, id_name), outcome)
    if request.votes and not (plan.evaluated and plan.evaluated.classes_are_sets):
        table = one_row_for_each_vote(table, outcome)
    if is_flat:
        origins = label_studio.origins(table, label_studio.FLAT_ORIGIN)
    else:
        origins = origins_by_annotator(table, outcome, plan.columns)
    return LabelFile(
        with_words_mapped(table, outcome, words),
        id_name,
        _other_pool_column(plan, id_name),
        outcome,
        table,
        origins,
        may_repeat_the_pool=not is_flat,
        leaves_out_skips=is_flat,
    )


def _own_id_name(table: Table, plan: Plan) -> str:
    has_spare = SPARE_ID in table.header and SPARE_ID not in plan.columns
    return SPARE_ID if has_spare else plan.id_column


def _from_tasks(tasks: Table, plan: Plan, request: Adding, words: Mapping[str, str]) -> LabelFile:
    table = rows_where(label_studio.annotation_rows(tasks), request.where)
    in_data = (request.id or plan.id_column).removeprefix(f"{label_studio.DATA}.")
    id_name = f"{label_studio.DATA}.{in_data}"
    table = _without_lost_ids(with_paths(table, [id_name]), id_name)

    outcome = request.outcome or label_studio.only_control(table, plan.outcome_column)
    if not label_studio.controls(table) and table.find(outcome) is None:
        table = table.with_column(outcome, text_column([""] * len(table)))
    in_pool = outcome.removeprefix(f"{label_studio.DATA}.")
    if in_pool != outcome and models_column(plan, in_pool):
        raise InputError(
            f"{table.source}: {outcome!r} is the model's own column, and no annotator's answer. "
            f"Name a control with --outcome: {listing(label_studio.controls(table))}."
        )
    as_given = one_row_for_each_answer(table, id_name, outcome, {}, plan.columns)
    table = with_words_mapped(as_given, outcome, words)
    skipped = table.text(label_studio.CANCELLED).eq("True")
    return LabelFile(
        table.with_cells(outcome, table.text(outcome).mask(skipped, SKIP).tolist()),
        id_name,
        _other_pool_column(plan, in_data),
        outcome,
        as_given,
        label_studio.origins(table, label_studio.FULL_ORIGIN),
        may_repeat_the_pool=False,
        reopens_skips=True,
    )


def _without_lost_ids(table: Table, id_name: str) -> Table:
    """Every later export holds such a task too, so refusing it would stop the campaign."""
    lost = table.text(id_name).eq("").to_numpy(dtype=bool)
    if lost.all():
        return table
    table.warn(
        id_name,
        lost,
        "the id is blank, so the row is left out. Label Studio blanks ids such as NA in a CSV "
        "batch: import batch.json, or name with --id another column that tells items apart.",
    )
    return table.rows(~lost)


def _other_pool_column(plan: Plan, name: str) -> str | None:
    positions = positions_of(name, plan.columns)
    column = plan.columns[positions[0]] if positions else None
    return None if column == plan.id_column else column


def _default_outcome(table: Table, plan: Plan, id_name: str) -> str:
    """The column that `next` added, unless the labels seem to have been put in another."""
    ours, present = plan.outcome_column, table.find(plan.outcome_column) is not None
    if present and table.text(ours).ne("").any():
        return ours
    handed_out = {header_key(name) for name in (*plan.columns, id_name)} - {"outcome"}
    others = [
        repr(path)
        for name, (_, cells) in zip(table.header, table.cells.items(), strict=True)
        if name and header_key(name) not in handed_out and cells.str.strip().ne("").any()
        for path in (table.header.count(name) == 1 and paths_under(table, name)) or [name]
    ]
    if others or not present:
        raise InputError(
            f"{table.source}: there are no labels under {ours!r}. If they are in another column "
            f"({listing(others or table.header, 20)}), name it with --outcome."
        )
    warn(f"{table.source}: column {ours!r} is all blank.")
    return ours
