"""A labelling function's answers, from its return to the disk."""

import time
from collections.abc import Collection
from pathlib import Path

from tsn_cli.campaign.labels.answers import class_reader
from tsn_cli.campaign.labels.one_answer import answer_wanted, as_answer
from tsn_cli.campaign.store.ledger import Answer, open_ledger
from tsn_cli.errors import InputError, quoted
from tsn_cli.files.cells import cell_text
from tsn_cli.files.words import mapped

_SAVE_SECONDS = 0.05  # slower labels are committed one by one, and faster ones in groups


class Keeper:
    """For one batch. An answer may be kept by one thread while another saves."""

    def __init__(self, file: Path, new_classes: Collection[str]) -> None:
        self._file = file
        self._held: dict[str, Answer] = {}
        self._saved_at, self._is_closed = time.monotonic(), False
        with open_ledger(file) as ledger:
            self._plan = ledger.plan
            draws = ledger.draws() if self._plan.asks_for_classes else []
        self._reader = class_reader(self._plan, draws, new_classes)

    def keep(self, item_id: str, given: object) -> None:
        meant = mapped(cell_text(given), self._plan.map) if self._plan.map else None
        answer = as_answer(self._plan, self._reader, item_id, meant or given)
        if answer is None:
            remedy = f"Return {answer_wanted(self._plan)}, or 'skip'."
            raise InputError(f"item {item_id!r}: label gave {quoted(given)}. {remedy}")
        self._held[item_id] = answer
        if self._is_closed:
            self._save()

    def close(self) -> None:
        """A call that is no longer waited for may still end, and then saves its own answer."""
        self._is_closed = True
        self._save()

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved_at > _SAVE_SECONDS:
            self._save()

    def _save(self) -> None:
        if not (answers := self._held.copy()):
            return
        with open_ledger(self._file, write=True) as ledger:
            pending = set(ledger.pending_ids())
            ledger.add_answers({key: answer for key, answer in answers.items() if key in pending})
        for item_id in answers:
            self._held.pop(item_id, None)
        self._saved_at = time.monotonic()
