"""Rows that sum up the others. One is refused only when its name and its numbers both say so."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from tsn_cli import limits
from tsn_cli.errors import InputError, quoted
from tsn_cli.files import columns
from tsn_cli.files.table import Table
from tsn_cli.sampling.arrays import Flags, Floats
from tsn_cli.vocabulary import NUMBER

# By a row's place: a column, and its cell that speaks of a total.
Names = dict[int, tuple[str, str]]

_WORDS = (
    r"(?:grand ?|sub-? ?)?total(?:s|e|es|t)?|sum|summe|gesamt\w*|insgesamt|totaal|somme|suma|razem|"
    r"toplam|итого|всего|合計|合计|总计|総計|합계|overall|mean|average|avg"
)
_NAME = re.compile(rf"\W*(?:{_WORDS})\W*", re.IGNORECASE)
_WORD = re.compile(rf"(?<![^\W_])(?:{_WORDS})(?![^\W_])", re.IGNORECASE)
_SUBTOTAL = r"(?i)^.{0,20}(?:sub-? ?|grand )total.{0,20}$"
_MEAN = re.compile("mean|average|avg", re.IGNORECASE)
_ALL = re.compile(r"\ball\b", re.IGNORECASE)
_STATISTIC = re.compile(r"(?i)\W*(?:n|count|sd|std|std?\.? ?dev|var|min|max|median|\d\d%)\W*")
_LONGEST_NAME = 40
_LAST_ROWS = 12  # a table can end with a whole block of statistics


@dataclass(frozen=True)
class _Summary:
    column: str
    what: str  # "total" or "mean"
    among_0s_and_1s: bool  # where no real row could have its value


def check_strata_totals(table: Table) -> None:
    """Only the sizes of strata add up, and a stratum may well be called "average"."""
    names = _total_names(table, range(len(table)))
    names = {place: cell for place, cell in names.items() if not _MEAN.search(cell[1])}
    _check_rows(table, names, ["size"], "size", ~np.isin(np.arange(len(table)), list(names)))


def check_pool_totals(table: Table, outcome: str | None) -> None:
    last_rows = range(max(len(table) - _LAST_ROWS, 0), len(table))
    names = _total_names(table, sorted({0, *last_rows, *_subtotals(table)}))
    statistics = [
        place for place in last_rows if _STATISTIC.fullmatch(str(table.cells.iat[place, 0]))
    ]
    items = ~np.isin(np.arange(len(table)), [*names, *statistics])
    _check_rows(table, names, table.header, outcome, items)


def _subtotals(table: Table) -> list[int]:
    """The first few rows that begin by calling themselves so, as few real items do."""
    first, second = table.cells.iloc[:, 0], table.cells.iloc[:, min(1, len(table.header) - 1)]
    says_so = first.mask(first.eq(""), second).str.contains(_SUBTOTAL).to_numpy(dtype=bool)
    return list(np.flatnonzero(says_so)[:_LAST_ROWS].tolist())


def _check_rows(
    table: Table, names: Names, summed: Sequence[str], main: str | None, items: Flags
) -> None:
    """`items` are the rows that are surely real, and `main` is the column that matters most."""
    for place, (column, name) in names.items():
        row = np.arange(len(table)) == place
        # Another such name may be a real row's, as that of a stratum "all" beside "Total" is.
        found = _summed_up(table, summed, row, items) or _summed_up(table, summed, row, ~row)
        if found:
            _report(table, row, name, found)
        elif _WORD.search(name) and len(name.split()) <= 2:
            table.warn(column, row, "{} may name a row of totals. If it does, remove the row.")
    for column in dict.fromkeys(filter(None, [main, *summed])):
        if _check_unnamed_total(table, column, column == main, names):
            return


def _report(table: Table, row: Flags, name: str, found: _Summary) -> None:
    problem = f"{{}} is the {found.what} of the other rows, and its row is called {quoted(name)}."
    # One size is the sum of two others often enough, and "all" names many real things.
    says_total = _NAME.fullmatch(name) or (_WORD.search(name) and len(table) > 3)
    if says_total or found.among_0s_and_1s:
        table.refuse(found.column, row, f"{problem} Remove the row, or rename it if it is real.")
    table.warn(found.column, row, f"{problem} It counts as a real row; remove it if it is not.")


def _total_names(table: Table, places: Iterable[int]) -> Names:
    return {place: cell for place in places if (cell := _total_name(table, place))}


def _total_name(table: Table, place: int) -> tuple[str, str] | None:
    """A cell that speaks of a total, and its column. One that other rows share is a category."""
    for position, cell in enumerate(table.cells.iloc[place]):
        if len(cell) <= _LONGEST_NAME and (_WORD.search(cell) or _ALL.search(cell)):
            column = table.header[position]
            if (
                table.header.count(column) == 1
                and table.cells.iloc[:, position].eq(cell).sum() == 1
            ):
                return column, cell.strip()
    return None


def _summed_up(table: Table, summed: Sequence[str], row: Flags, rest: Flags) -> _Summary | None:
    """The first column in which this row is the total or the mean of the rest."""
    for column in summed if rest.sum() >= 2 else []:
        with suppress(InputError):  # not numbers
            (value,) = columns.numbers(table.rows(row), column)
            others = columns.numbers(table.rows(rest), column, truth_words=True)
            if _is_total(value, others):
                return _Summary(column, "total", _are_0s_and_1s(others))
            if _is_mean(value, others):
                return _Summary(column, "mean", _are_0s_and_1s(others))
    return None


def _are_0s_and_1s(values: Floats) -> bool:
    return bool(np.isin(values, (0, 1)).all())


def _is_total(value: float, others: Floats) -> bool:
    """And no ordinary value, as 1 is when just one other row has a 1."""
    outside = not others.min() <= value <= others.max()
    return outside and bool(np.isclose(value, others.sum(), rtol=1e-4, atol=0))


def _is_mean(value: float, others: Floats) -> bool:
    """To the digits shown. A short number such as 2.5 could be chance, unless among 0s and 1s."""
    decimals = len(np.format_float_positional(value).partition(".")[2])
    telling = decimals >= (1 if _are_0s_and_1s(others) else 3)
    close = abs(value - others.mean()) <= 0.51 * 10.0 ** -np.clip(decimals, 2, 9)
    return bool(telling and close and value not in others)


def _check_unnamed_total(table: Table, column: str, is_main: bool, named: Names) -> bool:
    """Whether it warned of a row that no name gave away. Such a row may stand anywhere."""
    if (values := _numbers(table, column, is_main)) is None or len(values) < 4:
        return False
    # A total is beyond all the others. A mean is the one value among 0s and 1s that is neither.
    ends = np.nanargmin(values), np.nanargmax(values)
    odd = np.argmin(np.isin(values, (0, 1)))
    for place in sorted({*map(int, ends), int(odd)} - named.keys()):
        row = np.arange(len(table)) == place
        others = values[~row & ~np.isnan(values)]
        # In a column that is mostly 0, a small count is such a sum by chance.
        fewest = 3 if is_main else max(3, len(others) / 2)
        if np.count_nonzero(others) >= fewest and _is_total(values[place], others):
            what = "total"
        elif is_main and _are_0s_and_1s(others) and _is_mean(values[place], others):
            what = "mean"
        else:
            continue
        problem = f"{{}} is the {what} of the other rows. If its row is no item, remove it."
        table.warn(column, row, problem)
        return True
    return False


def _numbers(table: Table, column: str, is_main: bool) -> Floats | None:
    """A column that tsn does not use is read only if it is plain numbers, which is quick."""
    # Whoever reads the column will say what is wrong with it.
    with suppress(InputError, pa.ArrowInvalid):
        if is_main:
            return columns.numbers(table, column, truth_words=True)
        cells = table.raw(column)
        if any(re.fullmatch(NUMBER, cell) for cell in cells.iloc[:3]):
            numbers = pa.array(cells.mask(cells.eq(""))).cast(pa.float64())
            values: Floats = numbers.to_numpy(zero_copy_only=False)
            return None if (abs(values) > limits.MAGNITUDE).any() else values
    return None
