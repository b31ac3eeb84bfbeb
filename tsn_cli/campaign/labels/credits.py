"""Who gave each of the answers in some files, and what they wrote beside them."""

from collections.abc import Iterable, Mapping, Sequence

from tsn_cli.campaign.labels.answer_fields import CREDIT_FIELDS, cells_if_any, note_field
from tsn_cli.campaign.labels.label_file import Adding, LabelFile
from tsn_cli.campaign.labels.votes import Vote
from tsn_cli.campaign.store.ledger import Credit, Draw, Ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import warn
from tsn_cli.files.columns import as_name
from tsn_cli.files.spreadsheet_text import unguard
from tsn_cli.files.table import Table, header_key
from tsn_cli.files.text_columns import whole_characters

_SEPARATOR = "; "  # between the names, or the notes, of those who answered one item


class Credits:
    def __init__(self, files: Sequence[LabelFile], plan: Plan, request: Adding) -> None:
        self._request = request
        self._notes = {id(file): _notes_in(file, plan) for file in files}

    def new_for(self, draws: Iterable[Draw], given: Mapping[str, list[Vote]]) -> dict[str, Credit]:
        """What the votes add to that which is stored. A file without a note removes none."""
        credits = {}
        for draw in draws:
            votes = given[draw.id]
            notes = _joined(self._notes[id(vote.file)][vote.place] for vote in votes)
            credit = Credit(self._names(draw, votes), notes or draw.note)
            if credit != (draw.labeller, draw.note):
                credits[draw.id] = credit
        return credits

    def _names(self, draw: Draw, votes: list[Vote]) -> str:
        named = _joined(vote.origin.annotator or self._request.labeller for vote in votes)
        if not draw.labeller or (named and self._request.replace):
            return named
        # A cumulative export holds earlier batches too, so `labeller` may not have given this one.
        others = (vote.origin.annotator for vote in votes)
        return _joined([*draw.labeller.split(_SEPARATOR), *others])


def warn_of_credits_in_the_pools_columns(table: Table, ids: Sequence[str], ledger: Ledger) -> None:
    """A column such as `notes` is the item's own if the pool has it, so new text there is lost."""
    for position, column in enumerate(ledger.plan.columns):
        if header_key(column) not in CREDIT_FIELDS or table.find(column) is None:
            continue
        own = (as_name(ledger.item(item_id).cells[position]) for item_id in ids)
        cells = zip(table.text(column), own, strict=True)
        if any(cell and was not in (as_name(cell), as_name(unguard(cell))) for cell, was in cells):
            warn(
                f"{table.source}: the new text in {column!r} is not stored, as the pool has a "
                "column of that name. Move the new text to a column of its own, and add the file "
                "again. Call that 'comment' for notes, or 'labeller' for names."
            )


def _notes_in(file: LabelFile, plan: Plan) -> list[str]:
    name = note_field(file.table, file.outcome, plan.columns)
    return cells_if_any(file.table, name) if name else [""] * len(file.table)


def _joined(texts: Iterable[str]) -> str:
    return whole_characters(_SEPARATOR.join(dict.fromkeys(filter(None, texts))))
