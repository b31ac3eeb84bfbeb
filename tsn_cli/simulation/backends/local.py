"""Spreading blocks over this machine's cores."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import reduce
from importlib import import_module

import numpy as np
from joblib import effective_n_jobs

from tsn_cli.simulation.backends.workers import on_workers
from tsn_cli.simulation.engine.blocks import Block, Job, Task, run_block

Finished = Generator[tuple[Task, Block], None, None]

CARRY_ON = "Finished blocks are saved: run the same command to carry on."

_MOST_PARTS = 8


def run_locally(job: Job, tasks: Sequence[Task], jobs: int | None) -> Finished:
    """Each task with its block, as they finish. `jobs` counts as in joblib; None is all cores."""
    cores = effective_n_jobs(jobs or -1)
    parts = min(max(cores // len(tasks), 1), _MOST_PARTS)
    pieces = [replace(task, part=part, parts=parts) for task in tasks for part in range(parts)]
    arrived: dict[Task, list[Block]] = {}
    import_module("scipy.special")  # the summary needs it too; forked workers then inherit it
    workers = min(cores, len(pieces))
    with on_workers(_run_piece, (job, pieces), len(pieces), workers, CARRY_ON) as finished:
        for piece, block in finished:
            task = replace(piece, part=0, parts=1)
            arrived.setdefault(task, []).append(block)
            if len(arrived[task]) == parts:  # each part is zero in the others' cells
                blocks = arrived.pop(task)
                yield task, {name: reduce(np.add, (b[name] for b in blocks)) for name in block}


def _run_piece(work: tuple[Job, list[Task]], number: int) -> tuple[Task, Block]:
    job, pieces = work
    return run_block(job, pieces[number])
