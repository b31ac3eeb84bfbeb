"""Answers that their tool marks as never submitted."""

from collections.abc import Collection

from tsn_cli.campaign.labels.answer_fields import cells_if_any, field_beside
from tsn_cli.errors import note
from tsn_cli.files.table import Table, positions_of
from tsn_cli.formatting import counted

Marks = dict[str, Collection[str]]  # by column or path, the values that mark a draft

_MARKS: Marks = {
    **dict.fromkeys(("status", "state", "response_status"), ("draft", "discarded")),
    **dict.fromkeys(("is_draft", "was_cancelled"), ("true", "yes", "1", "1.0")),
}


def marks_of_drafts(table: Table, id_name: str, outcome: str, pool: Collection[str]) -> Marks:
    """One of the `pool`'s columns is about the item, unless it differs between the item's rows."""
    ids = cells_if_any(table, id_name)
    about_items = [
        column
        for column in pool
        if not positions_of(column, list(_MARKS))
        or len(set(zip(ids, cells_if_any(table, column), strict=True))) == len(set(ids))
    ]
    marks = {
        name: values
        for field, values in _MARKS.items()
        if (name := field_beside(table, outcome, [field], about_items))
    }
    is_prodigys = "answer" in table.header and (outcome == "accept" or "_task_hash" in table.header)
    if is_prodigys and not positions_of(outcome, ["answer"]):
        marks["answer"] = ("ignore",)
    return marks


def without_drafts(table: Table, outcome: str, name: str, values: Collection[str]) -> Table:
    """Their cells are made blank, so an item with no other answer stays pending."""
    cells = table.text(outcome)
    is_marked = [cell.lower() in values for cell in cells_if_any(table, name)]
    drafts = cells.ne("").to_numpy(dtype=bool) & is_marked
    if drafts.any():
        note(
            f"{table.source}: left out {counted(int(drafts.sum()), 'answer')} that {name!r} "
            "marks as a draft or as discarded. To choose otherwise, name that column in `where`."
        )
    return table.with_cells(outcome, cells.mask(drafts, "").tolist())
