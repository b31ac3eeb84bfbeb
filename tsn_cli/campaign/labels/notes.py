"""What a labeller has written in a batch file besides the labels, which a new batch would drop."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from tsn_cli.campaign.labels.ids import SPARE_ID, matched_ids
from tsn_cli.campaign.store.ledger import Answer, Draw, Ledger
from tsn_cli.campaign.store.plan import Item, Plan
from tsn_cli.errors import InputError
from tsn_cli.files.cells import word_key
from tsn_cli.files.table import Table, header_key, positions_of


def check_no_notes(path: Path, table: Table, ledger: Ledger) -> None:
    """`table` is what `check_overwritable` read from the file. It may hold more than its labels."""
    if _has_comments(path):
        raise _would_drop(path, "its cells' comments are not")
    plan, draws = ledger.plan, ledger.draws_by_id()
    ids = matched_ids(table, plan.id_column, ledger, draws)
    written: set[str] = set()
    for cells, item_id in zip(table.cells.to_numpy().tolist(), ids, strict=True):
        item = ledger.item(item_id)
        written |= filled_blanks(table.header, cells, plan, item)
        if column := _added_to(table.header, cells, plan, item):
            raise _would_drop(path, f"what was added in column {column!r} is not")
    labels_are_elsewhere = header_key(plan.outcome_column) not in written
    in_file = [draws[item_id] for item_id in ids]
    answers = [draw.answer for draw in in_file]
    for position, name in enumerate(table.header):
        cells = table.cells.iloc[:, position].str.strip().tolist()
        is_own = header_key(name) in written - {header_key(plan.outcome_column)}
        if not is_own or _is_row_index(name, cells) or _is_stored(cells, in_file):
            continue
        if not (labels_are_elsewhere and _says_no_more_than(cells, answers)):
            shown = repr(name) if name else table.places[position] + 1
            raise _would_drop(path, f"what was written in column {shown} is not")
        labels_are_elsewhere = False  # they were in this column


def _would_drop(path: Path, what: str) -> InputError:
    return InputError(
        f"{path}: its labels are stored, but {what}, and a new batch would drop that. Choose "
        "another --out, or move the file."
    )


def _has_comments(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as workbook:
        return any("comments" in name.lower() for name in workbook.namelist())


def _added_to(header: Sequence[str], cells: Sequence[str], plan: Plan, item: Item) -> str | None:
    """A column whose text has gained words. Programs retype only numbers, times and lists."""
    handed_out = dict(zip(map(header_key, plan.columns), item.cells, strict=True))
    for name, cell in zip(header, cells, strict=True):
        was = handed_out.get(header_key(name), "") if len(positions_of(name, header)) == 1 else ""
        is_text = _words(was) and not was.lstrip().startswith(("[", "{"))
        if is_text and not _is_gap(cell) and _words(cell) - _words(was):
            return name
    return None


def _words(text: str) -> set[str]:
    """In plain letters only, since saving in another encoding changes the others."""
    return set(re.findall("[a-z]{2,}", text.lower()))


def _is_gap(cell: str) -> bool:
    """R writes NA in a blank. A guard alone fills nothing: a tab goes out with an apostrophe."""
    return bool(re.fullmatch(r"(?i)|na|nan|<na>|#n/a", cell.replace("'", "").strip()))


def _is_stored(cells: Sequence[str], draws: Sequence[Draw]) -> bool:
    """Whether the column holds labellers' names or notes that the campaign has taken in."""
    filled = [(cell, draw) for cell, draw in zip(cells, draws, strict=True) if not _is_gap(cell)]
    return all(cell in (draw.labeller, draw.note) for cell, draw in filled)


def _is_row_index(name: str, cells: Sequence[str]) -> bool:
    """As pandas and R add when they save a table."""
    is_unnamed = re.fullmatch(r"|Unnamed: \d+", name)
    is_a_count = name in ("index", "X") and len(set(cells)) == len(cells)
    return bool(is_unnamed or is_a_count) and all(map(str.isdecimal, cells))


def _says_no_more_than(cells: Sequence[str], answers: Sequence[Answer | None]) -> bool:
    """Whether it is the column that the labels were read from: each word stands for one answer."""
    pairs = {
        (word_key(cell).casefold(), answer) for cell, answer in zip(cells, answers, strict=True)
    }
    words, meanings = zip(*pairs, strict=True)
    blanks_are_pending = all((word == "") == (answer is None) for word, answer in pairs)
    return blanks_are_pending and len(set(words)) == len(set(meanings)) == len(pairs)


def filled_blanks(header: Sequence[str], cells: Sequence[str], plan: Plan, item: Item) -> set[str]:
    """A label may be anywhere we left a blank: in a column of the user's own, or an empty one."""
    handed_out = _filled_columns(plan.shown_columns, plan.shown(item.cells)) | {SPARE_ID}
    return _filled_columns(header, cells) - handed_out


def _filled_columns(header: Sequence[str], cells: Sequence[str]) -> set[str]:
    pairs = zip(header, cells, strict=True)
    return {header_key(name) for name, cell in pairs if not _is_gap(cell)}
