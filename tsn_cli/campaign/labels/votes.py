"""Settling several answers for one item."""

import statistics
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from tsn_cli.campaign.labels.answer_rows import Origin
from tsn_cli.campaign.labels.label_file import LabelFile
from tsn_cli.campaign.store.ledger import Answer
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import listing, note, quoted, warn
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
    def origin(self) -> Origin:
        return self.file.origins[self.place]


def each_once(source: str, given: Mapping[str, list[Vote]]) -> dict[str, list[Vote]]:
    """An annotation that recurs, as in exports that overlap, counts once and as it last stood."""
    kept = {item_id: _without_repeats(cast) for item_id, cast in given.items()}
    if repeats := sum(len(given[item_id]) - len(cast) for item_id, cast in kept.items()):
        note(f"{source}: left out {counted(repeats, 'repeat')} of an annotation given already.")
    return kept


def _without_repeats(cast: list[Vote]) -> list[Vote]:
    oldest_first = sorted(cast, key=lambda vote: vote.origin.updated_at)
    return list({_identity(vote): vote for vote in oldest_first}.values())


def _identity(vote: Vote) -> Hashable:
    """Without a number, an annotation is known by who gave which answer."""
    annotator, annotation, _ = vote.origin
    return annotation or ((annotator, vote.answer) if annotator else (id(vote.file), vote.place))


def warn_of_second_votes(source: str, given: Mapping[str, list[Vote]]) -> None:
    annotators = {
        item_id: [vote.origin.annotator for vote in cast if vote.origin.annotator]
        for item_id, cast in given.items()
    }
    if items := [item for item, each in annotators.items() if len(set(each)) < len(each)]:
        warn(
            f"{source}: one annotator has several answers for {listing(map(quoted, items))}, and "
            "each counts as a vote. If the later ones are corrections, remove the earlier."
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
