"""A study's results folder, which always holds the whole of one finished run."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from tsn_cli.errors import InputError
from tsn_cli.files.writing import move_into_place

FORMAT_VERSION = 1
STUDY_FILE, MANIFEST_FILE = "study.json", "manifest.json"
_OPTIONAL_FILES = ("convergence.csv", "normality.csv", "metrics.csv")


class ResultsFolder:
    """New results are written aside, committed by one rename, and then moved into place.

    If the move is cut short, whoever next takes the lock completes it.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.work = path / ".work"
        self._draft, self._ready = self.work / "draft", self.work / "ready"

    @contextmanager
    def running(self, on_wait: Callable[[], None]) -> Iterator[None]:
        """Held for a whole run, so that runs into one folder take turns."""
        try:
            self.work.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.path}: cannot hold results ({error.strerror}).") from None
        lock = FileLock(self.work / "run.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            with self.settled():
                check_format(self.path, self.earlier_study().get("format_version", FORMAT_VERSION))
            yield
        finally:
            lock.release()

    @contextmanager
    def settled(self) -> Iterator[None]:
        """Held while the files are read or replaced."""
        if not self.work.is_dir():
            yield
            return
        with FileLock(self.work / "files.lock"):
            self._move_into_place()
            yield

    @contextmanager
    def publishing(self) -> Iterator[Path]:
        """A folder to fill. Its files replace the results only if the filling succeeds."""
        shutil.rmtree(self._draft, ignore_errors=True)
        self._draft.mkdir()
        yield self._draft
        for name in _OPTIONAL_FILES:
            (self._draft / name).touch()  # an empty file removes the last run's
        with self.settled():
            self._draft.rename(self._ready)
            self._move_into_place()

    def _move_into_place(self) -> None:
        if not self._ready.is_dir():
            return
        for file in sorted(self._ready.iterdir()):
            if file.stat().st_size:
                move_into_place(file, self.path / file.name)
            else:
                (self.path / file.name).unlink(missing_ok=True)
                file.unlink()
        self._ready.rmdir()

    def earlier_study(self) -> dict[str, Any]:
        """What study.json holds. Nothing if it is damaged: that is what a new run is for."""
        try:
            study = json.loads((self.path / STUDY_FILE).read_bytes())
        except (FileNotFoundError, ValueError):
            return {}
        return study if isinstance(study, dict) else {}


def check_format(folder: Path, version: object) -> None:
    if version != FORMAT_VERSION:
        raise InputError(
            f"{folder}: these results have format version {version}, and this tsn reads "
            f"{FORMAT_VERSION}. Upgrade tsn."
        )
