"""Settling several answers for one item."""

import statistics
from collections import Counter
from collections.abc import Mapping, Sequence

from tsn_cli.campaign.store.ledger import Answer
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.formatting import counted
from tsn_cli.settings.source import OPTIONS
from tsn_cli.vocabulary import SKIP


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
