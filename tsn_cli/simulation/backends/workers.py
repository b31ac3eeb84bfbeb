"""How joblib starts worker processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import suppress
from typing import Any

import psutil
from joblib import cpu_count, parallel_config
from joblib.parallel import ParallelBackendBase
from tqdm import TMonitor


def local_workers() -> parallel_config:
    """Forked workers need no imports, which is a third of a short run. Forking is safe only on
    Linux and with no other Python thread; elsewhere joblib's own workers start afresh.
    """
    threads = [thread for thread in threading.enumerate() if not isinstance(thread, TMonitor)]
    if sys.platform == "linux" and len(threads) == 1 and not multiprocessing.parent_process():
        return parallel_config(_Forked())
    return parallel_config("loky", initializer=_serve, initargs=(os.getpid(),))


class _Forked(ParallelBackendBase):  # type: ignore[misc]
    """Unlike joblib's multiprocessing backend, this notices a dead worker."""

    supports_retrieve_callback = True
    _pool: ProcessPoolExecutor | None = None

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return int(max(cpu_count() + 1 + n_jobs, 1)) if n_jobs and n_jobs < 0 else n_jobs or 1

    def configure(self, n_jobs: int = 1, parallel: Any = None, **_: Any) -> int:
        self.parallel, self._workers = parallel, self.effective_n_jobs(n_jobs)
        return self._workers

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None]) -> Future[Any]:
        if self._pool is None:
            context = multiprocessing.get_context("fork")
            self._pool = ProcessPoolExecutor(self._workers, context, _serve, (os.getpid(),))
        future = self._pool.submit(func)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Future[Any]) -> Any:
        return future.result()

    def abort_everything(self, ensure_ready: bool = True) -> None:
        if self._pool is None:
            return
        # Python has no public way to stop a running task before 3.14.
        for process in list(self._pool._processes.values()):
            process.kill()
        # One may have been sending its block. The pool waits for the rest while any sender is left.
        self._pool._result_queue._writer.close()  # type: ignore[attr-defined]

    def terminate(self) -> None:
        if self._pool:
            self._pool.shutdown()
            self._pool = None


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(pid: int) -> None:
    """os.getppid cannot tell: on Windows it goes on naming a parent that has died."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)
