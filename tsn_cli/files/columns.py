"""Reading a column of text as numbers, outcomes, names or ids. Nothing is guessed in silence."""

import numpy as np
import pandas as pd
import pyarrow as pa

from tsn_cli import limits
from tsn_cli.files.table import Table
from tsn_cli.formatting import NUMBER
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.design import Bounds

_TRUTH_WORDS = {"true": "1", "yes": "1", "y": "1", "false": "0", "no": "0", "n": "0"}
_TOTAL_WORDS = {"total", "totals", "grand total", "sum", "all"}
MISSING = r"(?i:|na|n/a|#n/a|nan|null|none|-)"  # grouped, as pandas 2 anchors it without doing so
_GROUPED = r"[+-]?[1-9][0-9]{{0,2}}(?:[{0}][0-9]{{3}})+(?:[{1}][0-9]*)?"


def numbers(table: Table, name: str, *, truth_words: bool = False) -> Floats:
    """Finite numbers, with a decimal point or comma; `93%` is 0.93."""
    text = table.text(name)
    percent = np.zeros(len(text), dtype=bool)
    if table.decimal_mark == "," or not text.str.fullmatch(NUMBER).all():
        text = text.str.replace("\u2212", "-").str.removeprefix("'")
        if truth_words:
            text = text.str.lower().replace(_TRUTH_WORDS)
        table.refuse(name, text.str.fullmatch(MISSING), "the value is missing ({}). Fill it in.")
        table.refuse(name, text.str.fullmatch(r"(?i)[+-]?(inf|infinity|∞)"), "{} is infinite.")
        percent = text.str.endswith("%").to_numpy(dtype=bool)
        text = _with_decimal_point(table, name, text.str.removesuffix("%").str.strip())
        also = ", true/false or yes/no" if truth_words else ""
        table.refuse(name, ~text.str.fullmatch(NUMBER), f"{{}} is not a number{also}.")
        # Moving the exponent, unlike dividing, gives the very number that 0.93 would.
        text = text.mask(percent & ~text.str.contains("[eE]").to_numpy(dtype=bool), text + "e-2")
        percent = percent & ~text.str.endswith("e-2").to_numpy(dtype=bool)
    values = pa.array(text.str.removeprefix("+")).cast(pa.float64()).to_numpy(zero_copy_only=False)
    table.refuse(name, abs(values) > limits.MAGNITUDE, "{} is too large. Rescale the column.")
    values = np.where(percent, values / 100, values)
    _refuse_total_row(table, name, values)
    return np.asarray(values)


def _refuse_total_row(table: Table, name: str, values: Floats) -> None:
    named = _TOTAL_WORDS & {cell.strip(" :").lower() for cell in table.cells.iloc[-1]}
    if named and len(values) > 2 and values[-1] and np.isclose(values[-1], values[:-1].sum()):
        last = np.arange(len(values)) == len(values) - 1
        table.refuse(name, last, "{} is the total of the rows above. Remove the row.")


def _with_decimal_point(table: Table, name: str, text: "pd.Series[str]") -> "pd.Series[str]":
    """Settle the column's decimal mark from its cells, and from the file's layout if need be."""
    spaced = text.str.fullmatch(_GROUPED.format(" \u00a0\u202f'’", ".,"))
    text = text.mask(spaced, text.str.replace("[ \u00a0\u202f'’]", "", regex=True))
    plain_point = text.str.fullmatch(NUMBER)
    plain_comma = text.str.fullmatch(NUMBER.replace(r"\.", ","))
    as_point = plain_point | text.str.fullmatch(_GROUPED.format(",", "."))
    as_comma = plain_comma | text.str.fullmatch(_GROUPED.format(".", ","))
    needs_point, needs_comma = as_point & ~as_comma, as_comma & ~as_point
    if needs_point.any() and needs_comma.any():
        rarer = needs_comma if needs_comma.sum() <= needs_point.sum() else needs_point
        table.refuse(name, rarer, "{} has another decimal mark than other rows. Use one.")
    if needs_point.any() or needs_comma.any():
        comma = bool(needs_comma.any())
    else:
        comma = table.decimal_mark == ","
        table.refuse(
            name,
            as_point & as_comma & ~(plain_comma if comma else plain_point),
            "{} could have a decimal mark or a thousands separator. Write it without a separator, "
            "or with one more decimal.",
        )
    if comma:
        return text.mask(as_comma, text.str.replace(".", "").str.replace(",", "."))
    return text.mask(as_point, text.str.replace(",", ""))


def whole_numbers(table: Table, name: str, least: int) -> Floats:
    values = numbers(table, name)
    faulty = (values % 1 != 0) | (values < least) | (values > 1e15)
    table.refuse(name, faulty, f"{{}} is not a whole number from {least} to 1e15.")
    return values


def outcomes(table: Table, name: str, bounds: Bounds | None) -> Floats:
    values = numbers(table, name, truth_words=True)
    if bounds is not None:
        outside = (values < bounds[0]) | (values > bounds[1])
        table.refuse(name, outside, f"{{}} is outside the bounds {bounds[0]:g} to {bounds[1]:g}.")
    return values


def confidences(table: Table, name: str) -> Floats:
    values = numbers(table, name)
    low, high = values.min(), values.max()
    if low >= 0 and high <= 100:
        looks_like = "percentages: add a % sign or divide by 100"
    elif high <= 0:
        looks_like = "log-probabilities: take exp() of them"
    else:
        looks_like = "logits or raw scores: turn them into probabilities, or give it as a proxy"
    table.refuse(
        name,
        (values < 0) | (values > 1),
        f"{{}} is not a probability from 0 to 1. The column runs from {low:g} to {high:g} and "
        f"looks like {looks_like}.",
    )
    return values


def names(table: Table, name: str) -> "pd.Series[str]":
    """Text as it stands: `NA` and `None` are names, and only a blank is missing."""
    text = table.text(name).str.normalize("NFC")
    table.refuse(name, text.eq(""), "the cell is blank. Fill it in.")
    return text


def unique_names(table: Table, name: str) -> "pd.Series[str]":
    text = names(table, name)
    repeated = text.duplicated()
    if repeated.any():
        first = text.index[text.eq(text[repeated].iloc[0]).to_numpy(dtype=bool)][0]
        table.refuse(name, repeated, f"{{}} is repeated from row {first}. Each must appear once.")
    return text


def disagreements(table: Table, label: str, prediction: str) -> Floats:
    """1 where the prediction is not the label. `1`, `1.0` and `TRUE` are the same class."""
    classes = []
    for column in (label, prediction):
        text = names(table, column)
        text = text.mask(text.str.lower().isin(list(_TRUTH_WORDS)), text.str.lower())
        classes.append(text.str.replace(r"^([+-]?[0-9]+)[.,]0*$", r"\1", regex=True))
    seen = set(classes[0].unique()) | set(classes[1].unique())
    if seen <= {"0", "1", *_TRUTH_WORDS}:
        classes = [text.replace(_TRUTH_WORDS) for text in classes]
    differ = classes[0].ne(classes[1])
    table.refuse(
        prediction,
        differ & classes[0].str.lower().eq(classes[1].str.lower()),
        "{} differs from its label only in case. Spell the classes one way.",
    )
    if not set(classes[0].unique()) & set(classes[1].unique()):
        table.refuse(
            prediction, differ, f"no prediction, such as {{}}, is one of the classes in {label!r}."
        )
    return np.asarray(differ, dtype=float)
