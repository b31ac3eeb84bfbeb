"""Whole-process time and peak memory. This needs a POSIX system, which tsn itself does not."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

TSN = Path(sys.executable).with_name("tsn")

_PEAK_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # of the largest process, workers included
    floor: float | None = None  # F, if it was measured alongside


def measure(*command: object) -> Cost:
    """A child starts from its parent's peak memory, so callers must not load large data."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - started, status
        if status:
            output.seek(0)
            sys.exit(f"{command} failed:\n{output.read().decode()}")
    return Cost(seconds, usage.ru_maxrss * _PEAK_UNIT / 1e6)


def median(costs: list[Cost]) -> Cost:
    middle = sorted(cost.seconds for cost in costs)[len(costs) // 2]
    return Cost(middle, max(cost.megabytes for cost in costs))
