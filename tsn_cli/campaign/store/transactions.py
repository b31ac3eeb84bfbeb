"""Transactions on a SQLite file that other programs may have open."""

import os
import sqlite3
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path

from tsn_cli.errors import InputError, RunError, warn

_ATTEMPT_SECONDS = 0.1  # SQLite's own wait takes no notice of Ctrl-C, so each is short
_QUIET_SECONDS = 1
_WAIT_SECONDS = 60
_LOCAL_FILE_SYSTEMS = {
    *("ext2", "ext3", "ext4", "xfs", "btrfs", "zfs", "f2fs", "tmpfs", "overlay"),
    *("apfs", "hfs", "ntfs", "refs"),
}

GiveUp = Callable[[], bool]  # is asked between attempts to get a lock


@contextmanager
def transaction(
    path: Path, write: bool, not_a_database: InputError, give_up: GiveUp | None = None
) -> Iterator[sqlite3.Connection]:
    """Committed if the block ends normally, and otherwise undone.

    Any waiting comes before the block, so nothing that it has done can fail for want of a lock.
    """
    try:
        with closing(_connected(path, write)) as connection:
            _wait_to_begin(path, connection, write, give_up)
            yield connection
            connection.execute("COMMIT")
            if connection.total_changes:
                _choose_journal(path, connection)
    except sqlite3.OperationalError as error:
        raise RunError(f"{path}: {error}. Nothing was changed.") from None
    except sqlite3.DatabaseError:
        raise not_a_database from None


class LockWatch:
    """Tells whether a write could begin, without the cost of opening the file each time."""

    def __init__(self, path: Path, give_up: GiveUp) -> None:
        self._path, self._give_up = path, give_up
        self._connection: sqlite3.Connection | None = None

    def wait_until_unlocked(self) -> None:
        """Threads must take turns to call this."""
        try:
            self._connection = self._connection or _connected(self._path, write=True)
            _wait_to_begin(self._path, self._connection, True, self._give_up)
            self._connection.rollback()
        except sqlite3.Error as error:
            raise RunError(f"{self._path}: {error}.") from None

    def close(self) -> None:
        """Until this is done, what is saved stays in the write-ahead log."""
        if self._connection:
            self._connection.close()
            self._connection = None


def beside(path: Path, ending: str) -> Path:
    """A file that belongs to the database, named as SQLite names its own."""
    return Path(f"{path.resolve()}-{ending}")


def warn_if_log_is_in_use(path: Path) -> None:
    """SQLite moves its log into the file when the last program closes it."""
    log = beside(path, "wal")
    with suppress(FileNotFoundError):
        if log.stat().st_size:
            warn(
                f"{path}: another program has it open, so its newest labels are in {log.name}. "
                "Before you copy or move the campaign, close that program and run `status`."
            )


def _connected(path: Path, write: bool) -> sqlite3.Connection:
    # Not a URI, in which SQLite refuses a server's name. Absolute, so never ":memory:" either.
    file = path.resolve()
    address, as_uri = str(file), not write and _is_archived(path)
    if as_uri:
        address = f"file://{file.as_uri().removeprefix('file:')}?immutable=1"
    return sqlite3.connect(
        address, timeout=_ATTEMPT_SECONDS, isolation_level=None, check_same_thread=False, uri=as_uri
    )


def _is_archived(path: Path) -> bool:
    """Whether it is read-only and not in use. SQLite would otherwise need to write beside it."""
    folder = Path(os.path.realpath(path)).parent
    if os.access(path, os.W_OK) and os.access(folder, os.W_OK):
        return False
    return not any(beside(path, ending).exists() for ending in ("wal", "journal"))


def _wait_to_begin(
    path: Path, connection: sqlite3.Connection, write: bool, give_up: GiveUp | None
) -> None:
    started, has_said = time.monotonic(), False
    remedy = "Close it there: a database browser, a notebook's cursor, or another tsn command."
    while not _began(connection, write):
        waited = time.monotonic() - started
        if waited > _WAIT_SECONDS or (waited > _QUIET_SECONDS and give_up and give_up()):
            raise RunError(f"{path}: is locked by another program. {remedy} Then try again.")
        if waited > _QUIET_SECONDS and not has_said:
            wait = f"Waiting up to {_WAIT_SECONDS} seconds for another program to unlock {path}."
            print(wait, remedy, file=sys.stderr, flush=True)
            has_said = True
        time.sleep(_ATTEMPT_SECONDS / 10)


def _began(connection: sqlite3.Connection, write: bool) -> bool:
    try:
        connection.execute("BEGIN EXCLUSIVE" if write else "BEGIN")
        connection.execute("PRAGMA schema_version")  # a reader takes its lock at its first read
    except sqlite3.OperationalError as error:
        if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise
        connection.rollback()
        return False
    return True


def _choose_journal(path: Path, connection: sqlite3.Connection) -> None:
    """With a write-ahead log no reader blocks a save, but such a log is unsafe over a network."""
    mode = "WAL" if _is_on_local_disk(os.path.realpath(path)) else "DELETE"
    with suppress(sqlite3.OperationalError):  # a reader has just come, so the next change will
        connection.execute(f"PRAGMA journal_mode = {mode}")


@cache
def _is_on_local_disk(file: str) -> bool:
    import psutil

    disks = [d for d in psutil.disk_partitions(all=True) if Path(file).is_relative_to(d.mountpoint)]
    # Of several at one place, the last to be mounted hides the others.
    disk = max(reversed(disks), key=lambda each: len(each.mountpoint), default=None)
    return bool(disk and disk.fstype.lower() in _LOCAL_FILE_SYSTEMS and "remote" not in disk.opts)
