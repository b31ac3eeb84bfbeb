"""What a labelling tool writes beside an answer, such as who gave it."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from tsn_cli.errors import InputError
from tsn_cli.files.cells import cell_text
from tsn_cli.files.nested import Reached, after, first_step, only_item, steps_of
from tsn_cli.files.paths import reached_in_rows, root_of
from tsn_cli.files.table import Table, header_key, positions_of

_ANNOTATOR_FIELDS = (
    *("annotator", "annotator_id", "annotator_name", "labeller", "labeler", "reviewer", "coder"),
    *("rater", "rater_id", "rater_name", "worker_id", "workerid", "username"),
    *("users", "user_id", "user", "completed_by", "_annotator_id", "_session_id"),
)
NOTE_FIELDS = ("note", "notes", "comment", "comments")
CREDIT_FIELDS = (*_ANNOTATOR_FIELDS, *NOTE_FIELDS)


class Origin(NamedTuple):
    """Where an answer came from. Each field is blank if the file does not say."""

    annotator: str = ""
    annotation: str = ""  # the same in every export that holds it
    updated_at: str = ""


def annotator_field(table: Table, outcome: str, pool_columns: Collection[str]) -> str | None:
    return field_beside(table, outcome, _ANNOTATOR_FIELDS, pool_columns)


def note_field(table: Table, outcome: str, pool_columns: Collection[str]) -> str | None:
    return field_beside(table, outcome, NOTE_FIELDS, pool_columns)


def origins_by_annotator(table: Table, outcome: str, pool_columns: Collection[str]) -> list[Origin]:
    name = annotator_field(table, outcome, pool_columns)
    return list(map(Origin, cells_if_any(table, name))) if name else [Origin()] * len(table)


def field_beside(
    table: Table, outcome: str, fields: Sequence[str], pool_columns: Collection[str]
) -> str | None:
    """The nearest to the answer, as `a.b.status` is for `a.b.value`. It is never the pool's own."""
    steps = steps_of(outcome)
    starts = ["".join(steps[:count]) + "." for count in range(len(steps), 0, -1)]
    names = [start + field for start in (*starts, "") for field in fields]
    # Where the answer is one place of a list, its field may be that place of a list beside it.
    if len(steps) > 1 and re.fullmatch(r"\.-?[0-9]+", steps[-1]):
        names[:0] = [f"{starts[1]}{field}{steps[-1]}" for field in fields]
    for name in names:
        holds_the_answer = after(header_key(name), header_key(outcome)) is not None
        is_the_items = positions_of(first_step(name), list(pool_columns))
        if not (holds_the_answer or is_the_items) and _reached_if_any(table, name):
            return name
    return None


def cells_if_any(table: Table, name: str) -> list[str]:
    """Of a column or a path, or blanks if there is no such thing."""
    found = _reached_if_any(table, name) or [[]] * len(table)
    return [only_item(cell_text(each[0].value)).strip() if each else "" for each in found]


def _reached_if_any(table: Table, name: str) -> list[list[Reached]] | None:
    with suppress(InputError):
        if table.find(name) is not None or _may_lead_somewhere(table, name):
            return reached_in_rows(table, name)
    return None


def _may_lead_somewhere(table: Table, path: str) -> bool:
    """Most guesses fail here, which is far quicker than following them."""
    if (split := root_of(table, path)) is None:
        return False
    root, rest = split
    keys = [key for key in rest.split(".") if key.isidentifier()]
    return any(all(key in cell for key in keys) for cell in table.raw(root).tolist())
