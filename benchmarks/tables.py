"""Printing a benchmark's results as Markdown."""

from collections.abc import Iterable

from tsn_cli.formatting import DisplayTable
from tsn_cli.report.tables.markup import markdown


def each(values: Iterable[float], decimals: int) -> str:
    return " / ".join(f"{value:z.{decimals}f}" for value in values)


def print_table(caption: str, header: list[str], rows: list[list[str]], text: int = 1) -> None:
    print(markdown(DisplayTable(caption, header, rows, text)), flush=True)
