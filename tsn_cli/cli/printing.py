"""Results go to stdout; progress, warnings and advice go to stderr."""

import re
import sys
import unicodedata

from tsn_cli.formatting import DisplayTable

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def tell(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def printable(text: str) -> str:
    """A user's text with its control characters spelt out, so it cannot drive the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def print_table(table: DisplayTable) -> None:
    """Without its caption."""
    left = table.text_columns
    lines = [[printable(cell) for cell in line] for line in (table.header, *table.rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [cell + gaps[i] if i < left else gaps[i] + cell for i, cell in enumerate(line)]
        print("  ".join(cells).rstrip())


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)
