"""`map`: reading a tool's own words as values."""

import re
from collections.abc import Mapping

from tsn_cli.files.columns import as_name
from tsn_cli.files.nested import only_item
from tsn_cli.files.table import Table
from tsn_cli.vocabulary import NUMBER, SKIP_WORDS, TRUTH_WORDS, TRUTHS


def word_key(word: str) -> str:
    """Equal for a word that a user typed and the cell that it means: 1 is 1.0, but 007 is not 7."""
    word = as_name(word)
    if word.lower() in ("true", "false"):
        return word.lower()
    return re.sub(r"^(-?[0-9]+)\.0+$", r"\1", word)


def mapped(cell: str, words: Mapping[str, str]) -> str | None:
    """None if the cell is none of the words. Capitals matter only among words that differ so."""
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
    cells = table.text(name)
    values = {cell: mapped(cell, words) or cell for cell in cells.unique()}
    return table.with_cells(name, [values[cell] for cell in cells.tolist()])


def renames_its_own_words(words: Mapping[str, str]) -> bool:
    """As a swap of 0 and 1 does. Such a map must not touch both of two columns being compared."""
    return any(
        word_key(mapped(value, words) or value) != word_key(value) for value in words.values()
    )
