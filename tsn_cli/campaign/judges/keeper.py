"""A labelling function's replies, from its return to the ledger."""

import threading
import time
from collections.abc import Callable
from pathlib import Path

from tsn_cli.campaign.judges.interrupts import Stop
from tsn_cli.campaign.judges.reply_reader import ReplyReader
from tsn_cli.campaign.store.kept_replies import KeptReplies, Reply
from tsn_cli.campaign.store.ledger import Credit, open_ledger
from tsn_cli.campaign.store.transactions import LockWatch
from tsn_cli.errors import InputError, RunError

_SAVE_SECONDS = 0.05  # slower labels are committed one by one, and faster ones in groups


class Keeper:
    """Each reply is written down at once, and stored in the ledger as soon as that can be done.

    Any thread may call it. Where no more should be bought, it asks for a stop and does not raise.
    """

    def __init__(
        self,
        file: Path,
        reader: ReplyReader,
        stop: Stop,
        count_one: Callable[[], object],
        credit: Credit,
    ) -> None:
        self._credit = credit
        self._file, self._reader, self._stop, self._count_one = file, reader, stop, count_one
        self._kept, self._watch = KeptReplies(file), LockWatch(file, stop.is_asked)
        self._unstored: dict[str, Reply] = {}
        # Two locks, so that a reply can be written down while a save is waiting.
        self._keeping, self._saving = threading.RLock(), threading.RLock()
        self._saved_at, self._is_closed = 0.0, False

    @property
    def unstored(self) -> list[Reply]:
        with self._keeping:
            return list(self._unstored.values())

    def take_up_kept_replies(self) -> None:
        """Those that an earlier call left. One that makes no sense to a new function is dropped."""
        with open_ledger(self._file) as ledger:
            earlier = self._kept.read(set(ledger.pending_ids()))
        for reply in earlier.values():
            reply, problem = self._reader.read_again(reply)
            if not problem or reply.judge == self._reader.judge:
                self._hold(reply, problem)
        self.save()

    def may_buy(self) -> bool:
        """This waits for as long as another label could not be stored."""
        with self._saving:
            if not self._stop.is_asked() and not self.save_if_due():
                self._watch.wait_until_unlocked()
        return not self._stop.is_asked()

    def keep(self, item_id: str, given: object) -> None:
        with self._keeping:
            reply, problem = self._reader.read(item_id, given)
            self._hold(reply, problem)
            self._kept.add(reply)
        if self._is_closed:
            self.save()

    def save_if_due(self) -> bool:
        """Whether it was due."""
        is_due = bool(self._unstored) and time.monotonic() - self._saved_at > _SAVE_SECONDS
        if is_due:
            self.save()
        return is_due

    def save(self) -> None:
        with self._saving:
            self._watch.close()
            try:
                self._store()
            except (InputError, RunError) as error:
                self._stop.ask(error)
            with self._keeping:
                if not self._unstored:
                    self._kept.clear()

    def close(self) -> None:
        """A call that is no longer waited for may still end, and then saves its own reply."""
        self._is_closed = True
        self.save()

    def _hold(self, reply: Reply, problem: Exception | None) -> None:
        self._unstored[reply.id] = reply
        if problem:
            self._stop.ask(problem)
        else:
            self._count_one()

    def _store(self) -> None:
        answers = {reply.id: reply.answer for reply in self.unstored if reply.answer is not None}
        if not answers:
            return
        with open_ledger(self._file, write=True, give_up=self._stop.is_asked) as ledger:
            pending = set(ledger.pending_ids())
            new = {key: answer for key, answer in answers.items() if key in pending}
            ledger.add_answers(new)
            ledger.add_credits(dict.fromkeys(new, self._credit))
        with self._keeping:
            for item_id in answers:
                del self._unstored[item_id]
        self._saved_at = time.monotonic()
