"""A column of any values as Arrow text, with a note of each cell that cannot be used."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from types import NoneType

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tsn_cli.files.cells import EXACT_WHOLE_NUMBERS, cell_text, is_nan

_PLAIN_MAGNITUDES = 1e-4, 1e10  # between these, neither Arrow nor Python writes an exponent
_SURROGATE = re.compile("[\ud800-\udfff]")
BROKEN = "{} holds half a character, or one in another encoding. Save the file again as UTF-8."


@dataclass
class Column:
    text: pa.Array | pa.ChunkedArray
    # Why a cell cannot be used, by its place in the column. Only using it is an error.
    faults: dict[int, str] = field(default_factory=dict)
    dtype: str | None = None  # in pandas, if the source says that these are numbers or truth values
    nans: Sequence[int] = ()  # the places of the blanks that were NaN, as against null


def dtype_of(types: set[type], texts: pa.Array | pa.ChunkedArray) -> str | None:
    """The pandas type of a column whose values have these Python types, if numbers or truths."""
    present, gaps = types - {NoneType}, NoneType in types
    if present == {bool}:
        return "boolean" if gaps else "bool"
    if present == {int}:
        is_long = pc.greater_equal(pc.utf8_length(texts), len(str(EXACT_WHOLE_NUMBERS)))
        long_ones = [abs(int(text)) for text in texts.filter(is_long).to_pylist()]
        return whole_number_dtype(max(long_ones, default=0), gaps)
    return "float64" if present in ({float}, {int, float}) else None


def whole_number_dtype(largest: int, gaps: bool) -> str | None:
    """Floats can have gaps, and are what pandas would choose, but they round long numbers."""
    if largest >= 2**63:
        return None
    if not gaps:
        return "int64"
    return "float64" if largest < EXACT_WHOLE_NUMBERS else "Int64"


def whole_characters(text: str) -> str:
    return _SURROGATE.sub("\ufffd", text)


def text_column(cells: Sequence[str]) -> Column:
    try:
        return Column(pa.array(cells, pa.large_string()))
    except UnicodeEncodeError:
        faults = {place: BROKEN for place, cell in enumerate(cells) if _SURROGATE.search(cell)}
        return Column(pa.array(map(whole_characters, cells), pa.large_string()), faults)


def column_of(values: Iterable[object], text_of: Callable[[object], str] = cell_text) -> Column:
    values = list(values)
    types = set(map(type, values))
    if types <= {str}:
        return text_column(values)  # type: ignore[arg-type]
    if types <= {int, float, NoneType}:
        with suppress(OverflowError):  # a whole number that no float can hold
            return _number_column(values)
    column = text_column([text_of(value) for value in values])
    column.nans = [place for place, value in enumerate(values) if is_nan(value)]
    return column


def _number_column(values: list[object]) -> Column:
    """Arrow writes most numbers as `cell_text` does, and many times as fast."""
    numbers = np.array(values, dtype=float)
    least, most = _PLAIN_MAGNITUDES
    is_plain = (numbers == 0) | ((least <= abs(numbers)) & (abs(numbers) < most))
    plain = np.where(is_plain & (numbers != 0), numbers, 0)  # -0.0 loses its sign
    whole = plain.astype(np.int64)
    text = pa.array(whole if (whole == plain).all() else plain).cast(pa.large_string())
    if others := [cell_text(values[place]) for place in np.flatnonzero(~is_plain).tolist()]:
        text = pc.replace_with_mask(text, ~is_plain, text_column(others).text)
    blanks = np.flatnonzero(np.isnan(numbers)).tolist()
    return Column(text, nans=[place for place in blanks if values[place] is not None])


def joined(parts: Sequence[Column]) -> Column:
    """One after another."""
    faults: dict[int, str] = {}
    nans: list[int] = []
    start = 0
    for part in parts:
        faults |= {start + place: problem for place, problem in part.faults.items()}
        nans += [start + place for place in part.nans]
        start += len(part.text)
    text = pa.chunked_array([part.text for part in parts], pa.large_string())
    return Column(text, faults, nans=nans)


def arrow_column(values: pa.Array | pa.ChunkedArray) -> Column:
    kind = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
    if pa.types.is_floating(kind):
        # Whole numbers are often ids, and Arrow would write the long ones with an exponent.
        floats = values.to_numpy(zero_copy_only=False)
        if pa.types.is_float16(kind) or (abs(floats) >= _PLAIN_MAGNITUDES[1]).any():
            return column_of(map(float, floats))
    elif not (pa.types.is_integer(kind) or kind in (pa.string(), pa.large_string())):
        return column_of(python_values(values))
    text = values.cast(pa.large_string()).fill_null("")
    try:
        text.validate(full=True)
    except pa.ArrowInvalid:
        raw = text.cast(pa.large_binary()).to_pylist()
        return text_column([cell.decode(errors="surrogateescape") for cell in raw])
    return Column(text)


def python_values(values: pa.Array | pa.ChunkedArray) -> list[object]:
    """With text in place of what Python cannot hold, such as a date in the year 10,000."""
    try:
        return list(values.to_pylist())
    except Exception:  # OverflowError, an unknown time zone's KeyError, and more
        return [_python_value(value) for value in values]


def _python_value(value: pa.Scalar) -> object:
    try:
        return value.as_py()
    except Exception:
        stored = getattr(value, "value", "")
        return f"<{value.type} {stored if isinstance(stored, int) else 'value'}>"
