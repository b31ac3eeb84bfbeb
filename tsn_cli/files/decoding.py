"""From a file to text, whatever saved it."""

import codecs
import gzip
import io
import warnings
import zlib
from pathlib import Path

from tsn_cli import limits
from tsn_cli.errors import InputError, InputWarning

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949"]
_CHUNK = 1 << 22
_SNIFF = 4096


def first_bytes(path: Path, count: int = 8) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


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


def open_text(path: Path, most_bytes: int) -> io.TextIOWrapper:
    """The file as a stream of text, unzipped and decoded, with its line endings as they are."""
    zipped = first_bytes(path).startswith(b"\x1f\x8b")
    size = max(path.stat().st_size, _declared_size(path) if zipped else 0)
    check_size(path, size, size, most_bytes)
    try:
        if zipped:
            _check_unpacked_size(path, most_bytes)
        with _open_bytes(path, zipped) as stream:
            encoding = _encoding(stream, path)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: a damaged gzip file ({error}). Copy it again.") from None
    return io.TextIOWrapper(_open_bytes(path, zipped), encoding=encoding, newline="")


def _open_bytes(path: Path, zipped: bool) -> gzip.GzipFile | io.BufferedReader:
    return gzip.GzipFile(path) if zipped else path.open("rb")


def _declared_size(path: Path) -> int:
    """The size in a gzip trailer. It wraps at 4 GB and can lie, so it only ever refuses early."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4, 0))
        declared = int.from_bytes(file.read(), "little")
    # Deflate cannot pack more than 1,032 to 1, so a larger figure is a cut-off file's last bytes.
    return declared if declared <= 1032 * path.stat().st_size else 0


def _check_unpacked_size(path: Path, most_bytes: int) -> None:
    with path.open("rb") as packed, gzip.GzipFile(fileobj=packed) as stream:
        while stream.read(_CHUNK):
            check_size(path, stream.tell(), packed.tell(), most_bytes)


def _encoding(stream: io.BufferedIOBase, path: Path) -> str:
    stream.seek(0)
    head = stream.read(_SNIFF)
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark)), None)
    if marked is None and b"\0" in head:
        odd, even = head[1::2].count(0), head[::2].count(0)
        if max(odd, even) < len(head) / 8 or min(odd, even) > max(odd, even) / 4:
            line = head.partition(b"\0")[0].count(b"\n") + 1
            raise InputError(
                f"{path}: line {line} holds a NUL byte, so this is not a text file, nor another "
                "format that tsn reads."
            )
        marked = "utf-16-le" if odd > even else "utf-16-be"
    fault = _first_fault(stream, marked or "utf-8")
    if fault is None:
        return marked or "utf-8"
    if marked:
        raise InputError(f"{path}: line {fault}: not valid {marked.upper()}. Save it as UTF-8.")
    guess = _code_page(stream, path, fault)
    warnings.warn(
        f"{path}: not UTF-8, so read as code page {guess}. If names look wrong, save it as UTF-8.",
        InputWarning,
        stacklevel=2,
    )
    return guess


def _first_fault(stream: io.BufferedIOBase, encoding: str) -> int | None:
    """The line at which the stream stops being valid in this encoding, if it does."""
    stream.seek(0)
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        while chunk := stream.read(_CHUNK):
            decoder.decode(chunk)
            line += chunk.count(b"\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    return None


def _code_page(stream: io.BufferedIOBase, path: Path, fault_line: int) -> str:
    """Western European when other letters are the exception among ASCII, else the likeliest."""
    from charset_normalizer import from_bytes

    stream.seek(0)
    sample = b""
    for line in stream:
        sample += b"" if line.isascii() else line[:_SNIFF]
        if len(sample) > 25 * _SNIFF:
            break
    foreign = [byte > 127 for byte in sample]
    in_runs = sum(a and b for a, b in zip(foreign, foreign[1:], strict=False))
    guesses = ["cp1252"] if in_runs < 0.35 * sum(foreign) else []
    guesses += [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    for guess in [*guesses, "cp1252"]:
        if _first_fault(stream, guess) is None and not _is_mixed(sample):
            return guess
    raise InputError(f"{path}: line {fault_line}: not UTF-8, nor one code page. Save it as UTF-8.")


def _is_mixed(sample: bytes) -> bool:
    """Whether most accents, or most lines with any, are valid UTF-8: no code page can be right."""
    text = sample.decode("utf-8", "replace")
    if sum(not character.isascii() for character in text) > 3 * text.count("\ufffd"):
        return True
    lines = [line for line in sample.splitlines() if not line.isascii()]
    return 2 * sum(line.decode("utf-8", "ignore").encode() == line for line in lines) >= len(lines)
