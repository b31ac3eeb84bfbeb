"""Lists and objects inside a cell, and the dotted paths that lead into them."""

import ast
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from tsn_cli.files.cells import cell_text
from tsn_cli.vocabulary import NUMBER

EVERY = "*"

_NAMING_KEYS = ("label", "token")  # as in [{"label": "cat", "score": 0.9}, ...]
_NUMPY_ARRAY = re.compile(rf"\[\s*{NUMBER}(?:\s+{NUMBER})+\s*\]")
_PLACES_LISTED = 3  # of a list's items, when its paths are listed


class Reached(NamedTuple):
    value: Any
    branch: str | None = None  # the key, place or name under which `*` found it


def parsed(cell: str) -> Any:
    """A list or object, as JSON, Python or NumPy writes it. Any other cell stays its text."""
    if not cell.startswith(("[", "{")):
        return cell
    with suppress(ValueError, RecursionError):
        return json.loads(cell, strict=False)
    if _NUMPY_ARRAY.fullmatch(cell):
        return [float(number) for number in cell[1:-1].split()]
    not_a_literal = suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError)
    with not_a_literal, warnings.catch_warnings(action="ignore"):
        return ast.literal_eval(cell)
    return cell


def only_item(cell: str) -> str:
    """A list or an object of one is its item, and an empty list is a blank."""
    value = whole = parsed(cell)
    while isinstance(value, list | dict) and len(value) == 1:
        (value,) = value.values() if isinstance(value, dict) else value
    if value == []:
        return ""
    return cell if value is whole else cell_text(value).strip()


def reach(value: Any, path: str) -> list[Reached]:
    """All that the path leads to. In a list, a step that is no place goes into every item."""
    found: list[Reached] = []
    waiting: list[tuple[Any, str, str | None]] = [(value, path, None)]
    while waiting:
        inside, rest, branch = waiting.pop()
        if rest:
            waiting += [
                (item, left, new if branch is None else branch)
                for item, left, new in _step(inside, rest)
            ]
        else:
            found.append(Reached(inside, branch))
    return found[::-1]


def _step(value: Any, path: str) -> list[tuple[Any, str, str | None]]:
    """What one step finds, each with the rest of the path and the name of its branch."""
    step, _, rest = path.partition(".")
    if isinstance(value, str):  # such as a judge's reply that is itself JSON
        value = parsed(value.strip())
    if isinstance(value, dict):
        # A key may hold dots, and the longest one wins.
        for key in sorted(value, key=lambda key: -len(str(key))):
            if f"{path}.".startswith(f"{key}."):
                return [(value[key], path[len(str(key)) + 1 :], None)]
        return [(item, rest, str(key)) for key, item in value.items() if step == EVERY]
    if not isinstance(value, list):
        return []
    if re.fullmatch(r"-?[0-9]{1,9}", step):
        return [(value[int(step)], rest, None)] if -len(value) <= int(step) < len(value) else []
    if step != EVERY and len(value) == 1:
        return [(value[0], path, None)]
    left = rest if step == EVERY else path
    return [(item, left, _name_of(item, place)) for place, item in enumerate(value)]


def _name_of(item: Any, place: int) -> str:
    names = [item[key] for key in _NAMING_KEYS if key in item] if isinstance(item, dict) else []
    return cell_text(names[0]) if names else str(place)


def _steps_from(value: Any) -> dict[str, Any]:
    """Each key of an object, or the first places of a list, with what is there."""
    if isinstance(value, list):
        return {str(place): item for place, item in enumerate(value[:_PLACES_LISTED])}
    return {str(key): item for key, item in value.items()} if isinstance(value, dict) else {}


def paths_in(values: Iterable[Any], start: str) -> list[str]:
    """To every plain value inside any of these. `start` is the path so far."""
    return list(dict.fromkeys(path for value in values for path in _nearest_first(value, start)))


def _nearest_first(value: Any, start: str) -> Iterator[str]:
    level = [(start, value)]
    while level:
        yield from (path for path, inside in level if not _steps_from(inside))
        level = [
            (f"{path}.{step}", item)
            for path, inside in level
            for step, item in _steps_from(inside).items()
        ]
