"""The SQLite file that holds a campaign. docs/reference/outputs.md describes the format."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tsn_cli.campaign.store.kept_replies import KeptReplies
from tsn_cli.campaign.store.transactions import GiveUp, beside, transaction
from tsn_cli.errors import InputError

FORMAT_VERSION = 7
FIRST_WITH_UNDO = 6

_APPLICATION_ID = 0x74736E43  # "tsnC"
_RESERVE = """CREATE TABLE reserve (
    stratum INTEGER NOT NULL, first_rank INTEGER NOT NULL, size INTEGER NOT NULL,
    data BLOB NOT NULL, PRIMARY KEY (stratum, first_rank))"""
_REUSED = "CREATE TABLE reused (json TEXT NOT NULL, factors BLOB NOT NULL)"
_CREDITS = """CREATE TABLE IF NOT EXISTS credits (
    label INTEGER NOT NULL REFERENCES labels, labeller TEXT NOT NULL, note TEXT NOT NULL)"""
# What brings a file up to each format. Only a change that needs it migrates.
_MIGRATIONS = {4: "ALTER TABLE items ADD COLUMN known TEXT", 5: _RESERVE}
# `outcome` has no type, so that a class called 007 stays text. The indexes keep a key press
# quick among many labels. Older files lack them, so no query may count on them.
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
    CREATE INDEX draws_by_batch ON draws (batch, position, id);
    CREATE INDEX labels_by_id ON labels (id);
    {_RESERVE}
"""


@contextmanager
def created(path: Path) -> Iterator[sqlite3.Connection]:
    """An empty one to fill, in one transaction."""
    path.parent.mkdir(parents=True, exist_ok=True)
    taken = InputError(f"{path}: already exists. Carry on with it, or choose another file.")
    with transaction(path, write=True, not_a_database=taken) as connection:
        # An empty file is what a start that was killed leaves behind.
        if connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            raise taken
        # A deleted campaign of this name may have left these, and they are not this one's.
        KeptReplies(path).clear()
        beside(path, "shm").unlink(missing_ok=True)
        for statement in _SCHEMA.split(";"):
            connection.execute(statement)
        yield connection


@contextmanager
def opened(path: Path, write: bool, give_up: GiveUp | None) -> Iterator[sqlite3.Connection]:
    """One transaction: committed if the block ends normally, and otherwise undone."""
    if not path.is_file():
        raise InputError(f"{path}: no such campaign. Check the path, or `tsn campaign start` one.")
    foreign = InputError(f"{path}: not a tsn campaign, or a damaged one.")
    with transaction(path, write, foreign, give_up) as connection:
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


def add_table_for_reuse(connection: sqlite3.Connection) -> None:
    """Only a campaign that reuses labels has it."""
    connection.execute(_REUSED)


def add_table_for_credits(connection: sqlite3.Connection) -> None:
    """A campaign gets it with its first labeller's name or note."""
    migrate(connection)
    connection.execute(_CREDITS)


def has_table(connection: sqlite3.Connection, name: str) -> bool:
    """A file that is only read is never migrated, so it may lack the later ones."""
    query = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?"
    return bool(connection.execute(query, [name]).fetchone())


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])
