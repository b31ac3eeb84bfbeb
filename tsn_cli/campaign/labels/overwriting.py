"""When a batch file may be written over."""

import warnings
from pathlib import Path

from tsn_cli.campaign.labels.answers import answers_in, class_reader
from tsn_cli.campaign.labels.class_answers import ClassReader
from tsn_cli.campaign.labels.ids import matched_ids
from tsn_cli.campaign.labels.label_file import Adding, read_label_table
from tsn_cli.campaign.labels.notes import filled_blanks
from tsn_cli.campaign.store.ledger import Answer, Draw, Ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, InputWarning, listing
from tsn_cli.files.table import Table
from tsn_cli.files.words import with_words_mapped
from tsn_cli.files.writing import holds_something
from tsn_cli.settings.values import checked_encoding
from tsn_cli.vocabulary import SKIP, SKIP_WORDS, TRUTH_WORDS


def check_overwritable(path: Path, ledger: Ledger, encoding: str | None) -> Table | None:
    """Only a batch file of this campaign may be replaced, and only once its labels are stored.

    Returns what the file holds, if there is one.
    """
    checked_encoding(encoding)
    if not holds_something(path):
        return None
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
    return table


def _first_unsaved_row(table: Table, ledger: Ledger) -> int | None:
    plan, draws = ledger.plan, ledger.draws_by_id()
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
        if item_id in pending and filled_blanks(table.header, cells, plan, pending[item_id]):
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
