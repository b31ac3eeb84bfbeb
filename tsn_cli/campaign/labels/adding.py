"""Deciding which of a file's labels are new, and storing them."""

from collections.abc import Collection, Mapping

import numpy as np

from tsn_cli.campaign.labels import votes
from tsn_cli.campaign.labels.answers import answers_in, as_list, class_reader
from tsn_cli.campaign.labels.ids import ids_by_column, matched_ids
from tsn_cli.campaign.labels.label_file import Adding, LabelFile, read_label_file
from tsn_cli.campaign.store.ledger import Answer, Draw, Ledger, class_labels
from tsn_cli.errors import listing, note, quoted, warn
from tsn_cli.files.reading import TableSource
from tsn_cli.formatting import counted
from tsn_cli.vocabulary import SKIP

Given = dict[str, dict[int, Answer]]  # each item's answers, by their place in the table


def add_labels(
    ledger: Ledger, source: TableSource, request: Adding, new_classes: Collection[str]
) -> int:
    """Store every new label, or none if any row is at fault. Returns how many were stored."""
    plan, draws = ledger.plan, {draw.id: draw for draw in ledger.draws()}
    votes.check_rule(plan, request.votes)
    file = read_label_file(source, plan, request)
    ids = _drawn_ids(file, ledger, draws)

    # A class that is about to be corrected must not stand in the way of its correction.
    cells = zip(ids, file.table.text(file.outcome), strict=True)
    replaced = {item_id for item_id, cell in cells if cell and request.replace}
    kept = [draw for draw in draws.values() if draw.id not in replaced]
    reader = class_reader(plan, kept, [*as_list(new_classes), *class_labels(draws.values())])
    given: Given = {}
    for place, answer in enumerate(answers_in(file.table, plan, file.outcome, reader)):
        if answer is not None:
            given.setdefault(ids[place], {})[place] = answer

    if request.votes:
        answers = _voted(file, given, request.votes, draws)
    else:
        answers = {item_id: _only_answer(file, by_place) for item_id, by_place in given.items()}
    new = {
        item_id: answer for item_id, answer in answers.items() if answer != draws[item_id].answer
    }
    if not request.replace:
        new = _without_corrections(file, new, given, draws)
    ledger.add_answers(new)
    if file.leaves_out_skips and ledger.pending_ids():
        warn(
            f"{file.table.source}: this kind of export leaves out skipped tasks, so any of those "
            "would keep the batch pending. If some were skipped, export as JSON."
        )
    return len(new)


def _drawn_ids(file: LabelFile, ledger: Ledger, draws: Mapping[str, Draw]) -> list[str]:
    if file.pool_column:
        ids = ids_by_column(file.table, file.id_name, ledger, file.pool_column)
    else:
        ids = matched_ids(file.table, file.id_name, ledger, draws)
    file.table.refuse(
        file.id_name,
        np.array([item_id not in draws for item_id in ids]),
        "{} has not been drawn in this campaign, or is not in its pool. Remove the row, or "
        "restore the id if a spreadsheet changed it. If the ids are in another column, name it "
        "with --id.",
    )
    return ids


def _only_answer(file: LabelFile, by_place: dict[int, Answer]) -> Answer:
    (first, answer), *others = by_place.items()
    for place, other in others:
        if other != answer:
            row, own_row = file.table.cells.index[[first, place]]
            clash = f"row {row}, which has the same id" if row != own_row else "another answer here"
            _refuse(file, place, f"{clash}. Keep one, or settle them with --votes.")
    return answer


def _voted(
    file: LabelFile, given: Given, rule: str, draws: Mapping[str, Draw]
) -> dict[str, Answer]:
    cast = {item_id: list(by_place.values()) for item_id, by_place in given.items()}
    results = {item_id: votes.settled(answers, rule) for item_id, answers in cast.items()}
    note(f"{file.table.source}: {votes.agreement(cast)}")
    tied = [draws[item_id] for item_id, answer in results.items() if answer is None]
    for fate, items in {
        "Left pending, for want of another vote": [d.id for d in tied if d.answer is None],
        "Left with the label stored earlier": [d.id for d in tied if d.answer is not None],
    }.items():
        if items:
            ties = counted(len(items), "tie")
            warn(f"{file.table.source}: {ties} ({listing(map(quoted, items))}). {fate}.")
    return {item_id: answer for item_id, answer in results.items() if answer is not None}


def _without_corrections(
    file: LabelFile, new: dict[str, Answer], given: Given, draws: Mapping[str, Draw]
) -> dict[str, Answer]:
    """A cumulative export still holds the answers that have since been corrected."""
    accepted, outdated = {}, []
    for item_id, answer in new.items():
        stored = draws[item_id].answer
        if answer in draws[item_id].answers:
            outdated.append(item_id)
        elif stored is None or (stored == SKIP and file.reopens_skips):
            accepted[item_id] = answer
        else:
            place = next(place for place, vote in given[item_id].items() if vote != stored)
            was = stored if isinstance(stored, str) else f"{stored:.15g}"
            _refuse(file, place, f"the stored label, {was}. To correct it, use --replace.")
    if outdated:
        warn(
            f"{file.table.source}: kept the corrections to {listing(map(quoted, outdated))}, for "
            "which this file has an earlier label. To go back to that, use --replace."
        )
    return accepted


def _refuse(file: LabelFile, place: int, clash: str) -> None:
    row = np.arange(len(file.table)) == place
    file.table.refuse(file.outcome, row, f"{{}} conflicts with {clash}")
