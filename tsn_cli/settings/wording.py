"""Pydantic's errors in plain words."""

from typing import Any, get_args

from pydantic import (
    BaseModel,
)
from pydantic_core import ErrorDetails

from tsn_cli.errors import quoted
from tsn_cli.settings.source import Key


def describe(error: ErrorDetails) -> str:
    kind, context, value = error["type"], error.get("ctx", {}), quoted(error["input"])
    if kind == "value_error":
        return str(context["error"])
    if kind == "less_than_equal" and context["le"] > 1:
        return f"{value} is past the limit of {context['le']:,.10g}. Lower it."
    if kind == "less_than" and context["lt"] == 1:
        return f"{value} should be a fraction below 1, as in 0.95."
    if kind == "missing":
        index = isinstance(error["loc"][-1], int)
        return "a value is missing from the list." if index else "this key is missing. Add it."
    plain = {
        "extra_forbidden": "unknown key.",
        "too_short": "this is empty. Give at least one value.",
        "string_too_short": "this is empty. Give a value.",
        "too_long": f"more than the limit of {context.get('max_length', 0):,} values.",
        "model_type": f"expected `key: value` lines, not {value}.",
        "dict_type": f"expected `key: value` lines, not {value}.",
        "int_parsing": f"{value} should be a whole number.",
        "int_from_float": f"{value} should be a whole number.",
        "float_parsing": f"{value} should be a number.",
        "tuple_type": f"{value} should be a pair, as in [0, 1].",
    }
    return plain.get(kind, error["msg"].replace("Input", value, 1) + ".")


def keys_at(model: type[BaseModel], location: Key) -> list[str]:
    for part in location:
        if isinstance(part, str):
            model = _models_in(model.model_fields[part].annotation)[0]
    return list(model.model_fields)


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in _models_in(part)]
