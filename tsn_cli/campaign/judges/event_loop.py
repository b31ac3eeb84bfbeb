"""The event loop on which every async judge runs."""

import asyncio
import os
import threading
from collections.abc import Awaitable
from concurrent.futures import Future
from functools import cache

_starting = threading.Lock()


def begin(awaitable: Awaitable[object]) -> Future[object]:
    """Start it on the loop. The future gets its result, or whatever it raises."""
    future: Future[object] = Future()
    with _starting:
        loop = _loop_of_process(os.getpid())
    asyncio.run_coroutine_threadsafe(_settle(future, awaitable), loop)
    return future


@cache
def _loop_of_process(pid: int) -> asyncio.AbstractEventLoop:
    """It lasts as long as the process, since a client or a semaphore is tied to its first loop.

    It has a thread of its own, because the caller's may be running a loop, as a notebook's is.
    """
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="tsn-event-loop", daemon=True).start()
    return loop


async def _settle(future: Future[object], awaitable: Awaitable[object]) -> None:
    try:
        future.set_result(await awaitable)
    except BaseException as error:  # left in the loop, an interrupt would end every other call
        future.set_exception(error)
