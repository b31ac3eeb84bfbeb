"""From a path to bytes that can be read more than once, whether of a file or a pipe."""

import gzip
import io
import sys
import zlib
from pathlib import Path
from typing import BinaryIO, cast

from tsn_cli import limits
from tsn_cli.errors import InputError

CHUNK_BYTES = 1 << 22


def open_bytes(path: Path, most_bytes: int) -> BinaryIO:
    """`-` is standard input. A pipe gives its bytes only once, so they are held in memory."""
    try:
        if str(path) == "-":
            return _held(path, sys.stdin.buffer, most_bytes)
        if path.is_file():
            return path.open("rb")
        with path.open("rb") as pipe:
            return _held(path, pipe, most_bytes)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        problem = "a folder. Name one file; a saved dataset makes one with to_parquet(PATH)."
        raise InputError(f"{path}: cannot be read, as it is {problem}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def _held(path: Path, pipe: BinaryIO, most_bytes: int) -> BinaryIO:
    held = io.BytesIO()
    while chunk := pipe.read(CHUNK_BYTES):
        held.write(chunk)
        check_size(path, held.tell(), held.tell(), most_bytes)
    held.seek(0)
    return held


def first_bytes(file: BinaryIO, count: int) -> bytes:
    file.seek(0)
    head = file.read(count)
    file.seek(0)
    return head


def size_of(file: BinaryIO) -> int:
    return file.seek(0, io.SEEK_END)


def check_size(path: Path, unpacked: int, packed: int, most_bytes: int) -> None:
    """Refuse a file that is too large, or that unpacks as no real table does."""
    if unpacked > most_bytes:
        raise InputError(
            f"{path}: larger than the limit of {most_bytes:,} bytes, unpacked. "
            "Leave out what tsn does not need."
        )
    if unpacked > max(limits.PACKING * packed, limits.PACKING_FREE_BYTES):
        raise InputError(
            f"{path}: unpacks to more than the limit of {limits.PACKING} times its size. "
            "If it is a real table, save it as plain CSV."
        )


def unzipped(path: Path, file: BinaryIO, most_bytes: int) -> BinaryIO:
    """The file itself, or its content if it is gzipped, once known to be within the limit."""
    zipped = first_bytes(file, 2) == b"\x1f\x8b"
    size = max(size_of(file), _declared_size(file) if zipped else 0)
    check_size(path, size, size, most_bytes)
    file.seek(0)
    if not zipped:
        return file
    content = gzip.GzipFile(fileobj=file, mode="rb")
    try:
        while content.read(CHUNK_BYTES):
            check_size(path, content.tell(), file.tell(), most_bytes)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: a damaged gzip file ({error}). Copy it again.") from None
    content.seek(0)
    return cast(BinaryIO, content)


def _declared_size(file: BinaryIO) -> int:
    """The size in a gzip trailer. It wraps at 4 GB and can lie, so it only ever refuses early."""
    packed = size_of(file)
    file.seek(max(packed - 4, 0))
    declared = int.from_bytes(file.read(), "little")
    # Deflate cannot pack more than 1,032 to 1, so a larger number is a cut-off file's last bytes.
    return declared if declared <= 1032 * packed else 0
