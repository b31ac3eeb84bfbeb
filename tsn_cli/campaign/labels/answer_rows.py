"""A table of labels with one row for each answer, and what its tool says about that answer."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from tsn_cli.errors import InputError, note, warn
from tsn_cli.files.cells import cell_text
from tsn_cli.files.nested import Reached, first_step, only_item, parsed, steps_of
from tsn_cli.files.paths import reached_in_rows, with_values
from tsn_cli.files.selection import Conditions, columns_of, rows_where
from tsn_cli.files.table import Table, positions_of
from tsn_cli.formatting import counted

_ANNOTATOR_FIELDS = (
    *("annotator", "annotator_id", "annotator_name", "labeller", "labeler", "reviewer"),
    *("rater", "rater_id", "rater_name", "worker_id", "workerid", "username"),
    *("users", "user_id", "user", "completed_by", "_annotator_id", "_session_id"),
)
# The fields by which tools say that an answer was not submitted, with the values that say so.
_NOT_SUBMITTED = {
    **dict.fromkeys(("status", "state", "response_status"), ("draft", "discarded")),
    **dict.fromkeys(("draft", "is_draft", "was_cancelled"), ("true", "1")),
    "answer": ("ignore",),
}


class Origin(NamedTuple):
    """Where an answer came from. Each field is blank if the file does not say."""

    annotator: str = ""
    annotation: str = ""  # the same in every export that holds it
    updated_at: str = ""


def one_row_for_each_answer(
    table: Table, outcome: str, where: Conditions, pool_columns: Collection[str]
) -> Table:
    """Drafts are made blank. `where` may choose among the answers of one item."""
    marks = {
        name: values
        for field, values in _NOT_SUBMITTED.items()
        if (name := _field_beside(table, outcome, [field], pool_columns))
    }
    annotator = _field_beside(table, outcome, _ANNOTATOR_FIELDS, pool_columns)
    chosen_by = columns_of(where, table)
    about = [name for name in dict.fromkeys([*marks, annotator, *chosen_by]) if name]
    table = rows_where(_split(table, outcome, about), where)
    for name, values in marks.items():
        if not positions_of(name, chosen_by):
            table = _without_drafts(table, outcome, name, values)
    if positions_of("status", list(pool_columns)) and not positions_of("status", chosen_by):
        _warn_of_drafts_under_the_pools_name(table)
    return table


def one_row_for_each_vote(table: Table, outcome: str) -> Table:
    """A cell that holds a list holds a vote for each of its items."""
    values = [parsed(cell) for cell in table.text(outcome)]
    votes = [value if isinstance(value, list) and value else [value] for value in values]
    return with_values(table.repeated(list(map(len, votes))), outcome, list(chain(*votes)))


def annotators(table: Table, outcome: str, pool_columns: Collection[str]) -> list[str]:
    """Who gave each row's answer, as far as the file says."""
    name = _field_beside(table, outcome, _ANNOTATOR_FIELDS, pool_columns)
    return cells_if_any(table, name) if name else [""] * len(table)


def cells_if_any(table: Table, name: str) -> list[str]:
    """Of a column or a path, or blanks if there is no such thing."""
    found = _reached_if_any(table, name) or [[]] * len(table)
    return [only_item(cell_text(each[0].value)).strip() if each else "" for each in found]


def _reached_if_any(table: Table, name: str) -> list[list[Reached]] | None:
    if not positions_of(first_step(name), list(map(first_step, table.header))):
        return None
    with suppress(InputError):
        return reached_in_rows(table, name)
    return None


def _field_beside(
    table: Table, outcome: str, fields: Sequence[str], pool_columns: Collection[str]
) -> str | None:
    """The nearest to the answer, as `a.b.status` is for `a.b.value`. It is never the pool's own."""
    steps = steps_of(outcome) or [outcome]
    starts = ["".join(steps[:count]) + "." for count in range(len(steps), 0, -1)]
    names = [start + field for start in (*starts, "") for field in fields]
    if len(steps) > 1 and re.fullmatch(
        r"\.-?[0-9]+", steps[-1]
    ):  # one place of lists that stand side by side
        names[:0] = [f"{starts[1]}{field}{steps[-1]}" for field in fields]
    for name in names:
        is_the_items = positions_of(first_step(name), list(pool_columns))
        if name != outcome and not is_the_items and _reached_if_any(table, name):
            return name
    return None


def _split(table: Table, outcome: str, about: Sequence[str]) -> Table:
    """A row for each value that `outcome` leads to, with its own part of each column `about` it.

    A tool gives an item's answers as a list of objects, or else as lists side by side.
    """
    beside = [name for name in about if first_step(name) == first_step(outcome) != name]
    side_by_side = [
        name for name in beside if name.startswith(f"{outcome}.") and name in table.header
    ]
    if table.find(outcome) is not None and not side_by_side:
        return table
    answers = reached_in_rows(table, outcome)
    others = {name: reached_in_rows(table, name) for name in beside if name != outcome}
    if side_by_side:
        answers = list(map(_as_items, answers))
        others = {name: list(map(_as_items, found)) for name, found in others.items()}
    answers = [each or [Reached(None)] for each in answers]

    table = table.repeated(list(map(len, answers)))
    for name, found in others.items():
        pairs = zip(answers, found, strict=True)
        table = with_values(table, name, [_part_for(a, row) for each, row in pairs for a in each])
    return with_values(table, outcome, [answer.value for each in answers for answer in each])


def _as_items(found: list[Reached]) -> list[Reached]:
    value = found[0].value if len(found) == 1 else None
    items = parsed(value.strip()) if isinstance(value, str) else value
    if not isinstance(items, list):
        return found
    return [Reached(item, str(place), place) for place, item in enumerate(items)]


def _part_for(answer: Reached, found: list[Reached]) -> object:
    """What stands at the answer's own place, or else is said of all the row's answers."""
    return next((each.value for each in found if each.place in (answer.place, None)), None)


def _without_drafts(table: Table, outcome: str, name: str, values: Collection[str]) -> Table:
    cells = table.text(outcome)
    is_marked = [cell.lower() in values for cell in cells_if_any(table, name)]
    drafts = cells.ne("").to_numpy(dtype=bool) & is_marked
    if drafts.any():
        note(
            f"{table.source}: left out {counted(int(drafts.sum()), 'answer')} that {name!r} "
            "marks as a draft or as discarded. To choose otherwise, name that column in `where`."
        )
    return table.with_cells(outcome, cells.mask(drafts, "").tolist())


def _warn_of_drafts_under_the_pools_name(table: Table) -> None:
    states = {cell.lower() for cell in cells_if_any(table, "status")}
    if "submitted" in states and not states.isdisjoint(_NOT_SUBMITTED["status"]):
        warn(
            f"{table.source}: 'status' is taken for the pool's own column, so every answer counts. "
            "If it marks answers as drafts, give --where status=submitted."
        )
