"""What is read from a campaign's file, and added to it."""

import dataclasses
import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsn_cli.campaign.store import database
from tsn_cli.campaign.store.format_1 import upgraded_plan
from tsn_cli.campaign.store.plan import Item, Parcel, Plan
from tsn_cli.campaign.store.transactions import GiveUp
from tsn_cli.sampling.arrays import Counts
from tsn_cli.sampling.batch import BatchAllocation
from tsn_cli.vocabulary import SKIP

Answer = float | str  # an outcome, the name of a class, or SKIP

_NOW = "strftime('%Y-%m-%dT%H:%M:%SZ')"
_DRAWN = "FROM draws CROSS JOIN items USING (stratum, rank)"
_WITHDRAWN = ""  # in place of an outcome: the item is pending again
_LAST_BATCH = "FROM draws WHERE batch = (SELECT max(number) FROM batches)"
# Beside max(), SQLite takes the other columns from the row that has it.
_STANDING = """SELECT id, outcome, max(number) AS last FROM labels {where}
    GROUP BY id HAVING outcome IS NOT ''"""


class Credit(NamedTuple):
    """Who gave an answer, and what they wrote beside it. Either may be blank."""

    labeller: str = ""
    note: str = ""


@dataclass(frozen=True)
class Draw:
    id: str
    stratum: int
    batch: int
    answers: list[Answer]  # oldest first, since the last that was withdrawn
    labeller: str = field(default="", kw_only=True)  # like `note`, of the answer that stands
    note: str = field(default="", kw_only=True)

    @property
    def answer(self) -> Answer | None:
        return self.answers[-1] if self.answers else None

    @property
    def is_labelled(self) -> bool:
        return self.answer not in (None, SKIP)


@dataclass(frozen=True)
class StoredBatch:
    """A round is drawn at once, and handed out in one batch or in several."""

    allocation: BatchAllocation | None  # of the whole round. Only its first batch has it
    left: list[int]  # the round's items that later batches are to hand out, by stratum, if any

    @classmethod
    def from_json(cls, text: str) -> "StoredBatch":
        stored = json.loads(text)
        left = stored.pop("left", [])
        fields = {name: np.array([values], dtype=float) for name, values in stored.items()}
        return cls(BatchAllocation(**fields) if fields else None, left)

    def as_json(self) -> str:
        fields = vars(self.allocation) if self.allocation else {}
        stored = {name: one_run[0].tolist() for name, one_run in fields.items()}
        return json.dumps(stored | {"left": self.left} if self.left else stored)


class Ledger:
    """Valid inside one transaction. Rows are only ever added."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._run, self._run_many = connection.execute, connection.executemany
        self._connection = connection
        rows = self._run("SELECT json FROM plan ORDER BY rowid")
        self.plans = [Plan(**upgraded_plan(json.loads(text))) for (text,) in rows]

    @property
    def plan(self) -> Plan:
        return self.plans[-1]

    def draws_by_id(self) -> dict[str, Draw]:
        return {draw.id: draw for draw in self.draws()}

    def draws(self) -> list[Draw]:
        """In the order of drawing: by batch, then stratum, then rank."""
        answers: dict[str, list[Answer]] = {}
        for item_id, outcome in self._run("SELECT id, outcome FROM labels ORDER BY number"):
            if outcome == _WITHDRAWN:
                answers[item_id] = []
            else:
                answers.setdefault(item_id, []).append(_as_answer(outcome))
        rows = self._run("SELECT id, stratum, batch FROM draws ORDER BY batch, stratum, rank")
        credits, draws = self._credits(), []
        for id, stratum, batch in rows:
            labeller, note = credits.get(id, ("", ""))
            draws.append(
                Draw(id, stratum, batch, answers.get(id, []), labeller=labeller, note=note)
            )
        return draws

    def _credits(self) -> dict[str, tuple[str, str]]:
        """By id, the last that was stored for the answer that stands."""
        if not database.has_table(self._connection, "credits"):
            return {}
        standing = _STANDING.format(where="")
        query = f"SELECT id, labeller, note FROM credits JOIN ({standing}) ON label = last"
        return {id: (who, note) for id, who, note in self._run(f"{query} ORDER BY credits.rowid")}

    def known(self) -> dict[str, list[float]]:
        """Each drawn item's `Item.known`, if the campaign has an evaluation."""
        rows = self._run(f"SELECT items.id, known {_DRAWN}") if self.plan.evaluation else []
        return {id: json.loads(known) for id, known in rows}

    def batches(self) -> list[StoredBatch]:
        rows = self._run("SELECT plan FROM batches ORDER BY number")
        return [StoredBatch.from_json(text) for (text,) in rows]

    def left_of_round(self) -> list[int]:
        """What the last batch left to be handed out, as in `StoredBatch`."""
        last = self._run("SELECT plan FROM batches ORDER BY number DESC LIMIT 1").fetchone()
        return StoredBatch.from_json(last[0]).left if last else []

    def item_ids(self) -> list[str]:
        return [id for (id,) in self._run("SELECT id FROM items")]

    def items(self) -> list[Item]:
        return self._items("FROM items")

    def some_items(self, most: int) -> list[Item]:
        return self._items("FROM items ORDER BY rank LIMIT ?", most)

    def drawn_items(self) -> list[Item]:
        """In the order of `draws`."""
        return self._items(f"{_DRAWN} ORDER BY batch, stratum, rank")

    def item(self, item_id: str) -> Item:
        """One that has been drawn."""
        return self._items(f"{_DRAWN} WHERE draws.id = ?", item_id)[0]

    def pending_items(self) -> list[Item]:
        return [self.item(item_id) for item_id in self.pending_ids()]

    def pending_ids(self) -> list[str]:
        """In the shuffled order in which they are handed out. Only the last batch can have any."""
        answered = _STANDING.format(where=f"WHERE id IN (SELECT id {_LAST_BATCH})")
        unanswered = f"{_LAST_BATCH} AND id NOT IN (SELECT id FROM ({answered}))"
        return [item_id for (item_id,) in self._run(f"SELECT id {unanswered} ORDER BY position")]

    def draw(self, item_id: str) -> Draw | None:
        """With only the answer that stands."""
        place = self._run("SELECT stratum, batch FROM draws WHERE id = ?", [item_id]).fetchone()
        standing = self._run(_STANDING.format(where="WHERE id = ?"), [item_id])
        answers = [_as_answer(outcome) for _, outcome, _ in standing]
        return Draw(item_id, place[0], place[1], answers) if place else None

    def new_classes(self) -> list[str]:
        """Those of the labels that stand and that no model predicts, the earliest first."""
        if not (self.plan.evaluated and self.plan.asks_for_classes):
            return []
        is_new = "outcome NOT IN (SELECT value FROM json_each(:known))"
        standing = _STANDING.format(where=f"WHERE id IN (SELECT id FROM labels WHERE {is_new})")
        query = (
            f"SELECT outcome FROM ({standing}) WHERE {is_new} GROUP BY outcome ORDER BY min(last)"
        )
        known = json.dumps(self.plan.evaluated.class_names)
        return [name for (name,) in self._run(query, {"known": known})]

    def draw_count(self) -> int:
        return int(self._run("SELECT count(*) FROM draws").fetchone()[0])

    def batch_count(self) -> int:
        return int(self._run("SELECT count(*) FROM batches").fetchone()[0])

    def _items(self, clauses: str, *values: object) -> list[Item]:
        rows = self._run(f"SELECT items.id, stratum, rank, cells {clauses}", values)
        return [Item(id, stratum, rank, json.loads(cells)) for id, stratum, rank, cells in rows]

    def depths(self) -> Counts:
        """How many of each stratum's items are in reach."""
        counts = dict(self._run("SELECT stratum, count(*) FROM items GROUP BY stratum"))
        return np.array([counts.get(n, 0) for n in range(len(self.plan.sizes))], dtype=np.int64)

    def has_reserve(self) -> bool:
        return bool(self._run("SELECT 1 FROM reserve LIMIT 1").fetchone())

    def parcels(self, stratum: int, first: int, end: int) -> Iterator[Parcel]:
        """Those that hold any of the stratum's ranks from `first` up to `end`."""
        query = (
            "SELECT * FROM reserve WHERE stratum = ? AND first_rank + size > ? AND first_rank < ?"
        )
        return (Parcel(*row) for row in self._run(query, (stratum, first, end)))

    def reserve(self) -> Iterator[Parcel]:
        if database.has_table(self._connection, "reserve"):
            yield from (Parcel(*row) for row in self._run("SELECT * FROM reserve"))

    def reused(self) -> str:
        """A `Reused`, as JSON. Only a campaign that reuses labels has one."""
        return str(self._run("SELECT json FROM reused").fetchone()[0])

    def item_factors(self) -> bytes:
        """Its `ItemFactors`, packed. Only the next campaign in a chain reads them."""
        return bytes(self._run("SELECT factors FROM reused").fetchone()[0])

    def add_reused(self, reused: str, item_factors: bytes) -> None:
        database.add_table_for_reuse(self._connection)
        self._run("INSERT INTO reused VALUES (?, ?)", (reused, item_factors))

    def add_plan(self, plan: Plan) -> None:
        database.migrate(self._connection)
        stored = {field.name: getattr(plan, field.name) for field in dataclasses.fields(plan)}
        self._run("INSERT INTO plan VALUES (?)", [json.dumps(stored)])
        self.plans.append(plan)

    def add_items(self, items: Iterable[Item]) -> None:
        self._run_many(
            "INSERT INTO items VALUES (?, ?, ?, ?, ?)",
            (
                (i.stratum, i.rank, i.id, json.dumps(i.cells), i.known and json.dumps(i.known))
                for i in items
            ),
        )

    def add_parcels(self, parcels: Iterable[Parcel]) -> None:
        self._run_many("INSERT INTO reserve VALUES (?, ?, ?, ?)", parcels)

    def add_batch(self, batch: StoredBatch, counts: Counts, order: list[int]) -> None:
        """Draw the next `counts` items of each stratum, to be handed out in this `order`."""
        number = self.batch_count() + 1
        before = dict(self._run("SELECT stratum, count(*) FROM draws GROUP BY stratum"))
        self._run(f"INSERT INTO batches VALUES (?, ?, {_NOW})", (number, batch.as_json()))
        places = [
            (stratum, before.get(stratum, 0) + step)
            for stratum, count in enumerate(counts)
            for step in range(count)
        ]
        self._run_many(
            "INSERT INTO draws SELECT id, stratum, rank, ?, ? FROM items "
            "WHERE stratum = ? AND rank = ?",
            [(number, position, *place) for position, place in zip(order, places, strict=True)],
        )

    def add_answers(self, answers: Mapping[str, Answer]) -> None:
        self._run_many(
            f"INSERT INTO labels (id, outcome, added_at) VALUES (?, ?, {_NOW})",
            [(id, None if answer == SKIP else answer) for id, answer in answers.items()],
        )

    def add_credits(self, credits: Mapping[str, Credit]) -> None:
        """Each is of the answer that now stands for that id."""
        if not (given := {id: credit for id, credit in credits.items() if any(credit)}):
            return
        database.add_table_for_credits(self._connection)
        # The newest answers come first, so those just given are found at once.
        newest_first, rows = self._run("SELECT id, number FROM labels ORDER BY number DESC"), []
        while given:
            id, number = next(newest_first)
            if id in given:
                rows.append((number, *given.pop(id)))
        newest_first.close()
        self._run_many("INSERT INTO credits VALUES (?, ?, ?)", rows)

    def withdraw(self, item_id: str) -> None:
        """Make an item of the last batch pending again. Its answers stay on record."""
        database.migrate(self._connection, database.FIRST_WITH_UNDO)
        self.add_answers({item_id: _WITHDRAWN})


def _as_answer(outcome: Answer | None) -> Answer:
    return SKIP if outcome is None else outcome


def class_labels(draws: Iterable[Draw]) -> list[str]:
    return [d.answer for d in draws if isinstance(d.answer, str) and d.is_labelled]


@contextmanager
def new_ledger(path: Path) -> Iterator[Ledger]:
    with database.created(path) as connection:
        yield Ledger(connection)


@contextmanager
def open_ledger(
    path: Path, *, write: bool = False, give_up: GiveUp | None = None
) -> Iterator[Ledger]:
    with database.opened(path, write, give_up) as connection:
        yield Ledger(connection)
