"""Who gave each of the answers in some files, and what they wrote beside them."""

from collections.abc import Iterable, Mapping, Sequence

from tsn_cli.campaign.labels.answer_fields import cells_if_any, note_field
from tsn_cli.campaign.labels.label_file import Adding, LabelFile
from tsn_cli.campaign.labels.votes import Vote
from tsn_cli.campaign.store.ledger import Credit, Draw
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.files.cells import whole_characters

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


def _notes_in(file: LabelFile, plan: Plan) -> list[str]:
    name = note_field(file.table, file.outcome, plan.columns)
    return cells_if_any(file.table, name) if name else [""] * len(file.table)


def _joined(texts: Iterable[str]) -> str:
    return whole_characters(_SEPARATOR.join(dict.fromkeys(filter(None, texts))))
