"""Settling several answers for one item."""

import statistics
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from tsn_cli.campaign.labels.answer_fields import Origin
from tsn_cli.campaign.labels.label_file import LabelFile
from tsn_cli.campaign.store.ledger import Answer
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import listing, note, quoted, warn
from tsn_cli.files.columns import as_name
from tsn_cli.formatting import counted
from tsn_cli.settings.source import OPTIONS
from tsn_cli.vocabulary import SKIP


class Vote(NamedTuple):
    answer: Answer
    file: LabelFile
    place: int  # in its table

    @property
    def row(self) -> int:
        return int(self.file.table.cells.index[self.place])

    @property
    def cells(self) -> tuple[str, ...]:
        return tuple(as_name(cell) for cell in self.file.table.cells.iloc[self.place])

    @property
    def origin(self) -> Origin:
        return self.file.origins[self.place]


def each_once(source: str, given: Mapping[str, list[Vote]]) -> dict[str, list[Vote]]:
    """An annotation that recurs, as in exports that overlap, counts once and as it last stood."""
    grouped = {item_id: _by_origin(cast) for item_id, cast in given.items()}
    unnumbered = [
        votes
        for groups in grouped.values()
        for votes in groups
        if len(votes) > 1 and not votes[0].origin.annotation
    ]
    # If any annotator's rows for an item differ, such rows are several tries, as a judge's may be.
    are_tries = any(len({vote.cells for vote in votes}) > 1 for votes in unnumbered)
    kept = {
        item_id: [vote for votes in groups for vote in _standing(votes, are_tries)]
        for item_id, groups in grouped.items()
    }
    if repeats := sum(len(given[item_id]) - len(cast) for item_id, cast in kept.items()):
        told = f"{source}: left out {counted(repeats, 'repeat')} of an annotation given already."
        if unnumbered and not are_tries:
            warn(f"{told} If each row is a vote, add a column that tells them apart.")
        else:
            note(told)
    return kept


def _by_origin(cast: list[Vote]) -> list[list[Vote]]:
    """The versions of each annotation, or else each annotator's answers, or else each alone."""
    groups: dict[Hashable, list[Vote]] = {}
    for place, vote in enumerate(cast):
        annotator, annotation, _ = vote.origin
        key = (annotator, annotation) if annotator or annotation else place
        groups.setdefault(key, []).append(vote)
    return list(groups.values())


def _standing(votes: list[Vote], are_tries: bool) -> list[Vote]:
    if not votes[0].origin.annotation:
        return votes if are_tries else votes[:1]
    last = max(vote.origin.updated_at for vote in votes)
    return list({vote.answer: vote for vote in votes if vote.origin.updated_at == last}.values())


def warn_of_copies(files: Sequence[LabelFile]) -> None:
    """Two annotators can agree on every item, so a copy cannot be known for one."""
    first: dict[Hashable, str] = {}
    for table in (file.table for file in files):
        rows = tuple(sorted(map(tuple, table.cells.to_numpy().tolist())))
        if (other := first.setdefault(rows, table.source)) != table.source:
            warn(f"{table.source}: holds the same as {other}. If it is a copy, leave it out.")


def warn_of_second_votes(source: str, given: Mapping[str, list[Vote]]) -> None:
    annotators = {
        item_id: [vote.origin.annotator for vote in cast if vote.origin.annotator]
        for item_id, cast in given.items()
    }
    if items := [item for item, each in annotators.items() if len(set(each)) < len(each)]:
        warn(
            f"{source}: one annotator has several answers for {listing(map(quoted, items))}, and "
            "each counts as a vote. If some are repeats or were corrected, remove them."
        )


def check_rule(plan: Plan, rule: str | None) -> None:
    if rule == "mean" and plan.binary:
        what = "classes have no mean" if plan.asks_for_classes else "a label must be 0 or 1"
        raise OPTIONS.error(("votes",), f"in this campaign {what}. Choose majority.")


def settled(answers: Sequence[Answer], rule: str) -> Answer | None:
    """None for a tie. A skip is no vote, and counts only if there is nothing else."""
    votes = _votes(answers)
    if not votes:
        return SKIP
    if rule == "mean":
        return statistics.mean(map(float, votes))
    (first, most), *others = Counter(votes).most_common(2)
    return None if others and others[0][1] == most else first


def agreement(answers_by_item: Mapping[str, Sequence[Answer]]) -> str:
    several = [votes for each in answers_by_item.values() if len(votes := _votes(each)) > 1]
    if not several:
        return "No item had more than one answer."
    unanimous = sum(len(set(votes)) == 1 for votes in several)
    share = f"{unanimous:,} of {counted(len(several), 'item')} ({unanimous / len(several):.1%})"
    return f"Where there were several answers, they all agreed on {share}."


def _votes(answers: Sequence[Answer]) -> list[Answer]:
    return [answer for answer in answers if answer != SKIP]
