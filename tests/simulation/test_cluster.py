import json
import os
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.simulation import gate
from tests.support import TSN, pool_population, wait_until, write_study


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, in a folder that holds none of the inputs."""
    elsewhere, started = tmp_path_factory.mktemp("cluster"), []
    address_file = elsewhere / "scheduler.json"

    def dask(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        started.append(subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL))

    def address():
        with suppress(OSError, ValueError):
            return json.loads(address_file.read_text())["address"]

    try:
        dask("scheduler", "--port", "0", "--scheduler-file", str(address_file))
        wait_until(address)
        for _ in range(2):
            dask("worker", address(), "--nthreads", "1", "--no-nanny")
        yield address()
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(tsn, cluster):
    rows = (f"{'abc'[row % 3]},{row * row % 7}\n" for row in range(300))
    Path("pool.csv").write_text("group,loss\n" + "".join(rows))
    gate.write_gated_study(population=pool_population(strata={"by": "group"}))
    command = [*TSN, *gate.ARGUMENTS, "--scheduler", cluster]
    run = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    psutil.Process(gate.waiting_worker()).kill()
    gate.open_gate()
    _, errors = run.communicate(timeout=90)
    assert run.returncode == 0 and "Traceback" not in errors, errors
    gate.assert_same_as_one_core(tsn)


def test_an_unreachable_scheduler_is_a_clear_error(tsn):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        errors = tsn("run", write_study(), "--scheduler", address, status=2).err
    assert f"no Dask scheduler answers at {address}" in errors
    assert not Path("results").exists()
