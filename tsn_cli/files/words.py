"""`map`: reading a tool's own words as values."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain

import pandas as pd

from tsn_cli.errors import listing, quoted, warn
from tsn_cli.files.cells import NOT_A_NUMBER, word_key
from tsn_cli.files.columns import MISSING
from tsn_cli.files.nested import only_item
from tsn_cli.files.table import Table
from tsn_cli.vocabulary import NUMBER, SKIP_WORDS, TRUTH_WORDS, TRUTHS


def mapped(cell: str, words: Mapping[str, str]) -> str | None:
    """None if the cell is none of the words. Capitals matter only among words that differ so."""
    if cell in words:  # as it stands, though it may be a list or an object of one
        return words[cell]
    key, by_key = word_key(only_item(cell)), {word_key(word): words[word] for word in words}
    alike = {value for word, value in by_key.items() if word.casefold() == key.casefold()}
    truths = TRUTHS if any(map(_names_a_class, words.values())) else TRUTH_WORDS
    if not alike and (truth := truths.get(key.lower())):  # which would be read as 1 or 0 anyway
        alike = {value for word, value in by_key.items() if truths.get(word.lower(), word) == truth}
    return by_key.get(key, alike.pop() if len(alike) == 1 else None)


def _names_a_class(value: str) -> bool:
    return not re.fullmatch(NUMBER, value) and value.lower() not in (*TRUTHS, *SKIP_WORDS)


def with_words_mapped(table: Table, name: str, words: Mapping[str, str]) -> Table:
    if not words:
        return table
    cells = _with_nans_spelt(table, name) if mapped(NOT_A_NUMBER, words) else table.text(name)
    values = {cell: mapped(cell, words) or cell for cell in cells.unique()}
    return table.with_cells(name, [values[cell] for cell in cells.tolist()])


def _with_nans_spelt(table: Table, name: str) -> "pd.Series[str]":
    cells, place = table.text(name), table.places[table.position(name)]
    was_nan = cells.index.isin([row for column, row in table.nans if column == place])
    return cells.mask(was_nan & cells.eq("").to_numpy(dtype=bool), NOT_A_NUMBER)


def skipping_words(words: Mapping[str, str]) -> dict[str, str]:
    return {word: value for word, value in words.items() if value.lower() in SKIP_WORDS}


def warn_of_idle_words(
    words: Mapping[str, str], columns: Sequence[tuple[Table, str]], if_all: bool = False
) -> None:
    """Of words that are in none of these columns. With `if_all`, only if none of them is there."""
    if not words:
        return
    held = (_with_nans_spelt(table, name).unique() for table, name in columns)
    cells = list(dict.fromkeys(chain(*held)))
    idle = [word for word in words if not any(mapped(cell, {word: words[word]}) for cell in cells)]
    # A word for a gap is wanted most where there are gaps, so then it must not pass in silence.
    for_gaps = [word for word in idle if re.fullmatch(MISSING, word) and "" in cells]
    if idle := idle if len(idle) == len(words) or not if_all else for_gaps:
        names = listing(dict.fromkeys(repr(name) for _, name in columns))
        warn(
            f"{columns[0][0].source}: `map` has no effect for {listing(map(quoted, idle))}, which "
            f"is nowhere in {names}. That holds {listing(map(quoted, cells))}."
            + " A blank is the empty word, as in --map =skip."
            * bool(for_gaps)
        )


def renames_its_own_words(words: Mapping[str, str]) -> bool:
    """As a swap of 0 and 1 does. Such a map must not touch both of two columns being compared."""
    return any(
        word_key(mapped(value, words) or value) != word_key(value) for value in words.values()
    )
