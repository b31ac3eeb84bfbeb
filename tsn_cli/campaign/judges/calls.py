"""Calling a labelling function side by side, so that no answer that was paid for is dropped."""

import asyncio
import contextvars
import inspect
import signal
import sys
import threading
import time
from collections.abc import Awaitable, Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

PoolRow = dict[str, Any]
Labeller = Callable[[PoolRow], object]
Keep = Callable[[str, object], None]  # is handed an item's id and its answer

_WAKE_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait that has no limit


@dataclass(frozen=True)
class Caller:
    label: Labeller
    workers: int
    loop: asyncio.AbstractEventLoop  # for what the function gives that must be awaited

    def call_on(self, rows: Mapping[str, PoolRow], keep: Keep, save: Callable[[], None]) -> None:
        """After a failure or Ctrl-C no call is begun, and those under way are waited for.

        `keep` is called by one thread at a time, and `save` now and then by this one.
        """
        if self.workers > 1:
            self._side_by_side(rows, keep, save)
            return
        for item_id, row in rows.items():  # in this thread, which the function may need
            self._call(item_id, row, keep)
            save()

    def _call(self, item_id: str, row: PoolRow, keep: Keep) -> None:
        answer = self.label(row)
        if not inspect.isawaitable(answer):
            keep(item_id, answer)
            return
        future: Future[object] = Future()
        try:
            asyncio.run_coroutine_threadsafe(_awaited(answer, future), self.loop)
            keep(item_id, _result(future))
        except KeyboardInterrupt:
            if not future.cancel():  # it has begun, and so is paid for
                if not future.done():
                    _say_waiting()
                with suppress(Exception):  # it is the interrupt that the user must see
                    keep(item_id, _result(future))
            raise

    def _side_by_side(
        self, rows: Mapping[str, PoolRow], keep: Keep, save: Callable[[], None]
    ) -> None:
        stopping, turn = threading.Event(), threading.Lock()
        failures: list[BaseException] = []
        under_way: set[str] = set()

        def keep_in_turn(item_id: str, answer: object) -> None:
            with turn:
                keep(item_id, answer)

        def work(item_id: str) -> None:
            under_way.add(item_id)
            try:
                if not stopping.is_set():
                    self._call(item_id, rows[item_id], keep_in_turn)
            except BaseException as error:
                stopping.set()
                failures.append(error)
            finally:
                under_way.remove(item_id)

        pool = ThreadPoolExecutor(self.workers, "tsn-label")
        try:
            calls = {pool.submit(contextvars.copy_context().run, work, each) for each in rows}
            while calls := wait(calls, _WAKE_SECONDS).not_done:
                save()
        except KeyboardInterrupt:
            stopping.set()
            _say_waiting()
            raise
        finally:
            stopping.set()
            pool.shutdown()
            while under_way:  # the pool forgets a thread that Ctrl-C caught it starting
                time.sleep(_WAKE_SECONDS)
        if failures:
            raise failures[0]


@contextmanager
def own_event_loop() -> Iterator[asyncio.AbstractEventLoop]:
    """In a thread of its own, since the caller's may be running already, as a notebook's is."""
    started: Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]] = Future()

    async def run_until_told() -> None:
        ended = asyncio.Event()
        started.set_result((asyncio.get_running_loop(), ended))
        await ended.wait()

    threading.Thread(target=lambda: asyncio.run(run_until_told()), daemon=True).start()
    loop, ended = started.result()
    try:
        yield loop
    finally:
        loop.call_soon_threadsafe(ended.set)


@contextmanager
def interrupted_at_once() -> Iterator[None]:
    """A running loop takes Ctrl-C for itself, and would act on it only after the last call."""
    try:
        asyncio.get_running_loop()
        loops_handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    except (RuntimeError, ValueError):  # there is no loop, or this is not the main thread
        loops_handler = None
    try:
        yield
    finally:
        if loops_handler is not None:
            signal.signal(signal.SIGINT, loops_handler)


async def _awaited(answer: Awaitable[object], future: Future[object]) -> None:
    try:
        if future.set_running_or_notify_cancel():
            future.set_result(await answer)
    except BaseException as error:  # left in the loop, an interrupt would end every other call
        future.set_exception(error)


def _result(future: Future[object]) -> object:
    while not future.done():
        wait([future], _WAKE_SECONDS)
    return future.result()


def _say_waiting() -> None:
    print("\nWaiting to save the calls under way. Ctrl-C again stops waiting.", file=sys.stderr)
