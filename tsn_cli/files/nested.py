"""Lists and objects inside a cell, and the dotted paths that lead into them."""

import ast
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import jiter

from tsn_cli.files.cells import cell_text, word_key
from tsn_cli.vocabulary import NUMBER

EVERY = "*"

_NAMING_KEYS = ("label", "token")  # as in [{"label": "cat", "score": 0.9}, ...]
_NUMPY_ARRAY = re.compile(rf"\[\s*{NUMBER}(?:\s+{NUMBER})+\s*\]")
_QUOTED = r"'[^'\\]*'"
_NUMPY_TEXTS = re.compile(rf"\[{_QUOTED}(?:\s+{_QUOTED})+\]")
# As in [name=Faithfulness] or [role!=system]. The value may hold dots and brackets.
_CHOICE = re.compile(r"\[([^\[\]=]+?)(!?)=(.*?)\](?=$|[.\[])\.?")
_FIELDS_TO_CHOOSE_BY = ("name", "metric", "key")
_PLACES_LISTED = 3  # of a list's items, when its paths are listed


class Reached(NamedTuple):
    value: Any
    branch: str | None = None  # the key, place or name under which `*` found it
    place: int | None = None  # of that branch among the others


def first_step(path: str) -> str:
    return re.split(r"[.\[]", path, maxsplit=1)[0]


def steps_of(path: str) -> list[str]:
    """Each with the dot before it, if it has one. Joined, they give the path back."""
    return [
        match[0] for match in re.finditer(r"\.?\[[^\[\]=]+=.*?\](?=$|[.\[])|\.?[^.\[]+|.", path)
    ]


def after(start: str, path: str) -> str | None:
    """The rest of a path that begins with these steps, and None of any other."""
    rest = path.removeprefix(start)
    if not path.startswith(start) or not (rest[:1] in ("", ".") or _CHOICE.match(rest)):
        return None
    return rest.removeprefix(".")


def naming_field(item: Any) -> str | None:
    """The field by which an item of a list is known, if it has one."""
    fields = _FIELDS_TO_CHOOSE_BY if isinstance(item, dict) else ()
    return next((field for field in fields if isinstance(item.get(field), str)), None)


def parsed(cell: str) -> Any:
    """A list or object, as JSON, Python or NumPy writes it. Any other cell stays its text."""
    if not cell.startswith(("[", "{")):
        return cell
    with suppress(ValueError):
        return jiter.from_json(cell.encode(), cache_mode="keys")
    with suppress(ValueError, RecursionError):  # slower, but it takes raw control characters
        return json.loads(cell, strict=False)
    if _NUMPY_ARRAY.fullmatch(cell):
        return [float(number) for number in cell[1:-1].split()]
    if _NUMPY_TEXTS.fullmatch(cell):  # which Python would read as one text
        return [text[1:-1] for text in re.findall(_QUOTED, cell)]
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
    waiting = [(Reached(value), path)]
    while waiting:
        here, rest = waiting.pop()
        if not rest:
            found.append(here)
            continue
        further, left = _step(here.value, rest)
        # The first step that branches names all that lies beyond it.
        waiting += [
            (each if here.branch is None else here._replace(value=each.value), left)
            for each in further
        ]
    return found[::-1]


def _step(value: Any, path: str) -> tuple[list[Reached], str]:
    """What one step finds, and the rest of the path."""
    step, _, rest = path.partition(".")
    if isinstance(value, str):  # such as a judge's reply that is itself JSON
        value = parsed(value.strip())
    if isinstance(value, dict):
        # A key may hold dots, and the longest one wins.
        for key in sorted(value, key=lambda key: -len(str(key))):
            if (left := after(str(key), path)) is not None:
                return [Reached(value[key])], left
        keys = value if step == EVERY else {}
        return [Reached(value[key], str(key), place) for place, key in enumerate(keys)], rest
    if not isinstance(value, list):
        return [], rest
    if choice := _CHOICE.match(path):
        chosen = [each for each in _branches(value) if _is_chosen(each.value, *choice.groups())]
        return [Reached(chosen[0].value)] if len(chosen) == 1 else chosen, path[choice.end() :]
    if re.fullmatch(r"-?[0-9]{1,9}", first_step(path)):
        place, is_there = int(first_step(path)), range(-len(value), len(value))
        rest = path.removeprefix(first_step(path)).removeprefix(".")
        return [Reached(value[place])] if place in is_there else [], rest
    if step != EVERY and len(value) == 1:
        return [Reached(value[0])], path
    return _branches(value), rest if step == EVERY else path


def _branches(items: list[Any]) -> list[Reached]:
    return [Reached(item, _name_of(item, place), place) for place, item in enumerate(items)]


def _is_chosen(item: Any, field: str, negation: str, wanted: str) -> bool:
    held = {word_key(cell_text(each.value)) for each in reach(item, field.strip())}
    return (word_key(wanted) in held) != bool(negation)


def _name_of(item: Any, place: int) -> str:
    names = [item[key] for key in _NAMING_KEYS if key in item] if isinstance(item, dict) else []
    return cell_text(names[0]) if names else str(place)


def _steps_from(value: Any) -> dict[str, Any]:
    """Each key of an object, or each name or first place in a list, with what is there."""
    if isinstance(value, dict):
        return {f".{key}": item for key, item in value.items()}
    if not isinstance(value, list):
        return {}
    if len(value) > 1 and all(fields := [naming_field(item) for item in value]):
        return {f"[{field}={item[field]}]": item for field, item in zip(fields, value, strict=True)}
    return {f".{place}": item for place, item in enumerate(value[:_PLACES_LISTED])}


def paths_in(values: Iterable[Any], start: str) -> list[str]:
    """To every plain value inside any of these. `start` is the path so far."""
    return list(dict.fromkeys(path for value in values for path in _nearest_first(value, start)))


def _nearest_first(value: Any, start: str) -> Iterator[str]:
    level = [(start, value)]
    while level:
        yield from (path for path, inside in level if not _steps_from(inside))
        level = [
            (path + step, item)
            for path, inside in level
            for step, item in _steps_from(inside).items()
        ]
