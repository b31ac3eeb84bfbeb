"""Reading a column of text as numbers, outcomes, names or ids. Nothing is guessed in silence."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tsn_cli import limits
from tsn_cli.errors import listing
from tsn_cli.files.nested import only_item
from tsn_cli.files.paths import paths_under
from tsn_cli.files.table import TEXT, Table
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.design import Bounds
from tsn_cli.vocabulary import NUMBER, TRUTH_WORDS

# Grouped, as pandas 2 anchors it without doing so.
MISSING = r"(?i:|na|n/a|#n/a|<na>|\\n|nan|null|none|-)"

_GROUPED = r"[+-]?[1-9][0-9]{{0,2}}(?:[{0}][0-9]{{3}})+(?:[{1}][0-9]*)?"
_GROUPING_SPACES = " \u00a0\u202f'’"
SPACED_NUMBER = _GROUPED.format(_GROUPING_SPACES, ".,")
POINT_NUMBER = f"(?:{NUMBER}|{_GROUPED.format(',', '.')})"
COMMA_NUMBER = "(?:{}|{})".format(NUMBER.replace(r"\.", ","), _GROUPED.format(".", ","))
_OTHER_SIGNS = str.maketrans("\u2212－＋．，％Ｅｅ\u066b\u066a", "--+.,%Ee.%")
_LOG_OF_NOTHING = "-1e30"
_ROUNDING = 2**-7  # one step above 1 in bfloat16, the coarsest numbers that models compute in


def ascii_digits(text: str) -> str:
    """Digits of any script, and their signs. Not NFKC, which would make 10² into 102."""
    if text.isascii():
        return text
    return re.sub(r"\d", lambda d: str(unicodedata.decimal(d[0])), text.translate(_OTHER_SIGNS))


def numbers(table: Table, name: str, *, truth_words: bool = False) -> Floats:
    """Finite numbers, with a decimal point or comma; `93%` is 0.93."""
    text = table.text(name)
    if table.decimal_mark == "," or not text.str.fullmatch(NUMBER).all():
        text = _in_plain_form(table, name, text, truth_words)
    values = pa.array(text.str.removeprefix("+")).cast(pa.float64()).to_numpy(zero_copy_only=False)
    table.refuse(name, abs(values) > limits.MAGNITUDE, "{} is too large. Rescale the column.")
    return np.array(values)


def _in_plain_form(
    table: Table, name: str, text: "pd.Series[str]", truth_words: bool
) -> "pd.Series[str]":
    nested = text.str.match(r"[\[{]")
    text = _rewritten(text, nested, only_item)
    if (several := nested & text.str.match(r"[\[{]")).any():
        paths = listing(paths_under(table.rows(several.to_numpy(dtype=bool)), name))
        table.refuse(name, several, f"{{}} is not one number. The paths in it are: {paths}.")
    text = _rewritten(text, text.str.contains("[^ -~]"), ascii_digits).str.removeprefix("'")
    if truth_words:
        text = text.str.lower().replace(TRUTH_WORDS)
    table.refuse(name, text.str.fullmatch(MISSING), "the value is missing ({}). Fill it in.")
    table.refuse(name, text.str.fullmatch(r"(?i)[+-]?(inf|infinity|∞)"), "{} is infinite.")
    percent = text.str.endswith("%")
    text = _with_decimal_point(table, name, text.str.removesuffix("%").str.strip())
    also = ", true/false or yes/no. To read a word as a number, `map` it" if truth_words else ""
    table.refuse(name, ~text.str.fullmatch(NUMBER), f"{{}} is not a number{also}.")
    return _rewritten(text, percent, hundredth)


def hundredth(number: str) -> str:
    """Moving the exponent, unlike dividing, makes of 93 the very number that 0.93 is."""
    digits, _, exponent = number.lower().partition("e")
    return f"{digits}e{int(exponent[:20] or 0) - 2}"


def _is_beyond_ascii(text: "pd.Series[str]") -> "pd.Series[bool]":
    is_ascii = pc.string_is_ascii(pa.array(text)).to_numpy(zero_copy_only=False)
    return pd.Series(~is_ascii, index=text.index)


def _rewritten(
    text: "pd.Series[str]", chosen: "pd.Series[bool]", rewrite: Callable[[str], str]
) -> "pd.Series[str]":
    if not chosen.any():
        return text
    text = text.copy()
    text[chosen] = pd.array([rewrite(cell) for cell in text[chosen].tolist()], dtype=TEXT)
    return text


def _with_decimal_point(table: Table, name: str, text: "pd.Series[str]") -> "pd.Series[str]":
    """Settle the column's decimal mark from its cells, and from the file's layout if need be."""
    spaced = text.str.fullmatch(SPACED_NUMBER)
    text = text.mask(spaced, text.str.replace(f"[{_GROUPING_SPACES}]", "", regex=True))
    as_point, as_comma = text.str.fullmatch(POINT_NUMBER), text.str.fullmatch(COMMA_NUMBER)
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
            as_point & as_comma & text.str.contains("." if comma else ",", regex=False),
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


def logarithms(table: Table, name: str) -> Floats:
    """Numbers, among which -inf is the log of 0."""
    text = table.text(name)
    no_chance = text.str.fullmatch("(?i)'?[-\u2212]inf(?:inity)?")
    if no_chance.any():
        table = table.with_cells(name, text.mask(no_chance, _LOG_OF_NOTHING).tolist())
    return numbers(table, name)


def confidences(table: Table, name: str, logs: bool = False) -> Floats:
    """Probabilities. One that rounding has put a hair past 0 or 1 is brought back."""
    if logs:
        values = logarithms(table, name)
        problem = "{} is above 0, so it is no log of a probability. "
        problem += "Leave out `log_probability`, or if it is a logit, make it a probability."
        table.refuse(name, values > _ROUNDING, problem)
        return np.asarray(np.exp(values.clip(None, 0)))
    values = numbers(table, name)
    low, high = values.min(), values.max()
    if high <= 0:
        looks_like = "log-probabilities: say so with `log_probability`"
    elif low >= 0 and high <= 100 and np.median(values) > 1:
        looks_like = "percentages: add a % sign or divide by 100"
    else:
        looks_like = "logits or raw scores: turn them into probabilities, or give it as a proxy"
    slack = _ROUNDING if high > _ROUNDING else 0
    table.refuse(
        name,
        (values < -slack) | (values > 1 + slack),
        f"{{}} is not a probability from 0 to 1. The column runs from {low:g} to {high:g} and "
        f"looks like {looks_like}.",
    )
    return values.clip(0, 1)


def as_name(cell: str) -> str:
    """What `names` makes of one cell."""
    return unicodedata.normalize("NFC", cell.strip())


def names(table: Table, name: str) -> "pd.Series[str]":
    """Text as it stands: `NA` and `None` are names, and only a blank is missing."""
    text = table.text(name)
    text = _rewritten(text, _is_beyond_ascii(text), as_name)
    table.refuse(
        name, text.str.strip("\0").eq(""), "the cell is blank. Fill it in, or remove the row."
    )
    return text


def unique_names(table: Table, name: str, remedy: str = "") -> "pd.Series[str]":
    text = names(table, name)
    if pc.count_distinct(pa.array(text)).as_py() < len(text):
        repeated = text.duplicated()
        first = text.index[text.eq(text[repeated].iloc[0]).to_numpy(dtype=bool)][0]
        row = table.row_name(first, seen_from=text.index[repeated.to_numpy(dtype=bool)][0])
        problem = f"{{}} is repeated from row {row}. Each must appear once.{remedy}"
        table.refuse(name, repeated, problem)
    return text
