"""Ctrl-C as a request to stop, so that it cannot fall between a reply and its keeping."""

import asyncio
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class Stop:
    """Whether to begin no more calls. It holds no lock, so a signal's handler may set it."""

    def __init__(self) -> None:
        self.cause: BaseException | None = None

    def is_asked(self) -> bool:
        return self.cause is not None

    def ask(self, cause: BaseException) -> None:
        if self.cause is None:
            self.cause = cause


@contextmanager
def ctrl_c_asks_to(stop: Stop) -> Iterator[None]:
    """The first Ctrl-C is raised when the block ends, and a second is raised at once."""
    if not _may_handle_ctrl_c():
        yield
        return
    was_pressed = False

    def on_ctrl_c(*_: object) -> None:
        nonlocal was_pressed
        if was_pressed:
            raise KeyboardInterrupt
        was_pressed = True
        stop.ask(KeyboardInterrupt())
        with suppress(RuntimeError):  # the signal came in the middle of another write
            print("\nWaiting for the calls under way. Ctrl-C again stops waiting.", file=sys.stderr)

    usual = signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if was_pressed:
        raise KeyboardInterrupt


def _may_handle_ctrl_c() -> bool:
    """A program's own handler is left alone, but a running loop's would act too late."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        return False
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return handler is signal.default_int_handler
    return True
