"""The same blocks on a Dask cluster."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from typing import Any
from uuid import uuid4

from tsn_cli.errors import InputError, RunError
from tsn_cli.simulation.backends.local import CARRY_ON, Finished
from tsn_cli.simulation.engine.blocks import Block, Job, Task, run_block
from tsn_cli.simulation.results.provenance import code_identity

try:
    from distributed import Client, KilledWorker, WorkerPlugin, get_worker, wait
except ImportError:
    raise InputError("--scheduler needs Dask. Install tsn with its extra: '.[dask]'.") from None

_CONNECT_SECONDS = 3
_WORKER_SECONDS = 30
_CHECK_SECONDS = 1  # between checks that the cluster is still there
_TASKS_PER_THREAD = 2  # sent ahead, so that finished blocks never pile up on the workers

Tell = Callable[[str], None]


class _Cargo(WorkerPlugin):  # type: ignore[misc]
    """Carries the job, pools included, to each worker once: also to those that join later."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.identity = code_identity()


@contextmanager
def connect(address: str) -> Iterator[Any]:
    for logger in ("distributed", "distributed.client"):  # they log tracebacks
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Check the address, "
            "or start one with `dask scheduler`."
        ) from None
    with closing(client):
        yield client


def run_on_cluster(client: Any, tell: Tell, job: Job, tasks: Sequence[Task]) -> Finished:
    name, address = f"tsn-{uuid4().hex}", client.scheduler.address
    unsent = list(tasks)
    running: set[Any] = set()
    try:
        client.register_plugin(_Cargo(job), name=name)
        while unsent or running:
            room = _TASKS_PER_THREAD * _threads(client, tell) - len(running)
            for _ in range(min(room, len(unsent))):
                running.add(client.submit(_run_shipped_block, name, unsent.pop(0), pure=False))
            with suppress(TimeoutError):
                wait(running, _CHECK_SECONDS, return_when="FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                with suppress(TimeoutError):  # its worker has just died, so it will be run again
                    yield future.result(_WORKER_SECONDS)  # the limit covers the download too
                    running.remove(future)
    except ImportError as error:
        raise RunError(f"Install tsn on the scheduler and every worker ({error}).") from None
    except KilledWorker:
        raise RunError(f"Workers keep dying, perhaps for lack of memory. {CARRY_ON}") from None
    except (OSError, CancelledError):
        raise RunError(f"The scheduler at {address} stopped answering. {CARRY_ON}") from None
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.unregister_worker_plugin(name)


def _threads(client: Any, tell: Tell) -> int:
    """Of all the workers. With none, this waits a while for one to join."""
    if threads := _count_threads(client):
        return threads
    address, deadline = client.scheduler.address, time.monotonic() + _WORKER_SECONDS
    tell(f"The scheduler at {address} has no workers. Waiting {_WORKER_SECONDS} seconds for one.")
    while time.monotonic() < deadline:
        time.sleep(_CHECK_SECONDS)
        if threads := _count_threads(client):
            return threads
    raise RunError(f"No worker came. Start one with `dask worker {address}`. {CARRY_ON}")


def _count_threads(client: Any) -> int:
    if client.status != "running":
        raise ConnectionError
    by_worker = client.sync(client.scheduler.ncores, callback_timeout=_WORKER_SECONDS)
    return int(sum(by_worker.values()))


def _run_shipped_block(name: str, task: Task) -> tuple[Task, Block]:
    cargo = get_worker().plugins[name]
    if cargo.identity != code_identity():
        raise RunError("A worker has another tsn, NumPy or SciPy than this machine. Match them.")
    return run_block(cargo.job, task)
