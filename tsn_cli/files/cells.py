"""Any value as the text of a cell. Nothing here fails, as the column may never be used."""

import datetime
import json
import re
import unicodedata

import numpy as np
import pandas as pd

EXACT_WHOLE_NUMBERS = 2**53  # a float holds every whole number below this

NOT_A_NUMBER = "NaN"  # the word by which `map` knows a NaN, whose cell is blank


def cell_text(value: object) -> str:
    """A value as a person would type it: 7 and not 7.0, and nothing for a missing one."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float):
        if value != value:
            return ""
        return str(int(value)) if is_exactly_whole(value) else repr(float(value))
    try:
        return _other_text(value)
    except Exception:  # an object's own methods can raise anything
        return f"<{type(value).__name__}>"


def word_key(word: str) -> str:
    """Equal for a word that a user typed and the cell that it means: 1 is 1.0, but 007 is not 7."""
    word = unicodedata.normalize("NFC", word.strip())
    if word.lower() in ("true", "false"):
        return word.lower()
    return re.sub(r"^(-?[0-9]+)\.0+$", r"\1", word)


def is_nan(value: object) -> bool:
    return isinstance(value, float | np.floating) and bool(value != value)


def is_exactly_whole(value: float) -> bool:
    return value.is_integer() and abs(value) < EXACT_WHOLE_NUMBERS


def _other_text(value: object) -> str:
    if isinstance(value, np.ndarray):
        return cell_text(value.tolist())
    if isinstance(value, dict | list | set | frozenset):
        return json.dumps(_plain(value), ensure_ascii=False, default=str)
    if isinstance(value, datetime.datetime) and not value.tzinfo:
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def _plain(value: object) -> object:
    """What JSON can hold. A set is sorted, so that its text is the same in every process."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {cell_text(key): _plain(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=cell_text)
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value
