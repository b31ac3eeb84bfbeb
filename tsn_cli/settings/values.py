"""The kinds of value that settings hold, and plain words for what pydantic finds wrong."""

import csv
import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from tsn_cli import limits
from tsn_cli.errors import quoted, suggestion
from tsn_cli.files.decoding import known_encoding
from tsn_cli.settings.source import OPTIONS, Key, Source
from tsn_cli.settings.wording import describe, keys_at
from tsn_cli.vocabulary import NUMBER, TRUTH_WORDS, TRUTHS

Item = TypeVar("Item")
Model = TypeVar("Model", bound="Settings")
Fault = tuple[Key, str]  # where, and what is wrong

_WHOLE = re.compile(r"[+-]?[0-9][0-9_]{0,40}")
_DECIMAL = re.compile(NUMBER)
# A path may have an equals sign of its own, in brackets.
_CONDITION = re.compile(r"((?:\[[^\[\]=]+=.*?\]|[^=])+)=(.*)", re.DOTALL)


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def faults(self) -> Iterator[Fault]:
        """What is wrong with the values taken together, once each is right by itself."""
        yield from ()


def batching_faults(batch_size: object, batches: object) -> Iterator[Fault]:
    if batch_size is not None and batches is not None:
        yield ("batches",), "give `batch_size` or `batches`, not both."


def half_width_faults(
    half_width: float | None, bounds: Sequence[float] | None, is_binary: bool
) -> Iterator[Fault]:
    """A target that every interval meets is surely in the wrong units."""
    low, high = (-1, 1) if is_binary else bounds or (-math.inf, math.inf)  # two rates differ so
    if half_width and half_width >= (high - low) / 2:
        problem = f"no interval has a half-width over {(high - low) / 2:g}."
        yield ("half_width",), problem + " Two percentage points are 0.02." * is_binary


def raise_first(faults: Iterable[Fault], source: Source, key: Key = ()) -> None:
    for place, problem in faults:
        raise source.error((*key, *place), problem)


def as_number(value: object) -> object:
    """Text that spells a number becomes one, `1e-3` and `2e3` included; the rest is left alone."""
    if isinstance(value, bool):
        return str(value).lower()  # or it would pass for 0 or 1
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, str) and _WHOLE.fullmatch(value):
        return int(value.replace("_", ""))
    return float(value) if isinstance(value, str) and _DECIMAL.fullmatch(value) else value


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | numbers.Real) else value


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError("the lower bound must come first, and be less than the upper.")
    return bounds


def _each(kind: str) -> WrapValidator:
    def validate(value: object, handler: ValidatorFunctionWrapHandler) -> object:
        if isinstance(value, Mapping):  # strata are named by text, whatever their column's type
            value = {str(name): each for name, each in value.items()}
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(
                f"{quoted(value)} must be {kind}, a list of them, or a mapping of strata to them."
            ) from None

    return WrapValidator(validate)


def _as_word(value: object) -> object:
    return str(value).strip() if isinstance(value, str | numbers.Real) else value


def _split_at_commas(value: object) -> object:
    """As in a CSV file, a name that holds a comma goes in double quotes."""
    if isinstance(value, str):
        names = next(csv.reader([" ".join(value.splitlines())], skipinitialspace=True))
        return [name for name in names if name.strip()]
    return sorted(value, key=str) if isinstance(value, set | frozenset) else value


def _not_missing(value: object) -> object:
    if isinstance(value, numbers.Real) and value != value:
        raise ValueError("a missing value is no name. Leave it out.")
    return value


def _with_words_as_keys(value: object) -> object:
    return {_as_word(k): v for k, v in value.items()} if isinstance(value, Mapping) else value


def _as_conditions(value: object) -> object:
    """From COLUMN=VALUE and COLUMN!=VALUE, by all that stands before the equals sign."""
    if not isinstance(value, str | list | tuple):
        return _with_words_as_keys(value)
    values: dict[str, list[str]] = {}
    for entry in [value] if isinstance(value, str) else value:
        if not (condition := _CONDITION.fullmatch(str(entry))):
            raise ValueError(f"{entry!r} should be COLUMN=VALUE or COLUMN!=VALUE.")
        values.setdefault(condition[1].strip(), []).append(condition[2])
    return values


def _with_both_truths(words: dict[str, str]) -> dict[str, str]:
    """With yes=0 alone, every label would be 0."""
    sides = {TRUTH_WORDS.get(word.lower(), word) for word in words}
    given = {word: TRUTHS.get(value.lower(), value) for word, value in words.items()}
    for word, value in words.items():
        if truth := TRUTH_WORDS.get(word.lower()):
            opposite = "0" if truth == "1" else "1"
            is_a_name = word.lower() not in TRUTHS and truth in given.values()  # as in x=1, y=0
            if given[word] == opposite and opposite not in sides and not is_a_name:
                raise ValueError(f"{word}={value} makes it the same as its opposite. Map that too.")
    return words


Number = Annotated[
    float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE), BeforeValidator(as_number)
]
Positive = Annotated[float, Field(gt=0, le=limits.MAGNITUDE), BeforeValidator(as_number)]
Unsigned = Annotated[float, Field(ge=0, le=limits.MAGNITUDE), BeforeValidator(as_number)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(as_number)]
Level = Annotated[float, Field(gt=0, lt=1), BeforeValidator(as_number)]
Whole = Annotated[int, Field(ge=0, le=10**12), BeforeValidator(as_number)]
Counting = Annotated[int, Field(ge=1, le=10**12), BeforeValidator(as_number)]
Seed = Annotated[int, Field(ge=0), BeforeValidator(as_number)]
Quantiles = Annotated[int, Field(ge=1, le=limits.STRATA), BeforeValidator(as_number)]
Several = Annotated[list[Item], Field(min_length=1), BeforeValidator(_as_list)]
Encoding = Annotated[str, AfterValidator(known_encoding)]
Range = Annotated[tuple[Number, Number], AfterValidator(_ordered)]
Costs = Annotated[Positive | list[Positive] | dict[str, Positive], _each("a positive number")]
Quotas = Annotated[Whole | list[Whole] | dict[str, Whole], _each("a whole number")]
Word = Annotated[str, BeforeValidator(_as_word)]
Words = Annotated[
    list[Annotated[Word, Field(min_length=1), BeforeValidator(_not_missing)]],
    BeforeValidator(_split_at_commas),
]
Where = Annotated[dict[str, Several[Word]], BeforeValidator(_as_conditions)]
WordMap = Annotated[
    dict[str, Annotated[Word, Field(min_length=1)]],
    BeforeValidator(_with_words_as_keys),
    AfterValidator(_with_both_truths),
]


class _Reading(Settings):
    encoding: Encoding | None = None


def checked_encoding(name: str | None) -> str | None:
    return validated(_Reading, {"encoding": name}, OPTIONS).encoding


def validated(model: type[Model], data: object, source: Source, key: Key = ()) -> Model:
    """Check `data` against the model, or raise the fault that the user should mend first."""
    if isinstance(data, Mapping):
        known = model.model_fields
        data = {name: v for name, v in data.items() if v is not None or name not in known}
    try:
        settings = model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also shows up as a missing one, and the spelling is the better clue.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        problem = describe(error)
        if error["type"] == "extra_forbidden":
            problem += " " + suggestion(str(error["loc"][-1]), keys_at(model, error["loc"][:-1]))
        raise source.error((*key, *error["loc"]), problem) from None
    raise_first(settings.faults(), source, key)
    return settings
