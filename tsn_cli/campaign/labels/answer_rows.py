"""A table of labels with one row for each answer."""

from collections.abc import Collection, Sequence
from itertools import chain

from tsn_cli.campaign.labels.answer_fields import annotator_field, note_field
from tsn_cli.campaign.labels.drafts import marks_of_drafts, without_drafts
from tsn_cli.files.nested import Reached, first_step, parsed
from tsn_cli.files.paths import reached_in_rows, with_values
from tsn_cli.files.selection import Conditions, columns_of, rows_where
from tsn_cli.files.table import Table, positions_of


def one_row_for_each_answer(
    table: Table, id_name: str, outcome: str, where: Conditions, pool_columns: Collection[str]
) -> Table:
    """Drafts are made blank. `where` may choose among the answers of one item."""
    marks = marks_of_drafts(table, id_name, outcome, pool_columns)
    annotator, chosen_by = annotator_field(table, outcome, pool_columns), columns_of(where, table)
    note = note_field(table, outcome, pool_columns)
    about = [name for name in dict.fromkeys([*marks, annotator, note, *chosen_by]) if name]
    table = rows_where(_split(table, outcome, about), where)
    for name, values in marks.items():
        if not positions_of(name, chosen_by):
            table = without_drafts(table, outcome, name, values)
    return table


def one_row_for_each_vote(table: Table, outcome: str) -> Table:
    """A cell that holds a list holds a vote for each of its items."""
    values = [parsed(cell) for cell in table.text(outcome)]
    votes = [value if isinstance(value, list) and value else [value] for value in values]
    return with_values(table.repeated(list(map(len, votes))), outcome, list(chain(*votes)))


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
