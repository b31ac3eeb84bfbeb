"""Commands that are killed, or run at once."""

import random
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from tests.campaign.steps import fill, finish
from tests.processes import launch, needs_fork
from tests.support import DATA, read_rows, write_rows
from tsn_cli import Campaign

pytestmark = needs_fork
BATCH = 60


@pytest.fixture
def campaign(pool):
    options = {"confidence": "confidence", "batch_size": BATCH, "seed": 1}
    return Campaign.start("c.db", pool, id="id", budget=4800, **options)


def test_fifty_kills_lose_no_label_and_leave_no_half_batch(campaign, truth):
    chance, kills, acknowledged, usual = random.Random(1), 0, 0, {}
    while kills < 50:
        step = "add" if campaign.status().pending and Path("batch.csv").exists() else "next"
        (process,) = launch([step, "c.db", *([fill(truth)] if step == "add" else [])])
        started = time.perf_counter()
        process.join(chance.uniform(0, 1.3 * usual[step]) if step in usual else 60)
        process.kill()
        process.join()
        usual.setdefault(step, time.perf_counter() - started)
        assert process.exitcode in (0, -9)
        kills += process.exitcode == -9
        acknowledged += BATCH * (step == "add" and process.exitcode == 0)

        state = campaign.status()
        assert state.labelled >= acknowledged and state.labelled % BATCH == 0
        assert state.pending in (0, BATCH)
        acknowledged = state.labelled
        if not state.pending:
            Path("batch.csv").unlink(missing_ok=True)
        with closing(sqlite3.connect("c.db")) as db:
            assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    labels = campaign.export().dropna()
    assert len(labels) and (labels["outcome"] == labels["id"].map(truth)).all()


@pytest.mark.parametrize("conflict", [False, True])
def test_two_adds_at_once(tsn, campaign, conflict):
    tsn("campaign", "next", "c.db")
    rows = read_rows("batch.csv")
    write_rows("a.csv", [row | {"outcome": 0} for row in rows[:40]])
    write_rows("b.csv", [row | {"outcome": int(conflict)} for row in rows[20:]])
    processes = launch(["add", "c.db", "a.csv"], ["add", "c.db", "b.csv"])
    for process in processes:
        process.join(60)
    assert sorted(process.exitcode for process in processes) == [0, 2 * conflict]
    state = campaign.status()
    assert (state.labelled, state.corrected) == (40 if conflict else BATCH, 0)


@pytest.mark.parametrize("earlier", [False, True], ids=["format 5", "format 1"])
def test_a_kill_during_extend_loses_nothing(campaign, pool, truth, earlier):
    flags = ["--budget", "5000"]
    if earlier:
        shutil.copy(DATA / "format_1" / "skips.db", "c.db")
        write_rows("pool.csv", [{"id": item, "group": "ab"[item % 2]} for item in range(120)])
        flags = ["--budget", "120", "--pool", "pool.csv"]
    else:
        Path("c.db").unlink()
        finish(Campaign.start("c.db", pool, id="id", confidence="confidence", budget=30), truth)
        with closing(sqlite3.connect("c.db")) as db:
            db.execute("PRAGMA journal_mode = DELETE")  # as 1.2.0 left it, and as on a share
    before, stored = campaign.status(), Path("c.db").read_bytes()

    interrupted = 0
    for _ in range(40):
        for left in Path().glob("c.db-*"):
            left.unlink()
        Path("c.db").write_bytes(stored)
        (process,) = launch(["extend", "c.db", *flags])
        while process.is_alive() and not Path("c.db-journal").exists():
            pass  # the journal is there from the first change until the commit
        process.kill()
        process.join()
        was_midway = Path("c.db-journal").exists()
        after = campaign.status()
        assert (after.estimate, after.labelled) == (before.estimate, before.labelled)
        assert after.budget == (before.budget if was_midway else int(flags[1]))
        if (interrupted := interrupted + was_midway) == 3:
            break
    assert interrupted == 3
    campaign.extend(int(flags[1]), pool="pool.csv" if earlier else None)
    assert campaign.status().budget == int(flags[1])
