"""What reaches a user as a message and not as a traceback."""

import difflib
import re
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Something the user supplied is wrong. The message says where, what, and how to mend it."""


class OptionError(InputError):
    """A fault in a Python keyword, which the command line knows as a flag."""

    def with_flags(self) -> str:
        """The message is `option: KEY: problem`, and has any other keys in backticks."""
        key, _, problem = str(self).removeprefix("option: ").partition(": ")
        return f"{_flag(key)}: " + re.sub(r"`([a-z_]+)`", lambda other: _flag(other[1]), problem)


def _flag(key: str) -> str:
    return "--cost" if key == "costs" else "--" + key.replace("_", "-")


class RunError(RuntimeError):
    """The input was fine but the work could not finish."""


class InputWarning(UserWarning):
    """The work went ahead, but the user should know something about it."""


class InputNote(InputWarning):
    """What came of something that the user asked for."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def note(message: str) -> None:
    warnings.warn(message, InputNote, stacklevel=3)


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_key = {name.lower(): name for name in known}
    return next((by_key[key] for key in difflib.get_close_matches(word.lower(), by_key, n=1)), None)


def did_you_mean(word: str | None) -> str:
    """To end a message with, if there is such a word."""
    return f" Did you mean {word!r}?" if word else ""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Point to the nearest known word, or list them all when none is near."""
    choices = list(known)
    return did_you_mean(nearest(word, choices)).strip() or f"Choose from: {listing(choices, 20)}."


def listing(words: Iterable[str], most: int = 8) -> str:
    items = list(words)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def quoted(value: object) -> str:
    """A user's value, short enough for a one-line message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
