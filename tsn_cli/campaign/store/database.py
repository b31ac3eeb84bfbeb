"""The SQLite file that holds a campaign. docs/outputs.md describes the format."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tsn_cli.errors import InputError, RunError

FORMAT_VERSION = 7
FIRST_WITH_UNDO = 6

_APPLICATION_ID = 0x74736E43  # "tsnC"
_WAIT_SECONDS = 60
_RESERVE = """CREATE TABLE reserve (
    stratum INTEGER NOT NULL, first_rank INTEGER NOT NULL, size INTEGER NOT NULL,
    data BLOB NOT NULL, PRIMARY KEY (stratum, first_rank))"""
# What brings a file up to each format. Only a change that needs it migrates.
_MIGRATIONS = {4: "ALTER TABLE items ADD COLUMN known TEXT", 5: _RESERVE}
# `outcome` has no type, so that a class called 007 stays text.
_SCHEMA = f"""
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {FORMAT_VERSION};
    CREATE TABLE plan (json TEXT NOT NULL);
    CREATE TABLE items (
        stratum INTEGER NOT NULL, rank INTEGER NOT NULL, id TEXT NOT NULL, cells TEXT NOT NULL,
        known TEXT, PRIMARY KEY (stratum, rank));
    CREATE TABLE batches (number INTEGER PRIMARY KEY, plan TEXT NOT NULL, drawn_at TEXT NOT NULL);
    CREATE TABLE draws (
        id TEXT PRIMARY KEY, stratum INTEGER NOT NULL, rank INTEGER NOT NULL,
        batch INTEGER NOT NULL REFERENCES batches, position INTEGER NOT NULL);
    CREATE TABLE labels (
        number INTEGER PRIMARY KEY, id TEXT NOT NULL REFERENCES draws,
        outcome, added_at TEXT NOT NULL);
    {_RESERVE}
"""


@contextmanager
def created(path: Path) -> Iterator[sqlite3.Connection]:
    """An empty one to fill, in one transaction."""
    path.parent.mkdir(parents=True, exist_ok=True)
    taken = InputError(f"{path}: already exists. Carry on with it, or choose another file.")
    with _transaction(path, "IMMEDIATE", not_a_database=taken) as connection:
        # An empty file is what a start that was killed leaves behind.
        if connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            raise taken
        for statement in _SCHEMA.split(";"):
            connection.execute(statement)
        yield connection


@contextmanager
def opened(path: Path, write: bool) -> Iterator[sqlite3.Connection]:
    """One transaction: committed if the block ends normally, and otherwise undone."""
    if not path.is_file():
        raise InputError(f"{path}: no such campaign. Check the path, or `tsn campaign start` one.")
    foreign = InputError(f"{path}: not a tsn campaign, or a damaged one.")
    with _transaction(path, "IMMEDIATE" if write else "DEFERRED", foreign) as connection:
        if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise foreign
        version = _version(connection)
        if not 1 <= version <= FORMAT_VERSION:
            raise InputError(
                f"{path}: this campaign has format version {version}, and this tsn reads up to "
                f"{FORMAT_VERSION}. Upgrade tsn."
            )
        yield connection


def migrate(connection: sqlite3.Connection, needed: int = FORMAT_VERSION) -> None:
    """Bring the file up to the format that is `needed`, unless it is there already."""
    for version in range(_version(connection) + 1, needed + 1):
        if version in _MIGRATIONS:
            connection.execute(_MIGRATIONS[version])
        connection.execute(f"PRAGMA user_version = {version}")


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


@contextmanager
def _transaction(path: Path, kind: str, not_a_database: InputError) -> Iterator[sqlite3.Connection]:
    # Not a URI, in which SQLite refuses a server's name. Absolute, so never ":memory:" either.
    address = str(path.resolve())
    try:
        connection = sqlite3.connect(address, timeout=_WAIT_SECONDS, isolation_level=None)
        with closing(connection):
            connection.execute(f"BEGIN {kind}")
            yield connection
            connection.execute("COMMIT")
    except sqlite3.OperationalError as error:
        raise RunError(f"{path}: {error}. Nothing was changed.") from None
    except sqlite3.DatabaseError:
        raise not_a_database from None
