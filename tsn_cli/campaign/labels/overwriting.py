"""When a batch file may be written over."""

import re
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path

from tsn_cli.campaign.labels.answers import answers_in, class_reader
from tsn_cli.campaign.labels.class_answers import ClassReader
from tsn_cli.campaign.labels.ids import SPARE_ID, matched_ids
from tsn_cli.campaign.labels.label_file import Adding, read_label_table
from tsn_cli.campaign.store.ledger import Answer, Draw, Ledger
from tsn_cli.campaign.store.plan import Item, Plan
from tsn_cli.errors import InputError, InputWarning, listing
from tsn_cli.files.cells import word_key
from tsn_cli.files.table import Table, header_key
from tsn_cli.files.words import with_words_mapped
from tsn_cli.files.writing import holds_something
from tsn_cli.settings.values import checked_encoding
from tsn_cli.vocabulary import SKIP, SKIP_WORDS, TRUTH_WORDS


def check_overwritable(path: Path, ledger: Ledger, encoding: str | None) -> None:
    """Only a batch file of this campaign may be replaced, and only once its labels are stored."""
    checked_encoding(encoding)
    if not holds_something(path):
        return
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            table = read_label_table(path, ledger.plan, Adding(encoding=encoding))
            row = _first_unsaved_row(table, ledger)
    except InputError:
        raise InputError(
            f"{path}: exists, and is not a batch of this campaign with all its labels added. "
            "Choose another --out, or give --encoding if `add` needed it."
        ) from None
    if row is not None:
        raise InputError(
            f"{path}: row {row} holds a label that has not been added. Add it with "
            "`tsn campaign add`, or choose another --out."
        )
    if table.other_sheets:
        raise InputError(
            f"{path}: has other sheets ({listing(table.other_sheets)}), which a new batch would "
            "drop. Choose another --out."
        )


def check_no_notes(path: Path, ledger: Ledger, encoding: str | None) -> None:
    """Of a file that has passed `check_overwritable`. It may hold more than its labels."""
    if not holds_something(path):
        return
    if _has_comments(path):
        raise _would_drop(path, "its cells' comments are not")
    plan, draws = ledger.plan, {draw.id: draw for draw in ledger.draws()}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        table = read_label_table(path, plan, Adding(encoding=encoding))
    ids = matched_ids(table, plan.id_column, ledger, draws)
    written: set[str] = set()
    for cells, item_id in zip(table.cells.to_numpy().tolist(), ids, strict=True):
        item = ledger.item(item_id)
        written |= _filled_blanks(table.header, cells, plan, item)
        if column := _added_to(table.header, cells, plan, item):
            raise _would_drop(path, f"what was added in column {column!r} is not")
    labels_are_elsewhere = header_key(plan.outcome_column) not in written
    answers = [draws[item_id].answer for item_id in ids]
    for position, name in enumerate(table.header):
        cells = table.cells.iloc[:, position].str.strip().tolist()
        is_own = header_key(name) in written - {header_key(plan.outcome_column)}
        if not is_own or _is_row_index(name, cells):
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
    """A column whose text has gained words. Spreadsheets retype cells, but never do that."""
    handed_out = dict(zip(plan.columns, map(str.strip, item.cells), strict=True))
    for name, cell in zip(header, map(str.strip, cells), strict=True):
        was = handed_out.get(name) if header.count(name) == 1 else None
        if was and was in cell and re.search(r"[^\W\d_]{2}", cell.replace(was, " ", 1)):
            return name
    return None


def _is_row_index(name: str, cells: Sequence[str]) -> bool:
    """As pandas and R add when they save a table."""
    is_unnamed = re.fullmatch(r"|Unnamed: \d+|index|X", name)
    return bool(is_unnamed) and all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)


def _says_no_more_than(cells: Sequence[str], answers: Sequence[Answer | None]) -> bool:
    """Whether it is the column that the labels were read from: each word stands for one answer."""
    pairs = {
        (word_key(cell).casefold(), answer) for cell, answer in zip(cells, answers, strict=True)
    }
    words, meanings = zip(*pairs, strict=True)
    blanks_are_pending = all((word == "") == (answer is None) for word, answer in pairs)
    return blanks_are_pending and len(set(words)) == len(set(meanings)) == len(pairs)


def _first_unsaved_row(table: Table, ledger: Ledger) -> int | None:
    plan, draws = ledger.plan, {draw.id: draw for draw in ledger.draws()}
    ids = matched_ids(table, plan.id_column, ledger, draws)
    if not set(ids) <= draws.keys():
        raise InputError("It has rows that were never drawn.")
    answers: list[Answer | None] = [None] * len(ids)
    if table.find(plan.outcome_column) is not None:
        reader = class_reader(plan, draws.values())
        answers = _answers(table, plan, reader, [draws[item_id] for item_id in ids])
    pending = {item.id: item for item in ledger.pending_items()}
    for (row, *cells), item_id, answer in zip(table.cells.itertuples(), ids, answers, strict=True):
        if answer is not None and answer not in draws[item_id].answers:
            return int(row)
        if item_id in pending and _filled_blanks(table.header, cells, plan, pending[item_id]):
            return int(row)
    return None


def _answers(
    table: Table, plan: Plan, reader: ClassReader | None, draws: list[Draw]
) -> list[Answer | None]:
    """As `answers_in`, but blank for words that have evidently been added through a --map."""
    name = plan.outcome_column
    table = with_words_mapped(table, name, plan.map)
    cells = table.text(name)
    meanings: dict[str, set[Answer | None]] = {}
    for cell, draw in zip(cells, draws, strict=True):
        meanings.setdefault(cell, set()).add(draw.answer)
    labels = [cell for cell in meanings if cell.lower() not in ("", *SKIP_WORDS)]
    words = [cell for cell in labels if _needs_a_map(cell, reader)]
    # Among plain labels, a word is more likely a correction that has not been added.
    added = [
        word
        for word in words
        if meanings[word] == {SKIP}
        or (words == labels and len(meanings[word]) == 1 and None not in meanings[word])
    ]
    table = table.with_cells(name, cells.mask(cells.isin(added), "").tolist())
    return answers_in(table, plan, name, reader)


def _needs_a_map(cell: str, reader: ClassReader | None) -> bool:
    if reader:
        return reader.known_name(cell) is None
    return cell.lower() not in TRUTH_WORDS and not any(map(str.isdigit, cell))


def _filled_blanks(header: Sequence[str], cells: Sequence[str], plan: Plan, item: Item) -> set[str]:
    """A label may be anywhere we left a blank: in a column of the user's own, or an empty one."""
    handed_out = _filled_columns(plan.shown_columns, plan.shown(item.cells)) | {SPARE_ID}
    return _filled_columns(header, cells) - handed_out


def _filled_columns(header: Sequence[str], cells: Sequence[str]) -> set[str]:
    """A guard alone fills nothing: a cell of one tab goes out as an apostrophe and the tab."""
    pairs = zip(header, cells, strict=True)
    return {header_key(name) for name, cell in pairs if cell.replace("'", "").strip()}
