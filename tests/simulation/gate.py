"""A plugin whose third and later blocks wait for a file, so a test can kill a run half way."""

from pathlib import Path

from tests.support import wait_until, write_study

PLUGIN = """
import os, pathlib, time
import tsn_cli

@tsn_cli.rule
def gated(state):
    if state.drawn[0].sum() == 6:
        folder = pathlib.Path({folder!r})
        for ticket in range(100):
            try:
                (folder / f"ticket-{{ticket}}").touch(exist_ok=False)
                break
            except FileExistsError:
                pass
        while ticket >= 2 and not (folder / "open").exists():
            (folder / f"waiting-{{os.getpid()}}").touch()
            time.sleep(0.02)
    return state.rng.random(state.drawn.shape)
"""
ARGUMENTS = ["run", "study.yaml", "--plugin", "gate.py"]


def write_gated_study(**keys):
    Path("gate.py").write_text(PLUGIN.format(folder=str(Path.cwd())))
    write_study(methods=["gated", "ts_neyman", "guided"], budgets=[12], replications=6000, **keys)


def waiting_worker():
    """The process id of a worker at the gate, once a finished block has been saved."""
    wait_until(lambda: any(Path().glob("waiting-*")) and any(Path().glob("results/**/*.npz")))
    return int(next(Path().glob("waiting-*")).name.split("-")[1])


def open_gate():
    Path("open").touch()


def assert_same_as_one_core(tsn):
    tsn(*ARGUMENTS, "--out", "plain")
    for name in ("summary.csv", "allocation.csv", "estimates.parquet"):
        assert Path("results/study", name).read_bytes() == Path("plain/study", name).read_bytes()
