"""Calling a labelling function side by side, so that no reply that was paid for is dropped."""

import contextvars
import inspect
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

from tsn_cli.campaign.judges import event_loop
from tsn_cli.campaign.judges.interrupts import Stop
from tsn_cli.campaign.judges.keeper import Keeper

PoolRow = dict[str, Any]
Labeller = Callable[[PoolRow], object]

_WAKE_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait that has no limit


@dataclass(frozen=True)
class Caller:
    label: Labeller
    workers: int
    keeper: Keeper
    stop: Stop

    def call_on(self, rows: Mapping[str, PoolRow]) -> None:
        """A failure asks for a stop. No call is begun after that, and those under way are kept."""
        if self.workers > 1:
            self._side_by_side(rows)
            return
        for item_id, row in rows.items():  # in this thread, which the function may need
            self._call(item_id, row)

    def _side_by_side(self, rows: Mapping[str, PoolRow]) -> None:
        pool = ThreadPoolExecutor(self.workers, "tsn-label")
        try:
            calls = {
                pool.submit(contextvars.copy_context().run, self._call, item_id, row)
                for item_id, row in rows.items()
            }
            while calls := wait(calls, _WAKE_SECONDS).not_done:
                self.keeper.save_if_due()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _call(self, item_id: str, row: PoolRow) -> None:
        try:
            if not self.keeper.may_buy():
                return
            given = self.label(row)
            if inspect.isawaitable(given):
                self._keep_when_done(item_id, event_loop.begin(given))
            else:
                self.keeper.keep(item_id, given)
        except BaseException as error:
            self.stop.ask(error)

    def _keep_when_done(self, item_id: str, call: Future[object]) -> None:
        def keep_late(ended: Future[object]) -> None:
            if ended.exception() is None:
                self.keeper.keep(item_id, ended.result())

        try:
            while not call.done():
                wait([call], _WAKE_SECONDS)
        except BaseException:  # a second Ctrl-C ends the wait, but the call goes on
            call.add_done_callback(keep_late)
            raise
        self.keeper.keep(item_id, call.result())
