"""CSV whose text stays text in a spreadsheet."""

import re
from collections.abc import Iterable, Mapping, Sequence

from tsn_cli.vocabulary import NUMBER

# Spreadsheets run a cell that starts with one of these. The apostrophe is here so that a guard
# can be told from an apostrophe that the user wrote.
_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠']|[\t\r]")
_PLAIN_NUMBER = re.compile(NUMBER)
# What a spreadsheet may take for a number, date, time or truth value, and so rewrite.
_RETYPED = re.compile(
    r"(?i)(?=.*\d)(?:[\d\s.,:/\-+%$€£¥()]|e|[ap]m?\b|t(?=\d)|z$|"
    r"jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec|uary|ruary|ch|il|y|ust|ember|ober)*"
    r"|true|false|#.*"
)
_SAFE_WHOLE_NUMBER = re.compile(r"0|[1-9][0-9]{0,10}")
# Quoted too: what would have a reader trim the cell, or take the file for another format.
_NEEDS_QUOTES = re.compile(r'[,"\r\n\t;\x1a]|^[\s{]|\s$')


def guard_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA_START.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def guard_id(text: str) -> str:
    """Guard as well what a spreadsheet would retype: 007, 1e5, 2-3, a 19-digit number."""
    retyped = _RETYPED.fullmatch(text[:100]) and not _SAFE_WHOLE_NUMBER.fullmatch(text)
    return f"'{text}" if retyped else guard_text(text)


def unguard(text: str) -> str:
    return text.removeprefix("'")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]], *, guard: bool = True) -> str:
    """None and NaN are empty cells; floats have ten significant digits."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if value != value else f"{value + 0.0:.10g}"
        text = "" if value is None else str(value)
        text = guard_text(text) if guard else text
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    return "".join(",".join(map(cell, line)) + "\n" for line in (header, *rows))


def records_csv(records: Sequence[Mapping[str, object]]) -> str:
    return csv_text(list(records[0]), (list(row.values()) for row in records))
