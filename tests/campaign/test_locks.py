"""A campaign's file while other programs have it open."""

import _thread
import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import pytest

from tests.support import TSN
from tsn_cli import Campaign, RunError, estimate_mean
from tsn_cli.campaign.store import transactions

OPTIONS = {"confidence": "confidence", "seed": 1, "batches": 3}


@pytest.fixture
def small(labelled):
    return labelled[:300]


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(transactions, "_WAIT_SECONDS", 0.3)
    monkeypatch.setattr(transactions, "_QUIET_SECONDS", 0.05)


def on_a_disk(monkeypatch, is_local):
    monkeypatch.setattr(transactions, "_is_on_local_disk", lambda file: is_local)


@contextmanager
def holding(statement):
    """As a notebook leaves a cursor that it has read one row of."""
    db = sqlite3.connect("c.db", check_same_thread=False)
    with closing(db), closing(db.execute(statement)) as cursor:
        cursor.fetchone()
        yield


def reading():
    return holding("SELECT * FROM items")


def writing():
    return holding("BEGIN IMMEDIATE")


def test_a_reader_blocks_no_save(small, monkeypatch, impatient):
    on_a_disk(monkeypatch, is_local=True)
    campaign = Campaign.start("c.db", small, budget=60, **OPTIONS)
    with reading(), pytest.warns(UserWarning, match="its newest labels are in c.db-wal"):
        batch = campaign.next()
        assert campaign.add(batch, outcome="loss") == 20
        assert estimate_mean(small, lambda row: row["loss"], 60, path="c.db", **OPTIONS).finished
    assert list(Path().iterdir()) == [Path("c.db")]
    assert Campaign(shutil.copy("c.db", "copy.db")).status().labelled == 60


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot delete a file that is open")
def test_a_campaign_started_in_place_of_one_that_is_still_being_read(small):
    Campaign.start("c.db", small, budget=30, **OPTIONS)
    code = "import sqlite3; c = sqlite3.connect('c.db').execute('SELECT * FROM items'); input('?')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as reader:
        reader.stdout.read(1)
        estimate_mean(small, lambda row: 1, 30, path="c.db", **OPTIONS)
        Path("c.db").unlink()
        estimate_mean(small, lambda row: 0, 60, path="c.db", **OPTIONS)
        reader.communicate(b"\n")
    status = Campaign("c.db").status()
    assert (status.labelled, status.estimate) == (60, 0)


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize(("lock", "is_local"), [(writing, True), (reading, False)])
def test_nothing_is_bought_while_a_save_is_blocked_and_what_was_bought_is_kept(
    tsn, small, monkeypatch, impatient, lock, is_local, workers
):
    on_a_disk(monkeypatch, is_local)
    paid, turn = [], threading.Lock()

    def judge(row):
        with turn:
            paid.append(row["id"])
            if len(paid) == 7:
                locks.enter_context(lock())
        return row["loss"]

    def run():
        return estimate_mean(small, judge, 60, path="c.db", workers=workers, **OPTIONS)

    with ExitStack() as locks:
        with pytest.raises(RunError, match="is locked by another program") as error:
            run()
        assert 7 <= len(paid) < 7 + workers and "c.db-replies" in error.value.__notes__[0]
        bought = len(paid)
        with pytest.raises(RunError):
            run()
        assert len(paid) == bought
    assert "Call `estimate_mean` again" in tsn("campaign", "status", "c.db").err
    assert run() == estimate_mean(small, lambda row: row["loss"], 60, **OPTIONS)
    assert len(paid) == len(set(paid)) == 60 and not Path("c.db-replies").exists()


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_add_holds_no_lock_while_it_reads_and_says_when_it_waits_and_can_be_stopped(small):
    campaign = Campaign.start("c.db", small, budget=60, **OPTIONS)
    labels = campaign.next().assign(outcome=0)
    os.mkfifo("pipe")
    command = [*TSN, "campaign", "add", "c.db", "pipe"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as add, ExitStack() as locks:
        with Path("pipe").open("w") as pipe:  # which returns once `add` is reading
            locks.enter_context(writing())
            pipe.write(labels.to_csv())
        assert "Waiting up to 60 seconds for another program" in add.stderr.readline()
        add.send_signal(signal.SIGINT)
        assert add.wait(10) in (1, 130) and "Traceback" not in add.stderr.read()
    assert campaign.status().labelled == 0


def test_a_campaign_in_a_read_only_folder_is_read_with_nothing_written(small, monkeypatch):
    estimate_mean(small, lambda row: 1, 30, path="a #1?/c.db", **OPTIONS)
    os.utime("a #1?", (0, 0))
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert Campaign("a #1?/c.db").status().estimate == 1
    assert Path("a #1?").stat().st_mtime == 0


def test_two_judges_at_once_take_turns(small, capsys):
    paid = []

    def judge(row):
        paid.append(row["id"])
        time.sleep(0.02)
        return 0

    Campaign.start("c.db", small, budget=21, **OPTIONS)
    with ThreadPoolExecutor(2) as threads:
        both = [
            threads.submit(estimate_mean, small, judge, 21, path="c.db", **OPTIONS) for _ in "ab"
        ]
    assert all(each.result().finished for each in both) and len(paid) == 21
    assert "Waiting for another judge" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(4))
def test_paid_answers_equal_stored_labels_whatever_happens_when(small, monkeypatch, seed):
    """With a reader on the file, errors from the judge, and Ctrl-C at random moments."""
    on_a_disk(monkeypatch, is_local=True)
    chance, paid = random.Random(seed), []

    def plain(row):
        if chance.random() < 0.04:
            raise OSError("the judge is down")
        paid.append(row["id"])
        time.sleep(chance.random() / 250)
        return row["loss"]

    async def awaited(row):
        return plain(row)

    def run():
        judge, workers = chance.choice([plain, awaited]), chance.choice([1, 5])
        ctrl_c = threading.Timer(chance.uniform(0, 0.15), _thread.interrupt_main)
        with suppress(KeyboardInterrupt):
            ctrl_c.start()
            with suppress(OSError):
                estimate_mean(small, judge, 90, path="c.db", workers=workers, **OPTIONS)
            ctrl_c.join()
            time.sleep(0.01)  # for it to be raised here, if the campaign had stopped already

    campaign = Campaign.start("c.db", small, budget=90, **OPTIONS)
    with reading():
        while not campaign.status().finished:
            run()
            stored = campaign.export().query("state == 'labelled'")["id"]
            assert sorted(paid) == sorted(stored)
    assert campaign.status() == estimate_mean(small, lambda row: row["loss"], 90, **OPTIONS)
