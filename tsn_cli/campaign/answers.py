"""Reading labels back, and deciding which of them are new."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from tsn_cli.campaign.class_answers import ClassReader
from tsn_cli.campaign.ids import matched_ids
from tsn_cli.campaign.ledger import SKIP, SKIP_WORDS, Answer, Draw, Ledger, class_labels
from tsn_cli.campaign.plan import Plan
from tsn_cli.errors import InputError, listing, warn
from tsn_cli.files import columns
from tsn_cli.files.reading import TableSource, read_table
from tsn_cli.files.table import Table, header_key
from tsn_cli.settings.values import checked_encoding


def read_labels(
    source: TableSource, plan: Plan, outcome: str | None, encoding: str | None
) -> Table:
    wanted = [plan.id_column, outcome or plan.outcome_column]
    return read_table(source, wanted, "labels", checked_encoding(encoding))


def add_labels(
    ledger: Ledger,
    source: TableSource,
    outcome: str | None,
    replace: bool,
    encoding: str | None,
    new_classes: Collection[str] = (),
) -> int:
    """Store every new label, or none if any row is at fault. Returns how many were stored."""
    plan, draws = ledger.plan, {draw.id: draw for draw in ledger.draws()}
    table = read_labels(source, plan, outcome, encoding)
    outcome = outcome or _default_outcome(table, plan)
    ids = matched_ids(table, ledger, draws)
    table.refuse(
        plan.id_column,
        np.array([item_id not in draws for item_id in ids]),
        "{} has not been drawn in this campaign, or is not in its pool. Remove the row, or "
        "restore the id if a spreadsheet changed it.",
    )
    # A class that is about to be corrected must not stand in the way of its correction.
    in_file = {item_id for item_id, cell in zip(ids, table.text(outcome), strict=True) if cell}
    kept = [draw for draw in draws.values() if not (replace and draw.id in in_file)]
    reader = class_reader(plan, kept, [*as_list(new_classes), *class_labels(draws.values())])
    answers = answers_in(table, plan, outcome, reader)

    new: dict[str, Answer] = {}
    seen: dict[str, tuple[Answer, int]] = {}
    for index, (item_id, answer) in enumerate(zip(ids, answers, strict=True)):
        if answer is None:
            continue
        earlier, row = seen.setdefault(item_id, (answer, table.cells.index[index]))
        stored, clash = draws[item_id].answer, ""
        if answer != earlier:
            clash = f"row {row}, which has the same id. Keep one."
        elif stored not in (None, answer) and not replace:
            was = stored if isinstance(stored, str) else f"{stored:.15g}"
            clash = f"the stored label, {was}. To correct it, use --replace."
        if clash:
            table.refuse(outcome, np.arange(len(ids)) == index, f"{{}} conflicts with {clash}")
        if answer != stored:
            new[item_id] = answer
    ledger.add_answers(new)
    return len(new)


def _default_outcome(table: Table, plan: Plan) -> str:
    """The column that `next` added, unless the labels seem to have been put in another."""
    ours, present = plan.outcome_column, table.find(plan.outcome_column) is not None
    if present and table.text(ours).ne("").any():
        return ours
    handed_out = {header_key(name) for name in plan.columns} - {"outcome"}
    others = [
        repr(name)
        for name, (_, cells) in zip(table.header, table.cells.items(), strict=True)
        if name and header_key(name) not in handed_out and cells.str.strip().ne("").any()
    ]
    if others or not present:
        raise InputError(
            f"{table.source}: there are no labels under {ours!r}. If they are in another column "
            f"({listing(others or table.header)}), name it with --outcome."
        )
    warn(f"{table.source}: column {ours!r} is all blank.")
    return ours


def as_list(new_classes: Collection[str]) -> list[str]:
    """One name may be given by itself."""
    return [new_classes] if isinstance(new_classes, str) else list(new_classes)


def class_reader(
    plan: Plan, draws: Iterable[Draw], new_classes: Collection[str] = ()
) -> ClassReader | None:
    """None if the labeller gives an outcome."""
    if plan.evaluated is None or not plan.asks_for_classes:
        return None
    return ClassReader(
        plan.evaluated, plan.evaluated.classes_with(class_labels(draws)), new_classes
    )


def answers_in(
    table: Table, plan: Plan, outcome: str, reader: ClassReader | None
) -> list[Answer | None]:
    """Each row's label, SKIP, or None where the cell is blank."""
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
