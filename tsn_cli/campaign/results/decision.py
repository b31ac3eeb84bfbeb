"""A campaign's decision on a claim, and what should make a reader doubt it."""

from collections.abc import Iterator

import numpy as np

from tsn_cli.campaign.history import History
from tsn_cli.estimation.intervals import Intervals
from tsn_cli.estimation.stopping.claim import FAIL, PASS, UNDECIDED, Claim
from tsn_cli.estimation.stopping.enough_labels import can_decide
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.formatting import counted


def decision_on(history: History, claim: Claim) -> str:
    """The claim is the campaign's own, or else one that is put to a campaign that has none."""
    own_claim_is_open = history.plan.goal.claim and not history.reached_goal
    if own_claim_is_open or not history.finished:
        return UNDECIDED
    interval = _deciding_interval(history)
    level, is_of_a_mean = Goal(claim=claim).level, history.estimand.is_plain_mean
    has_enough = can_decide(history.look, interval, claim, level, is_of_a_mean)[0]
    return _side_of(claim, interval) if has_enough else UNDECIDED


def decision_cautions(history: History, claim: Claim, decision: str, level: float) -> Iterator[str]:
    """`level` is that of the interval that the reader is shown."""
    plan = history.plan
    if level != plan.goal.level:
        yield f"The decision goes by the {plan.goal.level:.0%} interval, and not by this one."
    if decision == UNDECIDED and plan.goal.claim and history.reached_goal:
        yield "The campaign's own interval decided the claim, but this wider one does not."
        return
    if decision == UNDECIDED:
        if _side_of(claim, _deciding_interval(history)) != UNDECIDED:
            yield _why_not_yet(history)
        return
    if history.earlier_plans and not plan.goal.claim:
        yield (
            "This campaign was extended, and has no claim of its own. If that was done because of "
            "how the estimate looked, a wrong decision is more likely than the level says."
        )
    yield from _doubt_from_skips(history, claim, decision)
    if plan.bounds is None and (history.beyond or not history.is_all_drawn):
        yield (
            f"The outcome has no bounds, so a few extreme items that were not drawn could overturn "
            f"this {decision}. With heavy tails, far more than 5% of decisions are wrong."
        )


def _deciding_interval(history: History) -> Intervals:
    """A decision must hold as far beyond the pool as the reader asks."""
    level = history.working_level(history.plan.goal.level)
    found = history.look.headline(level, True)
    if history.asked_beyond and not np.isnan(found.estimate[0]):
        return found.reaching(history.basis.headline(level))
    return found


def _side_of(claim: Claim, interval: Intervals) -> str:
    if claim.passes(interval)[0]:
        return PASS
    return FAIL if claim.fails(interval)[0] else UNDECIDED


def _why_not_yet(history: History) -> str:
    reason = "these labels are too few or too alike to rely on that"
    if not (history.finished or history.plan.goal.claim):
        reason = "a campaign with no claim of its own is judged only at its end"
    elif not history.is_between_rounds:
        reason = "the round that has been begun must be finished first"
    return f"The interval lies on one side of the threshold, but {reason}."


def _doubt_from_skips(history: History, claim: Claim, decision: str) -> Iterator[str]:
    """Labellers tend to skip the hard items, and those tend to be the ones that a model fails."""
    skipped = history.basis.skipped
    if not skipped:
        return
    doubt = "It might not stand if they differ"
    if history.plan.bounds and history.estimand.is_plain_mean:
        level = history.working_level(history.plan.goal.level)
        extremes = (history.mean_if_skips_were(end, level) for end in history.plan.bounds)
        if all(_side_of(claim, interval) == decision for interval in extremes):
            return
        doubt = "It would not stand if every skip counted against it"
    yield (
        f"This {decision} takes the items that get skipped ({counted(skipped, 'skip')} here) to be "
        f"like the rest. {doubt}, so label them if you can."
    )
