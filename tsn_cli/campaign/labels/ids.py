"""Ids as they come back from spreadsheets and data frames."""

import re
from collections import Counter, defaultdict
from collections.abc import Container
from decimal import Decimal

import numpy as np

from tsn_cli.campaign.store.ledger import Ledger
from tsn_cli.files import columns
from tsn_cli.files.cells import EXACT_WHOLE_NUMBERS
from tsn_cli.files.spreadsheet_text import guard_id, unguard
from tsn_cli.files.table import Table

# A JSON batch repeats an `id` under this name, since tools put their own numbers in its place.
SPARE_ID = "tsn_id"

# 7 and 7.0, and 1e+05 as R writes 100000. A longer exponent is a spreadsheet's rounding.
_WHOLE_NUMBER = re.compile(r"-?(?:[0-9]{1,30}(?:[.,]0{1,30})?|[1-9]e\+0[0-9])")
_ZERO_PADDED = re.compile(r"-?0[0-9]")


def matched_ids(table: Table, name: str, ledger: Ledger, drawn: Container[str]) -> list[str]:
    """The drawn id that each row means, or else its own text."""
    texts = columns.names(table, name).tolist()
    ids = [_without_guard(text, drawn, table.can_hold_guards) for text in texts]
    if all(item_id in drawn for item_id in ids):
        return ids
    by_number = _ids_by_number(ledger.item_ids())
    return [
        item_id
        if item_id in drawn or _ZERO_PADDED.match(item_id)
        else by_number.get(_whole_number(item_id), item_id)
        for item_id in ids
    ]


def ids_by_column(table: Table, name: str, ledger: Ledger, pool_column: str) -> list[str]:
    """The item that has each row's value in another column of the pool, or else a blank."""
    position, owners = ledger.plan.columns.index(pool_column), defaultdict(list)
    for item in ledger.items():
        owners[columns.as_name(item.cells[position])].append(item.id)
    texts = columns.names(table, name).tolist()
    found = [owners.get(text) or owners.get(unguard(text), []) for text in texts]
    problem = "{} is in several rows of the pool, so it cannot tell which item this is."
    table.refuse(name, np.array([len(items) > 1 for items in found]), problem)
    return [items[0] if items else "" for items in found]


def _without_guard(text: str, drawn: Container[str], can_hold_guards: bool) -> str:
    """An apostrophe can be the id's own, or the one that guarded it in a batch."""
    bare = columns.as_name(unguard(text))
    could_be_guard = can_hold_guards and guard_id(unguard(text)) == text
    return bare if bare in drawn and (could_be_guard or text not in drawn) else text


def _ids_by_number(ids: list[str]) -> dict[int | None, str]:
    """Where one id alone has that value: 7.0 could have been 7 or 007, if the pool has both."""
    numbers = [_whole_number(item_id) for item_id in ids]
    times = Counter(numbers)
    return {
        number: item_id
        for number, item_id in zip(numbers, ids, strict=True)
        if number is not None and times[number] == 1 and not _ZERO_PADDED.match(item_id)
    }


def _whole_number(text: str) -> int | None:
    """None if a float could have rounded another id to it, or if it may have grouped digits."""
    if not _WHOLE_NUMBER.fullmatch(text) or re.fullmatch(r"-?[1-9][0-9]{0,2}[.,]000", text):
        return None
    number = int(Decimal(text.replace(",", ".")))
    return number if abs(number) < EXACT_WHOLE_NUMBERS else None
