"""The same blocks on a Dask cluster."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from uuid import uuid4

from joblib import parallel_config

from tsn_cli.errors import InputError, RunError
from tsn_cli.simulation.blocks import Block, Job, Task, run_block
from tsn_cli.simulation.dispatch import Finished, in_any_order
from tsn_cli.simulation.provenance import code_identity

try:
    from distributed import Client, KilledWorker, WorkerPlugin, get_worker
except ImportError:
    raise InputError("--scheduler needs Dask. Install tsn with its extra: '.[dask]'.") from None

_CONNECT_SECONDS = 3
_WORKER_SECONDS = 30


class _Cargo(WorkerPlugin):  # type: ignore[misc]
    """Carries the job, pools included, to each worker once: also to those that join later."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.identity = code_identity()


@contextmanager
def connect(address: str) -> Iterator[Any]:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Check the address, "
            "or start one with `dask scheduler`."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise RunError(
                f"The scheduler at {address} has no workers. Start one: dask worker {address}"
            ) from None
        yield client


def run_on_cluster(client: Any, job: Job, tasks: Sequence[Task]) -> Finished:
    name = f"tsn-{uuid4().hex}"
    try:
        client.register_plugin(_Cargo(job), name=name)
        with parallel_config("dask", client=client):
            yield from in_any_order(_run_shipped_block, name, tasks, -1)
    except ImportError as error:
        raise RunError(f"Install tsn on the scheduler and every worker ({error}).") from None
    except (KilledWorker, OSError) as error:
        raise RunError(
            f"The cluster failed ({error}). Finished blocks are saved: run the same command to "
            "carry on."
        ) from None
    finally:
        if client.status == "running":
            client.unregister_worker_plugin(name)


def _run_shipped_block(name: str, task: Task) -> tuple[Task, Block]:
    cargo = get_worker().plugins[name]
    if cargo.identity != code_identity():
        raise RunError("A worker has another tsn, NumPy or SciPy than this machine. Match them.")
    return run_block(cargo.job, task)
