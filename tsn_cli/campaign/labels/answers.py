"""Reading a column of labels as outcomes or classes."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from tsn_cli.campaign.labels.class_answers import ClassReader
from tsn_cli.campaign.store.ledger import Answer, Draw, class_labels
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.files import columns
from tsn_cli.files.nested import only_item
from tsn_cli.files.table import Table
from tsn_cli.vocabulary import SKIP, SKIP_WORDS


def as_list(new_classes: Collection[str]) -> list[str]:
    """One name may be given by itself."""
    return [new_classes] if isinstance(new_classes, str) else list(new_classes)


def class_reader(
    plan: Plan, draws: Iterable[Draw], new_classes: Collection[str] = ()
) -> ClassReader | None:
    """None if the labeller gives an outcome."""
    if plan.evaluated is None or not plan.asks_for_classes:
        return None
    classes = plan.evaluated.classes_with(class_labels(draws))
    return ClassReader(
        plan.evaluated, classes, [*new_classes, *plan.scored_classes], plan.format_6_rules
    )


def answers_in(
    table: Table, plan: Plan, outcome: str, reader: ClassReader | None
) -> list[Answer | None]:
    """Each row's label, SKIP, or None where the cell is blank."""
    table = _with_only_items(table, outcome, reader)
    text = table.text(outcome).str.lower()
    answers: list[Answer | None] = [SKIP if cell in SKIP_WORDS else None for cell in text]
    given = ~text.isin(["", *SKIP_WORDS]).to_numpy(dtype=bool)
    if given.any():
        filled = table.rows(given)
        labels: Sequence[Answer] = (
            reader.read(filled, outcome) if reader else _outcomes(filled, plan, outcome)
        )
        for index, label in zip(np.flatnonzero(given), labels, strict=True):
            answers[index] = label
    return answers


def _with_only_items(table: Table, outcome: str, reader: ClassReader | None) -> Table:
    """Tools wrap an answer in a list, and leave it empty for none. But a class can be a set."""
    cells = table.text(outcome)
    nested = cells[cells.str.match(r"[\[{]")].unique()
    items = {cell: only_item(cell) for cell in nested}
    if reader and reader.evaluation.classes_are_sets:
        items = {cell: item for cell, item in items.items() if item in SKIP_WORDS}
    return table.with_cells(outcome, [items.get(c, c) for c in cells]) if items else table


def _outcomes(table: Table, plan: Plan, column: str) -> list[float]:
    table.refuse(
        column,
        table.text(column).str.fullmatch(columns.MISSING),
        f"{{}} is not a label. Leave the cell blank to keep the item pending, or write {SKIP}.",
    )
    values = columns.outcomes(table, column, None if plan.binary else plan.design.bounds)
    table.refuse(
        column,
        ~np.isin(values, (0, 1)) & plan.binary,
        "{} is not 0 or 1. For other outcomes, start a campaign with --bounds or --unbounded.",
    )
    return list(values.tolist())
