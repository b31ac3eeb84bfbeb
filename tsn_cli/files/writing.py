"""Files that appear whole or not at all."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tsn_cli.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    """A file that is there already keeps its permissions, and a link keeps pointing at it."""
    with _errors_naming(path):
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
        try:
            with draft.open("wb") as file:
                _copy_permissions(target, draft)  # first, as the content may be private
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def holds_something(path: Path) -> bool:
    """Whether writing here would replace anything. Raises if it is locked, or is no plain file."""
    if not path.exists():
        return False
    with _errors_naming(path):
        if not path.is_file():
            raise InputError(f"{path}: is a folder or a device. Choose a file's name.")
        with path.open("rb") as file:
            return bool(file.read(1))


def move_into_place(finished: Path, path: Path) -> None:
    """As `write_atomically`, for content that is in a file already."""
    if path.is_symlink():  # it may point to another disk, where no rename can reach
        write_atomically(path, finished.read_bytes())
        finished.unlink()
        return
    with _errors_naming(path):
        _copy_permissions(path, finished)
        finished.replace(path)


def _copy_permissions(old: Path, new: Path) -> None:
    if not old.exists():
        return
    before = old.stat()
    if hasattr(os, "chown"):
        # Only root may give a file away, but its owner may choose among their own groups.
        for owner in (-1, before.st_uid):
            with suppress(OSError):
                os.chown(new, owner, before.st_gid)
    with suppress(OSError):  # some shares and memory sticks have no permissions to set
        new.chmod(stat.S_IMODE(before.st_mode))


@contextmanager
def _errors_naming(path: Path) -> Iterator[None]:
    """The system would name the draft, which the user has never seen."""
    try:
        yield
    except OSError as error:
        cause = f"cannot be written ({error.strerror})"
        if isinstance(error, PermissionError):
            cause += ". If another program has it open, close it there and try again"
        raise OSError(error.errno, cause, str(path)) from None
