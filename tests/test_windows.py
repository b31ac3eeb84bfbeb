"""What the docs of Python and SQLite say of Windows, acted out on any system."""

import sqlite3
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pandas as pd
import psutil
import pytest

from tests.simulation import gate
from tests.support import wait_until, write_study
from tsn_cli import Campaign


def test_a_campaign_on_a_network_share(monkeypatch):
    share, connect = PureWindowsPath(r"\\server\share\c.db"), sqlite3.connect

    def connect_to_share(address, **options):
        return connect("c.db" if address == str(share) else address, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "resolve", lambda path: share)
        patch.setattr(sqlite3, "connect", connect_to_share)
        campaign = Campaign.start("c.db", pd.DataFrame({"id": range(9)}), id="id", budget=4)
        handed_out = len(campaign.next())
    assert Campaign("c.db").status().pending == handed_out > 0


def test_workers_end_with_a_parent_whose_id_they_keep():
    gate.write_gated_study()
    code = "import os, tsn_cli.cli.app as app; os.getppid = lambda pid=os.getpid(): pid; app.main()"
    run = subprocess.Popen([sys.executable, "-c", code, *gate.ARGUMENTS, "--jobs", "2"])
    gate.waiting_worker()
    workers = psutil.Process(run.pid).children()
    run.kill()
    run.wait()

    def alive():
        try:
            return [w for w in workers if w.is_running() and w.status() != psutil.STATUS_ZOMBIE]
        except psutil.NoSuchProcess:
            return alive()

    try:
        wait_until(lambda: not alive(), seconds=20)
    finally:
        for worker in alive():
            worker.kill()


@pytest.mark.parametrize("name", ["CON", "nul.old", "com1", "what?", "a|b", 'the "best"'])
def test_a_study_name_that_windows_forbids(tsn, monkeypatch, name):
    write_study(name=name)
    if sys.platform != "win32":
        assert "cannot name a folder on Windows" in tsn("run", "study.yaml").err
    monkeypatch.setattr("tsn_cli.config.schema.sys", type("Windows", (), {"platform": "win32"}))
    assert f"name: {name!r} cannot name a folder" in tsn("run", "study.yaml", status=2).err


def test_a_name_that_only_begins_like_a_device_is_fine(tsn):
    assert "Windows" not in tsn("run", write_study(name="console")).err
