"""How joblib starts worker processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import suppress
from multiprocessing.process import BaseProcess
from typing import Any

import psutil
from joblib import cpu_count, parallel_config
from joblib.parallel import ParallelBackendBase


def local_workers() -> parallel_config:
    """Forked workers need no imports, which is a third of a short run. Forking is safe only on
    Linux and with no other thread, not even a library's; elsewhere joblib's own start afresh.
    """
    is_alone = psutil.Process().num_threads() == 1 and not multiprocessing.parent_process()
    if sys.platform == "linux" and is_alone:
        return parallel_config(_Forked())
    return parallel_config("loky", initializer=_serve, initargs=(os.getpid(),))


class _Forked(ParallelBackendBase):  # type: ignore[misc]
    """Unlike joblib's multiprocessing backend, this notices a dead worker."""

    supports_retrieve_callback = True
    _pool: ProcessPoolExecutor | None = None
    _processes: Sequence[BaseProcess] = ()

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return int(max(cpu_count() + 1 + n_jobs, 1)) if n_jobs and n_jobs < 0 else n_jobs or 1

    def configure(self, n_jobs: int = 1, parallel: Any = None, **_: Any) -> int:
        self.parallel, self._workers = parallel, self.effective_n_jobs(n_jobs)
        return self._workers

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None]) -> Future[Any]:
        future = (self._pool or self._started_pool()).submit(func)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Future[Any]) -> Any:
        return future.result()

    def abort_everything(self, ensure_ready: bool = True) -> None:
        for process in self._processes:  # a pool cannot stop a running task before Python 3.14
            process.kill()

    def terminate(self) -> None:
        if self._pool:
            self._pool.shutdown()
            self._pool, self._processes = None, ()

    def _started_pool(self) -> ProcessPoolExecutor:
        others, context = multiprocessing.active_children(), multiprocessing.get_context("fork")
        self._pool = ProcessPoolExecutor(self._workers, context, _serve, (os.getpid(),))
        self._pool.submit(os.getpid)  # the first task forks all the workers
        self._processes = [each for each in multiprocessing.active_children() if each not in others]
        return self._pool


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
