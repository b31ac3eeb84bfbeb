"""From JSON text to values, within limits and with repeated keys noticed."""

import json
import re
from collections import Counter
from typing import Any

import jiter
import numpy as np

from tsn_cli import limits
from tsn_cli.errors import InputError
from tsn_cli.files.cells import cell_text

_LONGEST_WHOLE_NUMBER = 4300  # digits; neither parser reads a longer one
_ALL_BUT_BRACKETS = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++)++', re.DOTALL)
_as_json = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode


class Repeating(dict[str, Any]):
    """An object that gives a key twice, or holds one that does."""

    repeated: set[str]  # the keys at fault


def as_bytes(text: str) -> bytes:
    """What `json_value` reads. A caller that lets the text go saves its size in memory."""
    return text.encode(errors="surrogatepass")


def json_value(place: str, content: bytes) -> Any:
    """Raises a `JSONDecodeError` if the content is no JSON."""
    try:
        return jiter.from_json(content, cache_mode="keys", catch_duplicate_keys=True)
    except ValueError:
        return _irregular_value(place, content.decode(errors="surrogatepass"))


def json_cell_text(value: object) -> str:
    """As `cell_text`, which is slower because it expects values that JSON cannot hold."""
    return _as_json(value) if isinstance(value, dict | list) else cell_text(value)


def _irregular_value(place: str, text: str) -> Any:
    """The quick parser refuses repeated keys, raw control characters, half characters and deep
    nesting. Python's own is slower, but can read the first three and say where a fault is.
    """
    _check_depth(place, text)
    any_repeats = False

    def as_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal any_repeats
        plain = dict(pairs)
        if len(plain) == len(pairs) and not any_repeats:
            return plain
        any_repeats = True
        times = Counter(key for key, _ in pairs)
        marked = Repeating(plain)
        marked.repeated = {key for key in plain if times[key] > 1 or _repeats(plain[key])}
        return marked if marked.repeated else plain

    return json.loads(text, object_pairs_hook=as_dict, parse_int=_whole, strict=False)


def _repeats(value: Any) -> bool:
    return isinstance(value, Repeating) or (isinstance(value, list) and any(map(_repeats, value)))


def _whole(digits: str) -> int | str:
    return int(digits) if len(digits) <= _LONGEST_WHOLE_NUMBER else digits


def _check_depth(place: str, text: str) -> None:
    """Before the parser recurses."""
    if text.count("[") + text.count("{") <= limits.JSON_DEPTH:
        return
    brackets = np.frombuffer(_ALL_BUT_BRACKETS.sub("", text).encode(), dtype=np.uint8)
    opens = np.isin(brackets, list(b"[{"))
    if np.where(opens, 1, -1).cumsum().max(initial=0) > limits.JSON_DEPTH:
        raise InputError(f"{place}: nested past the limit of {limits.JSON_DEPTH} levels.")
