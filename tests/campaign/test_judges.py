"""`estimate_mean` with several workers, and with async functions."""

import _thread
import asyncio
import itertools
import random
import threading
import time

import pytest

from tests.support import wait_until
from tsn_cli import Campaign, InputError, estimate_mean
from tsn_cli.campaign.judges import automatic

OPTIONS = {"confidence": "confidence", "seed": 1, "batches": 3}


@pytest.fixture
def small(labelled):
    return labelled[:300]


def in_async(label):
    async def judge(row):
        while (answer := label(row)) is None:
            await asyncio.sleep(0.001)
        return answer

    return judge


def test_the_result_does_not_depend_on_workers_or_on_async(small):
    threads, loops = set(), set()

    def plain(row):
        threads.add(threading.current_thread())
        time.sleep(random.random() / 1000)
        return row["loss"]

    async def awaited(row):
        loops.add(asyncio.get_running_loop())
        await asyncio.sleep(random.random() / 1000)
        return row["loss"]

    async def in_a_notebook():
        return estimate_mean(small, lambda row: awaited(row), 60, workers=7, **OPTIONS)

    expected = estimate_mean(small, plain, 60, **OPTIONS)
    assert threads == {threading.current_thread()}
    assert estimate_mean(small, plain, 60, workers=7, **OPTIONS) == expected
    assert estimate_mean(small, awaited, 60, **OPTIONS) == expected
    assert asyncio.run(in_a_notebook()) == expected
    assert len(loops) == 1  # as a client that is made once needs


def test_just_that_many_calls_run_at_once(small):
    together, threads = threading.Barrier(5), set()

    def label(row):
        threads.add(threading.current_thread())
        together.wait(30)
        return 0

    estimate_mean(small, label, 20, workers=5, batches=1)
    assert len(threads) == 5


@pytest.mark.parametrize("is_async", [False, True])
@pytest.mark.parametrize("failure", [OSError("down"), KeyboardInterrupt(), "Ctrl-C", "nonsense"])
def test_calls_under_way_are_saved_and_no_more_are_begun(small, failure, is_async):
    """The first call fails once all four have begun, and the other three end well after it."""
    numbers, begun, paid, failed_at = itertools.count(), {}, [], []

    def attempt(row):
        if row["id"] not in begun:
            begun[row["id"]] = next(numbers)
        if begun[row["id"]] == 0 and len(begun) == 4 and not failed_at:
            failed_at.append(time.monotonic())
            if isinstance(failure, BaseException):
                raise failure
            if failure != "Ctrl-C":
                return failure
            _thread.interrupt_main()
        if failed_at and time.monotonic() > failed_at[0] + 0.4:
            paid.append(row["id"])
            return row["loss"]
        return None

    def label(row):
        while (answer := attempt(row)) is None:
            time.sleep(0.001)
        return answer

    with pytest.raises((OSError, KeyboardInterrupt, InputError)):
        judge = in_async(attempt) if is_async else label
        estimate_mean(small, judge, 60, workers=4, path="c.db", **OPTIONS)
    assert len(begun) == 4
    assert Campaign("c.db").status().labelled == len(paid) == 3 + (failure == "Ctrl-C")

    def carry_on(row):
        assert row["id"] not in paid
        return row["loss"]

    resumed = estimate_mean(small, carry_on, 60, workers=9, path="c.db", **OPTIONS)
    assert resumed == estimate_mean(small, lambda row: row["loss"], 60, **OPTIONS)


def test_one_async_call_is_saved_after_ctrl_c(small):
    async def judge(row):
        _thread.interrupt_main()
        await asyncio.sleep(0.3)
        return 1

    with pytest.raises(KeyboardInterrupt):
        estimate_mean(small, judge, 60, path="c.db", **OPTIONS)
    assert Campaign("c.db").status().labelled == 1


def test_ctrl_c_stops_a_campaign_inside_a_running_loop(small):
    def label(row):
        _thread.interrupt_main()
        return 0

    async def main():
        estimate_mean(small, label, 60, path="c.db", **OPTIONS)

    with pytest.raises(KeyboardInterrupt):
        asyncio.run(main())
    assert Campaign("c.db").status().labelled == 1


@pytest.mark.parametrize("workers", [1, 2])
def test_a_call_that_is_no_longer_waited_for_still_saves_its_answer(small, workers):
    begun, may_end = [], threading.Event()

    async def judge(row):
        begun.append(row["id"])
        for _ in range(2 * (len(begun) == workers)):
            _thread.interrupt_main()
            await asyncio.sleep(0.25)
        while not may_end.is_set():
            await asyncio.sleep(0.01)
        return 1

    with pytest.raises(KeyboardInterrupt):
        estimate_mean(small, judge, 60, path="c.db", workers=workers, **OPTIONS)
    assert Campaign("c.db").status().labelled == 0
    may_end.set()
    wait_until(lambda: Campaign("c.db").status().labelled == len(begun) == workers, 10)


def test_answers_reach_the_disk_while_a_slow_call_goes_on(small):
    numbers = itertools.count()

    def label(row):
        if next(numbers) == 0:
            wait_until(lambda: Campaign("c.db").status().labelled == 9, 30)
        return 0

    assert estimate_mean(small, label, 10, workers=2, batches=1, path="c.db").finished


@pytest.mark.parametrize("progress", [True, False])
def test_progress(small, capsys, monkeypatch, progress):
    monkeypatch.setattr(automatic, "_QUIET_SECONDS", 0)
    estimate_mean(small, lambda row: 0, 30, costs=1.5, progress=progress, **OPTIONS)
    assert ("20/20" in capsys.readouterr().err) == progress


@pytest.mark.parametrize("workers", [0, 1.5, 10**6])
def test_workers_are_checked(small, workers):
    with pytest.raises(InputError, match="workers"):
        estimate_mean(small, lambda row: 0, 30, workers=workers)
