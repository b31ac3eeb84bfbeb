"""What each thing that a labeller does means for the campaign. It knows nothing of HTTP."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tsn_cli.campaign.drawing import ids_to_label
from tsn_cli.campaign.store.ledger import Answer, Credit, Draw, Ledger, open_ledger
from tsn_cli.campaign.store.plan import Item
from tsn_cli.errors import InputError, RunError, quoted
from tsn_cli.files import columns
from tsn_cli.files.text_columns import whole_characters
from tsn_cli.serve.keys import caption_of, prompt_for
from tsn_cli.serve.leases import Leases
from tsn_cli.serve.markdown import text_block
from tsn_cli.serve.screens import Screen, finished_screen, item_screen, waiting_screen
from tsn_cli.serve.understanding import typed_text, understood
from tsn_cli.serve.view import View


@dataclass(frozen=True)
class Given:
    item_id: str
    text: str
    replaces: Answer | None = None  # the answer that the labeller saw standing
    is_new_class: bool = False
    is_typed: bool = False  # a key gives the label itself, which no map may change
    credit: Credit = Credit()


class Desk:
    """The campaign's file is the only record, so `add` and `next` can be used meanwhile."""

    def __init__(self, path: Path, view: View) -> None:
        self.path, self.view = path, view
        self.leases, self._turn = Leases(), threading.Lock()
        with open_ledger(path) as ledger:
            self._first_plan = ledger.plans[0]

    def show(self, tab: str) -> Screen:
        with self._ledger() as ledger:
            if not (pending := ids_to_label(ledger)):
                return finished_screen(ledger)
            if (item_id := self.leases.take(tab, pending)) is None:
                return waiting_screen(ledger, len(pending))
            return item_screen(ledger, self.view, item_id, len(pending))

    def answer(self, tab: str, given: Given) -> Screen:
        """The label is committed before the next batch is drawn, or anything is shown."""
        with self._ledger() as ledger:
            standing, answer = _draw(ledger, given.item_id).answer, _understood(ledger, given)
            if standing == given.replaces:
                if answer != standing:
                    ledger.add_answers({given.item_id: answer})
                ledger.add_credits({given.item_id: given.credit})
        if standing not in (given.replaces, answer):
            return self.show(tab) | {"notice": self._changed_elsewhere(standing, "not stored")}
        return self.show(tab) | {"stored": answer, "message": f"Saved: {self._in_words(answer)}"}

    def undo(self, tab: str, item_id: str, answer: Answer) -> Screen:
        """Once the next batch rests on a label, it can be corrected but not withdrawn."""
        with self._ledger() as ledger:
            draw = _draw(ledger, item_id)
            if draw.answer == answer:
                if draw.batch == ledger.batch_count():
                    ledger.withdraw(item_id)
                    self.leases.give(tab, item_id)
                    news: Screen = {"message": f"Undone: {self._in_words(answer)}"}
                else:
                    news = {"stands": answer, "notice": _closed_batch(self._in_words(answer))}
                return item_screen(ledger, self.view, item_id, len(ledger.pending_ids())) | news
        return self.show(tab) | {"notice": self._changed_elsewhere(draw.answer, "not undone")}

    def guidelines(self) -> Screen:
        text = self._first_plan.guidelines
        return {"guidelines": text and text_block(text)}

    def hold(self, tab: str) -> None:
        with self._turn:
            self.leases.renew(tab)

    def leave(self, tab: str) -> None:
        with self._turn:
            self.leases.release(tab)

    def drawn_item(self, item_id: str) -> Item | None:
        with open_ledger(self.path) as ledger:
            return ledger.item(item_id) if ledger.draw(item_id) else None

    def _in_words(self, answer: Answer) -> str:
        return answer if isinstance(answer, str) else caption_of(self._first_plan, answer)

    def _changed_elsewhere(self, standing: Answer | None, fate: str) -> str:
        now = "is pending again"
        if standing is not None:
            now = f"now has the answer {self._in_words(standing)}"
        return f"That item {now}, from another tab or a file. Your answer was {fate}."

    @contextmanager
    def _ledger(self) -> Iterator[Ledger]:
        with self._turn, open_ledger(self.path, write=True) as ledger:
            if ledger.plans[0] != self._first_plan:
                raise RunError(f"{self.path} now holds another campaign. Serve it afresh.")
            yield ledger


def _draw(ledger: Ledger, item_id: str) -> Draw:
    if (draw := ledger.draw(item_id)) is None:
        raise InputError(f"{quoted(item_id)} has not been drawn in this campaign.")
    return draw


def _understood(ledger: Ledger, given: Given) -> Answer:
    plan, new_classes = ledger.plan, ledger.new_classes()
    text = columns.as_name(whole_characters(given.text))
    if given.is_typed:
        text = typed_text(plan, prompt_for(plan, new_classes), text)
    return understood(plan, new_classes, text, given.is_new_class)


def _closed_batch(answer: str) -> str:
    return (
        f"This item's batch is complete, so its answer, {answer}, stands until you give another. "
        "Give the same one to keep it."
    )
