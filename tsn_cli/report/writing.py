"""Writing a report's files, and removing those that an earlier report left."""

from pathlib import Path

from tsn_cli.errors import listing, warn
from tsn_cli.files.writing import write_atomically
from tsn_cli.report.memo import Memo


def write_changed(files: dict[Path, bytes]) -> None:
    for path, content in files.items():
        if not (path.is_file() and path.read_bytes() == content):
            write_atomically(path, content)


def clear_leftovers(leftovers: list[Path], memos: list[Memo]) -> None:
    """No earlier figure may pass for this report's, and no file of the user's may be lost."""
    ours = [file for file in leftovers if any(memo.is_as_written(file) for memo in memos)]
    for file in ours:
        file.unlink(missing_ok=True)
    if unknown := [str(file) for file in leftovers if file not in ours]:
        warn(f"{listing(unknown)}: not part of this report. If an earlier one made it, delete it.")
