"""What the last report was made from and what it wrote, so that neither is done twice."""

import json
from collections.abc import Iterable
from pathlib import Path

from tsn_cli.files.checksums import checksum
from tsn_cli.files.writing import write_atomically
from tsn_cli.report.sources import Checksums, key_of

_FILE = ".report.json"


class Memo:
    """A file is reused only if its inputs are the same, and it still holds what was written."""

    def __init__(self, folder: Path, fresh: bool = False) -> None:
        self._folder = folder
        self._keys: set[str] = set()
        try:
            saved = json.loads((folder / _FILE).read_bytes())
            self._earlier_keys = set() if fresh else set(saved["keys"])
            self._written, self._answers = dict(saved["files"]), list(map(str, saved["answers"]))
        except (OSError, ValueError, KeyError, TypeError):  # there is none, or it is damaged
            self._earlier_keys, self._written, self._answers = set(), {}, []

    @property
    def files(self) -> list[Path]:
        """Those that the last report wrote. A name that leads out of the folder is not of one."""
        names = map(Path, self._written)
        return [self._folder / name for name in names if not name.anchor and ".." not in name.parts]

    def answers_from(self, sources: dict[str, Checksums]) -> list[str]:
        """The last report's, if all of it still stands. Otherwise none."""
        return self._answers if self._stands(key_of(sources), self.files) else []

    def is_from(self, sources: dict[str, Checksums]) -> bool:
        return key_of(sources) in self._earlier_keys

    def reusable(self, inputs: object, files: list[Path]) -> dict[Path, bytes]:
        """The files, if they were made from these inputs. Otherwise the caller must make them."""
        key = key_of(inputs, [self._name(file) for file in files])
        self._keys.add(key)
        return {file: file.read_bytes() for file in files} if self._stands(key, files) else {}

    def is_as_written(self, file: Path) -> bool:
        if not (file.is_relative_to(self._folder) and file.is_file()):
            return False
        return self._written.get(self._name(file)) == checksum(file.read_bytes())

    def save(
        self, sources: dict[str, Checksums], files: dict[Path, bytes], answers: list[str]
    ) -> None:
        saved = {
            "keys": sorted({*self._keys, key_of(sources)}),
            "files": {self._name(file): checksum(content) for file, content in files.items()},
            "answers": answers,
        }
        write_atomically(self._folder / _FILE, json.dumps(saved, indent=1, sort_keys=True) + "\n")

    def _stands(self, key: str, files: Iterable[Path]) -> bool:
        return key in self._earlier_keys and all(map(self.is_as_written, files))

    def _name(self, file: Path) -> str:
        return file.relative_to(self._folder).as_posix()
