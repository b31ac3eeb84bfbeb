"""Finished blocks on disk, so that a run can be resumed or extended."""

import io
import shutil
import zipfile
from pathlib import Path

import numpy as np

from tsn_cli.files.writing import write_atomically
from tsn_cli.simulation.engine.blocks import Block, Task


class Checkpoints:
    def __init__(self, work_folder: Path, fingerprint: str) -> None:
        self._folder = work_folder / f"blocks-{fingerprint}"

    def has(self, task: Task) -> bool:
        """A damaged file counts as absent, and so is computed again."""
        try:
            with zipfile.ZipFile(self._path(task)) as archive:
                return archive.testzip() is None
        except (OSError, EOFError, zipfile.BadZipFile):
            return False

    def save(self, task: Task, block: Block) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, **block)  # type: ignore[arg-type]
        write_atomically(self._path(task), buffer.getvalue())

    def load(self, task: Task) -> Block:
        with np.load(self._path(task), allow_pickle=False) as saved:
            return dict(saved)

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def drop_stale(self) -> None:
        for folder in self._folder.parent.glob("blocks-*"):
            if folder != self._folder:
                shutil.rmtree(folder, ignore_errors=True)

    def _path(self, task: Task) -> Path:
        return self._folder / f"{task.population}-{task.block}-{task.summed_runs}.npz"
