import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.simulation import gate
from tests.support import TSN, pool_population, wait_until, write_study
from tsn_cli.simulation import runner
from tsn_cli.simulation.engine import jobs
from tsn_cli.simulation.results.folder import ResultsFolder

SUMMARY = Path("results/study/summary.csv")


def start(*arguments):
    command = [*TSN, *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes)


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(("accident", "status"), [("ctrl-c", 130), ("kill", -9), ("worker", 1)])
def test_carries_on_after(tsn, accident, status):
    gate.write_gated_study()
    run = start(*gate.ARGUMENTS, "--jobs", "2")
    worker = psutil.Process(gate.waiting_worker())
    if accident == "ctrl-c":
        os.killpg(run.pid, signal.SIGINT)
    else:
        (run if accident == "kill" else worker).kill()
    _, errors = run.communicate(timeout=60)
    assert run.returncode == status and "Traceback" not in errors
    assert accident == "kill" or "carry on" in errors
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert not SUMMARY.exists()

    gate.open_gate()
    assert "reused" in tsn(*gate.ARGUMENTS).err
    gate.assert_same_as_one_core(tsn)


# A pipe takes a short message whole. This worker is killed in the middle of any longer one, or
# else of writing its block.
KILLED_WHILE_SENDING = """
import multiprocessing, os, pickle, select, signal
from multiprocessing.connection import Connection
import tsn_cli

send = Connection._send_bytes

def send_half(connection, message):
    if len(message) + 4 <= select.PIPE_BUF:
        return send(connection, message)
    connection._send(len(message).to_bytes(4, "big") + bytes(message[:10]))
    os.kill(os.getpid(), signal.SIGKILL)

def write_half(value, file, protocol):
    file.write(pickle.dumps(value)[:10])
    os.kill(os.getpid(), signal.SIGKILL)

@tsn_cli.rule
def dies(state):
    if multiprocessing.parent_process():
        Connection._send_bytes, pickle.dump = send_half, write_half
    return state.sizes
"""
WITH_A_THREAD = "import threading as t; t.Thread(target=t.Event().wait, daemon=True).start()\n"


@pytest.mark.skipif(sys.platform != "linux", reason="tests the forked workers too")
@pytest.mark.parametrize("before", ["", WITH_A_THREAD], ids=["forked", "loky"])
def test_a_worker_that_is_killed_while_sending_its_block_ends_the_run(before):
    Path("rule.py").write_text(before + KILLED_WHILE_SENDING)
    write_study(methods=["dies"], replications=2000)
    run = start("run", "study.yaml", "--plugin", "rule.py", "--jobs", "2")
    try:
        _, errors = run.communicate(timeout=30)
    finally:
        run.kill()
    assert run.returncode == 1 and "A worker process died" in errors and "Traceback" not in errors


@pytest.mark.skipif(sys.platform != "linux", reason="tests the forked workers")
def test_workers_are_not_forked_beside_a_thread_that_python_does_not_list():
    code = """
import _thread, time, joblib.parallel
from tsn_cli.simulation.backends.processes import local_workers
for _ in range(2):
    with local_workers():
        print(type(joblib.parallel.get_active_backend()[0]).__name__)
    _thread.start_new_thread(time.sleep, (60,))
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, env=environment)
    assert printed.split() == ["_Forked", "LokyBackend"]


def test_two_runs_into_one_folder_take_turns(tsn):
    gate.write_gated_study()
    first = start(*gate.ARGUMENTS, "--jobs", "1", "--seed", "2")
    gate.waiting_worker()
    second = start(*gate.ARGUMENTS, "--jobs", "1")
    assert "waiting for another run" in second.stderr.readline()
    gate.open_gate()
    for run in (first, second):
        run.communicate(timeout=60)
        assert run.returncode == 0
    gate.assert_same_as_one_core(tsn)


def test_more_replications_reuse_the_first(tsn):
    write_study(replications=1500)
    assert "reused" not in tsn("run", "study.yaml").err
    assert "reused 2 of 3" in tsn("run", "study.yaml", "--replications", 2500).err
    extended = SUMMARY.read_bytes()
    assert "reused" not in tsn("run", "study.yaml", "--replications", 2500, "--fresh").err
    assert SUMMARY.read_bytes() == extended


@pytest.mark.parametrize("change", ["config", "pool", "plugin", "version", "damage", "title"])
def test_stale_blocks_are_never_reused(tsn, monkeypatch, change):
    def prepare(changed):
        Path("pool.csv").write_text("loss\n" + "0\n1\n" * 40 + "1\n" * (changed == "pool"))
        Path("rule.py").write_text(
            "import tsn_cli\n@tsn_cli.rule\ndef mine(state): return state.sizes"
            + " * 2" * (changed == "plugin")
        )
        level = 0.9 if changed == "config" else 0.95
        write_study(population=pool_population(), level=level, title=str(changed))

    prepare(None)
    tsn("run", "study.yaml", "--plugin", "rule.py")
    prepare(change)
    if change == "version":
        monkeypatch.setattr(jobs, "library_versions", lambda: {"tsn": "another"})
    if change == "damage":
        block = next(Path().glob("results/**/*.npz"))
        block.write_bytes(block.read_bytes()[:-100])
    reused = "reused" in tsn("run", "study.yaml", "--plugin", "rule.py").err
    assert reused == (change == "title")


def test_a_failed_run_leaves_the_last_results(tsn, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    write_study()
    tsn("run", "study.yaml")
    before = {file: file.read_bytes() for file in SUMMARY.parent.glob("*.[cjp]*")}
    monkeypatch.setattr(runner, "write_descriptions", disk_full)
    assert "No space left" in tsn("run", "study.yaml", "--seed", 2, status=1).err
    assert len(before) == 8 and before == {file: file.read_bytes() for file in before}


def test_a_kill_while_files_are_moved_is_completed_by_the_next_reader(tsn):
    write_study()
    tsn("run", "study.yaml")
    tsn("run", "study.yaml", "--seed", 2, "--out", "new")
    ready = Path("results/study/.work/ready")
    Path("new/study").rename(ready)
    newer = (ready / "summary.csv").read_bytes()
    (ready / ".work").rename("elsewhere")
    (ready / "allocation.csv").replace(SUMMARY.with_name("allocation.csv"))
    with ResultsFolder(SUMMARY.parent).settled():
        assert SUMMARY.read_bytes() == newer and not ready.exists()
