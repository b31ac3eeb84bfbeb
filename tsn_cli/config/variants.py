"""The `methods:` list, with its grids expanded."""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from tsn_cli import limits
from tsn_cli.config.schema import StudySpec
from tsn_cli.errors import InputError, quoted, suggestion
from tsn_cli.sampling.methods.base import BATCH_KEYS, Method, Variant
from tsn_cli.settings.source import Key, Source
from tsn_cli.settings.values import as_number, batching_faults, raise_first
from tsn_cli.settings.wording import describe


def expand_methods(
    spec: StudySpec, methods: Mapping[str, type[Method]], source: Source
) -> list[Variant]:
    """Every variant to run, the oracle first."""
    found: list[tuple[Key, str, dict[str, Any]]] = []
    swept: dict[str, set[str]] = {}
    for index, entry in enumerate(spec.methods):
        key: Key = ("methods", index)
        name, grid = _entry(entry, methods, source, key)
        swept.setdefault(name, set()).update(k for k in grid if isinstance(entry[k], list))
        if len(found) + math.prod(map(len, grid.values())) > limits.GRID_CELLS:
            raise source.error(key, f"the grid is past the limit of {limits.GRID_CELLS:,} cells.")
        shared = {} if grid.keys() & BATCH_KEYS else spec.model_dump(include=set(BATCH_KEYS))
        defaults = dataclasses.asdict(methods[name].Options()) | shared
        for values in itertools.product(*grid.values()):
            found.append((key, name, defaults | dict(zip(grid, values, strict=True))))

    first: dict[str, dict[str, Any]] = {}
    for _, name, options in found:
        other = first.setdefault(name, options)
        swept[name].update(k for k in options if options[k] != other[k])
    variants = {("oracle", ""): Variant("oracle", "", {})}
    for key, name, options in found:
        shown = {k: v for k, v in options.items() if k in swept[name] and v is not None}
        label = ", ".join(f"{k}={_text(v)}" for k, v in shown.items())
        if name == "oracle":
            continue
        if (name, label) in variants:
            raise source.error(key, f"{name} {label}".strip() + " is listed twice. Remove one.")
        variants[name, label] = Variant(name, label, options)
    return list(variants.values())


def _entry(
    entry: object, methods: Mapping[str, type[Method]], source: Source, key: Key
) -> tuple[str, dict[str, list[Any]]]:
    given = dict(entry) if isinstance(entry, Mapping) else {"method": entry}
    name = given.pop("method", None)
    if not isinstance(name, str):
        raise source.error(key, "give a method's name, or a mapping such as {method: ts_neyman}.")
    if name not in methods:
        hint = f"{suggestion(name, methods)} A rule of your own needs --plugin."
        raise source.error(key, f"unknown method {name!r}. {hint}")
    raise_first(batching_faults(given.get("batch_size"), given.get("batches")), source, key)
    types = {field.name: field.type for field in dataclasses.fields(methods[name].Options)}
    grid = {}
    for option, value in given.items():
        with source.blame(*key, option):
            if option not in types:
                raise InputError(f"unknown key for {name}. {suggestion(option, types)}")
            values = value if isinstance(value, list) else [value]
            if not values:
                raise InputError("the list is empty. Give at least one value.")
            grid[option] = [_checked(types[option], item) for item in values]
    return name, grid


def _checked(kind: Any, value: object) -> Any:
    try:
        return _adapter(kind).validate_python(value if kind in (str, bool) else as_number(value))
    except ValidationError as failure:
        errors = failure.errors()
        if errors[-1]["type"] == "literal_error":
            words = errors[-1]["ctx"]["expected"]
            number = "a positive number, " * (len(errors) > 1)
            raise InputError(f"{quoted(value)} should be {number}{words}.") from None
        raise InputError(describe(errors[-1])) from None


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False))


def _text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
