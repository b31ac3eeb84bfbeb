import asyncio
import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from distributed import Client

from tests.simulation import gate
from tests.support import ROOT, TSN, pool_population, wait_until, write_study


class Cluster:
    """A scheduler on loopback, in a folder that holds none of the inputs."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *arguments, **environment):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        quiet = {"stderr": subprocess.DEVNULL, "env": os.environ | environment}
        self.processes.append(subprocess.Popen(command, cwd=self.folder, **quiet))

    def add_worker(self, **environment):
        self.start("worker", self.address(), "--nthreads", "1", "--no-nanny", **environment)

    def address(self):
        with suppress(OSError, ValueError):
            return json.loads((self.folder / "scheduler.json").read_text())["address"]

    def run_gated_study(self, **keys):
        gate.write_gated_study(**keys)
        command = [*TSN, *gate.ARGUMENTS, "--scheduler", self.address()]
        run = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )
        self.processes.append(run)
        return run


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_until(cluster.address)
        Client(cluster.address(), timeout=60).close()  # it has an address before it can answer
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


def test_one_worker_of_one_thread_that_is_lost_and_replaced_gives_the_same_bytes(tsn, cluster):
    rows = (f"{'abc'[row % 3]},{row * row % 7}\n" for row in range(300))
    Path("pool.csv").write_text("group,loss\n" + "".join(rows))
    cluster.add_worker()
    run = cluster.run_gated_study(population=pool_population(strata={"by": "group"}))
    psutil.Process(gate.waiting_worker()).kill()
    gate.open_gate()
    assert "has no workers. Waiting" in run.stderr.readline()
    cluster.add_worker()
    _, errors = run.communicate(timeout=90)
    assert run.returncode == 0 and "Traceback" not in errors, errors
    gate.assert_same_as_one_core(tsn)


def test_a_scheduler_that_dies_is_named_and_finished_blocks_are_kept(tsn, cluster):
    cluster.add_worker()
    run = cluster.run_gated_study()
    gate.waiting_worker()
    cluster.processes[0].kill()
    _, errors = run.communicate(timeout=90)
    assert run.returncode == 1 and "Traceback" not in errors, errors
    assert f"The scheduler at {cluster.address()} stopped answering" in errors
    gate.open_gate()
    assert "reused" in tsn(*gate.ARGUMENTS).err


def test_no_worker_and_then_one_with_another_tsn_are_refused(tsn, cluster, monkeypatch):
    arguments = ["run", write_study(), "--scheduler", cluster.address()]
    with monkeypatch.context() as patch:
        patch.setattr("tsn_cli.simulation.backends.cluster._WORKER_SECONDS", 2)
        assert "No worker came" in tsn(*arguments, status=1).err
    other = shutil.copytree(ROOT / "tsn_cli", cluster.folder / "tsn_cli")
    (other / "version.py").write_text('__version__ = "0.1"\n')
    cluster.add_worker(PYTHONPATH=str(cluster.folder))
    assert "A worker has another tsn" in tsn(*arguments, status=1).err
    assert not list(Path().glob("results/**/*.npz"))


def test_a_block_that_is_slow_to_download_still_arrives(tsn, cluster, monkeypatch):
    gather, tries = Client._gather, []

    async def slow_gather(client, *arguments, **options):
        tries.append(None)
        assert len(tries) == 1, "the first download was given up"
        await asyncio.sleep(2)
        return await gather(client, *arguments, **options)

    monkeypatch.setattr(Client, "_gather", slow_gather)
    cluster.add_worker()
    assert "truth" in tsn("run", write_study(), "--scheduler", cluster.address()).out


def test_an_unreachable_scheduler_is_a_clear_error(tsn):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        errors = tsn("run", write_study(), "--scheduler", address, status=2).err
    assert f"no Dask scheduler answers at {address}" in errors
    assert not Path("results").exists()
