"""One judge at a time for a campaign, since two would each pay for every item."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from tsn_cli.campaign.store.transactions import beside

_ATTEMPT_SECONDS = 0.1


@contextmanager
def only_judge_of(campaign: Path) -> Iterator[None]:
    path = beside(campaign, "judge")
    path.parent.mkdir(parents=True, exist_ok=True)
    lock, has_said = FileLock(path), False
    while not _acquired(lock, path):
        if not has_said:
            print(f"Waiting for another judge to finish with {campaign}.", file=sys.stderr)
            has_said = True
    try:
        yield
    finally:
        with suppress(OSError):  # Windows cannot remove it while it is held, and does so after
            path.unlink()
        lock.release()


def _acquired(lock: FileLock, path: Path) -> bool:
    try:
        lock.acquire(timeout=_ATTEMPT_SECONDS)
    except Timeout:
        return False
    if not path.exists():  # the last judge removed it in the meantime
        lock.release()
    return lock.is_locked
