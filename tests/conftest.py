import functools
import gc
import os
from pathlib import Path

import joblib
import pytest
import typer
from hypothesis import settings
from threadpoolctl import threadpool_limits

from tests.support import Result
from tsn_cli.cli.app import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait on a lock, a server or a browser."""
    return joblib.cpu_count() + 1


@pytest.fixture(scope="session", autouse=True)
def without_needless_work():
    """The commands' parser is built once, and BLAS keeps to one thread as it does in a command.

    A report draws in this process, since other tests have the other cores.
    """
    gc.set_threshold(20_000)  # a search for garbage goes through all that has been imported
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        patch.setattr(typer.main, "get_command", functools.cache(typer.main.get_command))
        patch.setattr("tsn_cli.report.plots.in_background._FIGURES_PER_WORKER", 100)
        yield


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def tsn(capsys):
    """Run the command in this process, on one core, and insist on its exit status."""

    def run(*arguments, status=0):
        words = [str(word) for word in arguments]
        with pytest.raises(SystemExit) as stop:
            main(words + ["--jobs", "1"] * (words[0] == "run" and "--jobs" not in words))
        result = Result(*capsys.readouterr())
        assert stop.value.code == status, result.err
        return result

    return run


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("TSN_REFERENCE_DATA")
    if not folder:
        pytest.skip("TSN_REFERENCE_DATA does not name the real pools and published vectors")
    return Path(folder)
