"""Applying a question's `map` to a pool's proxy, predictions and answers."""

import re
from collections.abc import Mapping

import numpy as np

from tsn_cli.errors import InputError, note
from tsn_cli.files import columns
from tsn_cli.files.table import Table
from tsn_cli.files.words import mapped, renames_its_own_words, skipping_words, with_words_mapped
from tsn_cli.populations.question import Question
from tsn_cli.populations.weights import read_masses
from tsn_cli.vocabulary import NUMBER, SKIP_WORDS


def with_proxy_mapped(table: Table, question: Question) -> tuple[Table, int]:
    """Read a proxy that is in the words of `map`, and count the items that it has no verdict on.

    An item whose word is sent to `skip` has no verdict. It stays in the pool, since such items may
    be unlike the rest, and is given the mean of the others.
    """
    name, words = str(question.proxy), models_words(question)
    cells = table.text(name)
    distinct = cells.unique()
    unread = [cell for cell in distinct if not mapped(cell, words)]
    if not unread:
        return with_words_mapped(table, name, words), 0
    has_words = any(mapped(cell, words) and not re.fullmatch(NUMBER, cell) for cell in distinct)
    if not has_words:
        return table, 0
    skips = skipping_words(question.map)
    table.refuse(
        name,
        cells.isin([cell for cell in unread if not mapped(cell, skips)]),
        "{} is not in `map`, as this column's other words are. Give it a number there, or `skip` "
        "if it is no verdict, as in --map error=skip. For a blank, give --map =skip.",
    )
    table, has_none = with_words_mapped(table, name, words), cells.isin(unread).to_numpy(dtype=bool)
    judged = table.rows(~has_none)
    verdicts = columns.numbers(judged, name, truth_words=True)
    mean = np.average(verdicts, weights=read_masses(judged, question.weight)[0])
    note(
        f"{table.source}: {name!r} has no verdict in {has_none.sum():,} of {len(table):,} rows. "
        "They stay in the pool, and count there as the mean of the others."
    )
    filled = table.text(name).mask(has_none, repr(float(mean)))
    return table.with_cells(name, filled.tolist()), int(has_none.sum())


def with_answers_mapped(table: Table, name: str, words: Mapping[str, str]) -> Table:
    """For a replay, which has no use for an item without an answer."""
    table = with_words_mapped(table, name, words)
    skips = list(skipping_words(words).values())
    if not skips:
        return table
    skipped = table.text(name).isin(skips).to_numpy(dtype=bool)
    if skipped.all():
        raise InputError(f"{table.source}: `map` skips every row.")
    if skipped.any():
        note(
            f"{table.source}: left out {skipped.sum():,} of {len(table):,} rows, which `map` skips."
        )
    return table.rows(~skipped)


def models_words(question: Question) -> dict[str, str]:
    """The part of `map` that serves predictions and proxies, as well as labels."""
    if renames_its_own_words(question.map):
        return {}
    return {word: value for word, value in question.map.items() if value.lower() not in SKIP_WORDS}
