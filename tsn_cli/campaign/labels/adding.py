"""Deciding which of the labels in some files are new, and storing them."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from tsn_cli.campaign.history import History
from tsn_cli.campaign.labels import votes
from tsn_cli.campaign.labels.answers import answers_in, as_list, class_reader
from tsn_cli.campaign.labels.credits import Credits, warn_of_credits_in_the_pools_columns
from tsn_cli.campaign.labels.ids import ids_by_column, matched_ids
from tsn_cli.campaign.labels.label_file import Adding, LabelFile, read_label_file
from tsn_cli.campaign.labels.models_answers import check_not_the_models
from tsn_cli.campaign.labels.votes import Vote
from tsn_cli.campaign.scale import Scale
from tsn_cli.campaign.store.ledger import Answer, Draw, Ledger, class_labels, open_ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.campaign.store.transactions import warn_if_log_is_in_use
from tsn_cli.errors import listing, note, quoted, warn
from tsn_cli.files.reading import TableSources, each_source
from tsn_cli.files.words import warn_of_idle_words
from tsn_cli.formatting import counted
from tsn_cli.vocabulary import SKIP

Given = dict[str, list[Vote]]  # by item


def add_labels(
    path: Path, sources: TableSources, request: Adding, new_classes: Collection[str]
) -> int:
    """Store every new label, or none if any row is at fault. Returns how many were stored."""
    with open_ledger(path) as ledger:
        plan = ledger.plan
    votes.check_rule(plan, request.votes)
    _warn_of_changed_words(plan, request.map)
    # Reading can wait on a pipe for any length of time, so it holds no lock.
    files = [read_label_file(source, plan, request) for source in each_source(sources, "labels")]
    if request.votes:
        votes.warn_of_copies(files)
    # One batch may well lack some of the words, but not all of them.
    warn_of_idle_words(request.map, [(file.as_given, file.outcome) for file in files], if_all=True)
    with open_ledger(path, write=True) as ledger:
        stored = _store(ledger, files, request, new_classes)
    warn_if_log_is_in_use(path)
    return stored


def _warn_of_changed_words(plan: Plan, words: Mapping[str, str]) -> None:
    changed = {} if plan.asks_for_classes else Scale(plan).changed_by(words)
    for word, value in changed.items():
        warn(
            f"This campaign began with {word}={value:g}, and its results are named by that. Here "
            f"--map reads {quoted(word)} as another number."
        )


def _store(
    ledger: Ledger, files: Sequence[LabelFile], request: Adding, new_classes: Collection[str]
) -> int:
    draws, source = ledger.draws_by_id(), _names(files)
    given = votes.each_once(source, _given(ledger, files, draws, request.replace, new_classes))
    if request.votes:
        answers = _voted(source, given, request.votes, draws)
    else:
        answers = {item_id: _only_answer(cast) for item_id, cast in given.items()}
    new = {
        item_id: answer for item_id, answer in answers.items() if answer != draws[item_id].answer
    }
    if not request.replace:
        new = _without_corrections(source, new, given, draws)
    ledger.add_answers(new)
    standing = [d for d in ledger.draws() if d.id in answers and d.answer == answers[d.id]]
    ledger.add_credits(Credits(files, ledger.plan, request).new_for(standing, given))
    if (flat := [file for file in files if file.leaves_out_skips]) and ledger.pending_ids():
        warn(
            f"{_names(flat)}: this kind of export leaves out skipped tasks, so any of those "
            "would keep the batch pending. If some were skipped, export as JSON."
        )
    return len(new)


def _names(files: Sequence[LabelFile]) -> str:
    return listing(dict.fromkeys(file.table.source for file in files), 3)


def _given(
    ledger: Ledger,
    files: Sequence[LabelFile],
    draws: Mapping[str, Draw],
    replace: bool,
    new_classes: Collection[str],
) -> Given:
    with_ids = [(file, _drawn_ids(file, ledger, draws)) for file in files]
    # A class that is about to be corrected must not stand in the way of its correction.
    replaced = {
        item_id
        for file, ids in with_ids
        for item_id, cell in zip(ids, file.table.text(file.outcome), strict=True)
        if cell and replace
    }
    kept = [draw for draw in draws.values() if draw.id not in replaced]
    confirmed = [*as_list(new_classes), *class_labels(draws.values())]
    reader = class_reader(ledger.plan, kept, confirmed)
    given: Given = {}
    for file, ids in with_ids:
        if file.may_repeat_the_pool:
            check_not_the_models(file.as_given, file.outcome, ids, ledger)
        warn_of_credits_in_the_pools_columns(file.table, ids, ledger)
        for place, answer in enumerate(answers_in(file.table, ledger.plan, file.outcome, reader)):
            if answer is not None:
                given.setdefault(ids[place], []).append(Vote(answer, file, place))
    return given


def _drawn_ids(file: LabelFile, ledger: Ledger, draws: Mapping[str, Draw]) -> list[str]:
    if file.pool_column:
        ids = ids_by_column(file.table, file.id_name, ledger, file.pool_column)
    else:
        ids = matched_ids(file.table, file.id_name, ledger, draws)
    if ledger.plan.reused_from and not set(ids) <= draws.keys():
        reused = {draw.id for draw in History.read(ledger).reused_draws}
        file.table.refuse(
            file.id_name,
            np.array([item_id in reused for item_id in ids]),
            "{} has its answer from the campaign that this one reuses. Remove the row. To correct "
            "that answer, do so in the earlier campaign, and reuse it again.",
        )
    file.table.refuse(
        file.id_name,
        np.array([item_id not in draws for item_id in ids]),
        "{} has not been drawn in this campaign, or is not in its pool. Remove the row, or "
        "restore the id if a spreadsheet changed it. If the ids are in another column, name it "
        "with --id.",
    )
    return ids


def _only_answer(cast: list[Vote]) -> Answer:
    first, *others = cast
    for other in others:
        if other.answer == first.answer:
            continue
        clash = f"row {first.row}, which has the same id"
        if other.file is not first.file:
            clash = f"row {first.row} of {first.file.table.source}, which has the same id"
        elif other.row == first.row:
            clash = "another answer here"
        _refuse(other, f"{clash}. Keep one, or settle them with --votes.")
    return first.answer


def _voted(source: str, given: Given, rule: str, draws: Mapping[str, Draw]) -> dict[str, Answer]:
    votes.warn_of_second_votes(source, given)
    cast = {item_id: [vote.answer for vote in each] for item_id, each in given.items()}
    results = {item_id: votes.settled(answers, rule) for item_id, answers in cast.items()}
    note(f"{source}: {votes.agreement(cast)}")
    tied = [draws[item_id] for item_id, answer in results.items() if answer is None]
    for fate, items in {
        "Left pending, for want of another vote": [d.id for d in tied if d.answer is None],
        "Left with the label stored earlier": [d.id for d in tied if d.answer is not None],
    }.items():
        if items:
            warn(f"{source}: {counted(len(items), 'tie')} ({listing(map(quoted, items))}). {fate}.")
    return {item_id: answer for item_id, answer in results.items() if answer is not None}


def _without_corrections(
    source: str, new: dict[str, Answer], given: Given, draws: Mapping[str, Draw]
) -> dict[str, Answer]:
    """A cumulative export still holds the answers that have since been corrected."""
    accepted, outdated = {}, []
    for item_id, answer in new.items():
        stored, cast = draws[item_id].answer, given[item_id]
        if answer in draws[item_id].answers:
            outdated.append(item_id)
        elif stored is None or (stored == SKIP and any(vote.file.reopens_skips for vote in cast)):
            accepted[item_id] = answer
        else:
            was = stored if isinstance(stored, str) else f"{stored:.15g}"
            other = next(vote for vote in cast if vote.answer != stored)
            _refuse(other, f"the stored label, {was}. To correct it, use --replace.")
    if outdated:
        warn(
            f"{source}: kept the corrections to {listing(map(quoted, outdated))}, for "
            "which this file has an earlier label. To go back to that, use --replace."
        )
    return accepted


def _refuse(vote: Vote, clash: str) -> None:
    table = vote.file.table
    row = np.arange(len(table)) == vote.place
    table.refuse(vote.file.outcome, row, f"{{}} conflicts with {clash}")
