"""Commands run in processes forked from a warm server, so that a kill lands in their real work."""

import multiprocessing
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from tsn_cli.cli.app import main

needs_fork = pytest.mark.skipif(
    "forkserver" not in multiprocessing.get_all_start_methods(), reason="needs fork"
)


def command(barrier, arguments):
    barrier.wait()
    with Path("printed.txt").open("w") as printed, redirect_stdout(printed):
        main(["campaign", *arguments])


def launch(*commands):
    context = multiprocessing.get_context("forkserver")
    ours = [name for name in sys.modules if name.startswith(("tsn_cli.c", "tsn_cli.simulation.r"))]
    ours += [
        "tsn_cli.serve.server",
        "tsn_cli.campaign.labels.overwriting",
        "tsn_cli.campaign.labels.batch_file",
    ]
    context.set_forkserver_preload(["pytest", "scipy.special", *ours])
    barrier = context.Barrier(len(commands) + 1)
    processes = [context.Process(target=command, args=(barrier, words)) for words in commands]
    for process in processes:
        process.start()
    barrier.wait(60)
    return processes
