"""From bytes to text, whatever saved it."""

import codecs
import io
from pathlib import Path
from typing import BinaryIO

from tsn_cli import limits
from tsn_cli.errors import InputError, warn
from tsn_cli.files.opening import CHUNK_BYTES, first_bytes, open_bytes, unzipped

_NAME_THE_ENCODING = "name its encoding with --encoding (in a config or in Python, `encoding`)"

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949"]
_SNIFF = 4096


def known_encoding(name: str) -> str:
    try:
        "".encode(name)
        b"a\n".decode(name, "ignore")
    except (LookupError, ValueError):
        raise ValueError(
            f"unknown encoding {name!r}. Give one of Python's, such as utf-8, cp1250 (Central "
            "European), cp1251 (Cyrillic), cp1254 (Turkish), gbk or shift_jis."
        ) from None
    return name


def read_text(path: Path) -> str:
    """A config or a plugin, all of which must be readable."""
    with open_bytes(path, limits.CONFIG_BYTES) as file:
        stream = unzipped(path, file, limits.CONFIG_BYTES)
        encoding = _marked_encoding(stream) or _encoding(path, stream, "save it as UTF-8")
        _refuse_faults(path, stream, encoding, "strict", "Save it as UTF-8.")
        stream.seek(0)
        return stream.read().decode(encoding)


def table_text(path: Path, file: BinaryIO, named: str | None) -> io.TextIOWrapper:
    """A stream with its line endings as they are.

    Broken Unicode is let through as surrogates, since it may be in a column that is never used.
    """
    stream = unzipped(path, file, limits.TABLE_BYTES)
    encoding = _marked_encoding(stream) or named or _encoding(path, stream, _NAME_THE_ENCODING)
    family = codecs.lookup(encoding).name
    if family.startswith("utf-8"):
        errors = "surrogateescape"
    else:
        errors = "surrogatepass" if family.startswith(("utf-16", "utf-32")) else "strict"
        remedy = f"Save it as UTF-8, or {_NAME_THE_ENCODING}."
        _refuse_faults(path, stream, encoding, errors, remedy)
        if encoding == named and _reads_as_utf_8(stream):
            warn(f"{path}: read as {named}, as asked, but it looks like UTF-8.")
    stream.seek(0)
    return io.TextIOWrapper(stream, encoding, errors, newline="")


def _marked_encoding(stream: BinaryIO) -> str | None:
    head = first_bytes(stream, 4)
    return next((name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark)), None)


def _encoding(path: Path, stream: BinaryIO, remedy: str) -> str:
    head, is_utf_8 = first_bytes(stream, _SNIFF), _first_fault(stream, "utf-8") is None
    nul_in_a_cell = is_utf_8 and b"\n" in head.partition(b"\0")[0]
    if b"\0" in head and not nul_in_a_cell:
        return _utf_16_order(path, head)
    guess = None if is_utf_8 else _code_page(stream)
    if guess:
        warn(f"{path}: not UTF-8, so read as code page {guess}. If text looks wrong, {remedy}.")
    return guess or "utf-8"


def _utf_16_order(path: Path, head: bytes) -> str:
    odd, even = head[1::2].count(0), head[::2].count(0)
    if max(odd, even) < len(head) / 8 or min(odd, even) > max(odd, even) / 4:
        line = head.partition(b"\0")[0].count(b"\n") + 1
        raise InputError(
            f"{path}: line {line} holds a NUL byte, so this is not a text file, nor another "
            "format that tsn reads."
        )
    return "utf-16-le" if odd > even else "utf-16-be"


def _refuse_faults(path: Path, stream: BinaryIO, encoding: str, errors: str, remedy: str) -> None:
    if (line := _first_fault(stream, encoding, errors)) is not None:
        raise InputError(f"{path}: line {line}: not valid {encoding.upper()}. {remedy}")


def _first_fault(stream: BinaryIO, encoding: str, errors: str = "strict") -> int | None:
    """The line at which the stream stops being valid in this encoding, if it does."""
    stream.seek(0)
    decoder, line = codecs.getincrementaldecoder(encoding)(errors), 1
    try:
        while chunk := stream.read(CHUNK_BYTES):
            decoder.decode(chunk)
            line += chunk.count(b"\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    except UnicodeError:  # UTF-16 that lacks its byte-order mark
        return line
    return None


def _reads_as_utf_8(stream: BinaryIO) -> bool:
    """Valid, and not merely because it is ASCII."""
    return bool(_lines_past_ascii(stream)) and _first_fault(stream, "utf-8") is None


def _lines_past_ascii(stream: BinaryIO) -> bytes:
    stream.seek(0)
    sample = b""
    for line in stream:
        sample += b"" if line.isascii() else line[:_SNIFF]
        if len(sample) > 25 * _SNIFF:
            break
    return sample


def _code_page(stream: BinaryIO) -> str | None:
    """Western European when other letters are the exception among ASCII, else the likeliest."""
    from charset_normalizer import from_bytes

    sample = _lines_past_ascii(stream)
    if _is_mostly_utf_8(sample):
        return None
    foreign = [byte > 127 for byte in sample]
    in_runs = sum(a and b for a, b in zip(foreign, foreign[1:], strict=False))
    guesses = ["cp1252"] if in_runs < 0.35 * sum(foreign) else []
    guesses += [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    return next((each for each in [*guesses, "cp1252"] if _first_fault(stream, each) is None), None)


def _is_mostly_utf_8(sample: bytes) -> bool:
    """Whether most accents, or most lines with any, are valid UTF-8: no code page can be right."""
    text = sample.decode("utf-8", "replace")
    if sum(not character.isascii() for character in text) > 3 * text.count("\ufffd"):
        return True
    lines = [line for line in sample.splitlines() if not line.isascii()]
    return 2 * sum(line.decode("utf-8", "ignore").encode() == line for line in lines) >= len(lines)
