"""Spreading blocks over this machine's cores."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence

from joblib import Parallel, cpu_count, delayed, parallel_config
from joblib.externals.loky.process_executor import BrokenProcessPool

from tsn_cli.errors import RunError
from tsn_cli.simulation.blocks import Block, Job, Task, run_block

Finished = Generator[tuple[Task, Block], None, None]


def worker_count(jobs: int | None, tasks: int) -> int:
    """All cores unless told; a negative number counts back from all, as in joblib."""
    wanted = cpu_count() + 1 + (jobs or -1) if jobs is None or jobs <= 0 else jobs
    return int(max(min(wanted, tasks), 1))


def run_locally(job: Job, tasks: Sequence[Task], jobs: int | None) -> Finished:
    """Each task with its block, as they finish."""
    with parallel_config("loky", initializer=_serve, initargs=(os.getpid(),)):
        try:
            yield from in_any_order(run_block, job, tasks, worker_count(jobs, len(tasks)))
        except BrokenProcessPool:
            raise RunError(
                "A worker process died, perhaps for lack of memory. Finished blocks are saved: "
                "run the same command to carry on."
            ) from None


def in_any_order(
    function: Callable[..., tuple[Task, Block]], job: object, tasks: Sequence[Task], workers: int
) -> Finished:
    parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
    finished: Finished = parallel(delayed(function)(job, task) for task in tasks)
    return finished


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == first_parent:
            time.sleep(0.2)
        os._exit(1)

    first_parent = parent if os.name == "posix" else os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
