"""What each thing that a labeller does means for the campaign. It knows nothing of HTTP."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tsn_cli.campaign.drawing import ids_to_label
from tsn_cli.campaign.labels.class_answers import ClassReader
from tsn_cli.campaign.labels.one_answer import answer_wanted, as_answer
from tsn_cli.campaign.store.ledger import Answer, Draw, Ledger, open_ledger
from tsn_cli.campaign.store.plan import Item, Plan
from tsn_cli.errors import InputError, RunError, nearest, quoted
from tsn_cli.files import columns
from tsn_cli.files.cells import cell_text, whole_characters
from tsn_cli.files.words import mapped, renames_its_own_words
from tsn_cli.serve.leases import Leases
from tsn_cli.serve.screens import Screen, finished_screen, item_screen, waiting_screen
from tsn_cli.serve.view import View
from tsn_cli.vocabulary import NUMBER, SKIP, SKIP_WORDS


class NewClass(InputError):
    """It is stored only once the labeller confirms it."""


@dataclass(frozen=True)
class Given:
    item_id: str
    text: str
    replaces: Answer | None = None  # the answer that the labeller saw standing
    is_new_class: bool = False
    is_typed: bool = False  # a key gives the label itself, which no map may change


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
            if standing == given.replaces != answer:
                ledger.add_answers({given.item_id: answer})
        if standing not in (given.replaces, answer):
            return self.show(tab) | {"notice": _changed_elsewhere(standing, "not stored")}
        return self.show(tab) | {"stored": answer, "message": f"Saved: {cell_text(answer)}"}

    def undo(self, tab: str, item_id: str, answer: Answer) -> Screen:
        """Once the next batch rests on a label, it can be corrected but not withdrawn."""
        with self._ledger() as ledger:
            draw = _draw(ledger, item_id)
            if draw.answer == answer:
                if draw.batch == ledger.batch_count():
                    ledger.withdraw(item_id)
                    self.leases.give(tab, item_id)
                    news: Screen = {"message": f"Undone: {cell_text(answer)}"}
                else:
                    news = {"stands": answer, "notice": _closed_batch(answer)}
                return item_screen(ledger, self.view, item_id, len(ledger.pending_ids())) | news
        return self.show(tab) | {"notice": _changed_elsewhere(draw.answer, "not undone")}

    def hold(self, tab: str) -> None:
        with self._turn:
            self.leases.renew(tab)

    def leave(self, tab: str) -> None:
        with self._turn:
            self.leases.release(tab)

    def drawn_item(self, item_id: str) -> Item | None:
        with open_ledger(self.path) as ledger:
            return ledger.item(item_id) if ledger.draw(item_id) else None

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
    plan, text = ledger.plan, columns.as_name(whole_characters(given.text))
    if given.is_typed and not renames_its_own_words(plan.map):
        text = mapped(text, plan.map) or text
    if text.lower() in SKIP_WORDS:
        return SKIP
    if text and plan.asks_for_classes:
        return _class(plan, ledger.new_classes(), text, given.is_new_class)
    value = float(text) if re.fullmatch(NUMBER, text) else text
    if not text or (answer := as_answer(plan, None, given.item_id, value)) is None:
        raise InputError(f"{quoted(text)} is not {answer_wanted(plan)}.")
    return answer


def _class(plan: Plan, new_classes: list[str], text: str, is_confirmed: bool) -> str:
    assert plan.evaluated
    classes = plan.evaluated.classes_with([*plan.scored_classes, *new_classes])
    reader = ClassReader(plan.evaluated, classes)
    if name := reader.known_name(text):
        return name
    hint = (
        f" Did you mean {quoted(near)}?" if (near := nearest(text, classes.to_choose_from)) else ""
    )
    if reader.impossible(text):
        if plan.evaluated.classes_were_named:
            raise InputError(f"{quoted(text)} is not one of the classes.{hint}")
        raise InputError(f"{quoted(text)} is neither of the two classes. Reload the page.")
    if is_confirmed or plan.evaluated.two_classes_only:
        return text
    raise NewClass(f"{quoted(text)} is no class so far.{hint} Press Enter again to add it.")


def _changed_elsewhere(standing: Answer | None, fate: str) -> str:
    now = "is pending again" if standing is None else f"now has the answer {cell_text(standing)}"
    return f"That item {now}, from another tab or a file. Your answer was {fate}."


def _closed_batch(answer: Answer) -> str:
    return (
        f"This item's batch is complete, so its answer, {cell_text(answer)}, stands until you give "
        "another. Give the same one to keep it."
    )
