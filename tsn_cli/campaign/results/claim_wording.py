"""A decision on a claim, in words."""

from tsn_cli.campaign.results.status import Status
from tsn_cli.estimation.stopping.claim import FAIL, PASS, UNDECIDED, Claim
from tsn_cli.formatting import counted


def decision_sentence(
    status: Status, subject: str, claim: Claim, decision: str, evidence: str = ""
) -> str:
    """It always names any skips, since this one sentence may be all that anyone reads."""
    evidence = f" ({evidence})" if evidence else ""
    if decision in (PASS, FAIL):
        skips = f", if skipped items are like the rest ({counted(status.skipped, 'skip')})"
        found = f"{subject} is {'not ' * (decision == FAIL)}{claim}"
        return f"{decision.title()}: {found}{evidence}{skips * bool(status.skipped)}."
    if status.finished:
        return f"Undecided: the labels do not show whether {subject} is {claim}{evidence}."
    return (
        f"Undecided: labelling is not finished, so it is too soon to say if {subject} is {claim}."
    )


def about_claim(status: Status) -> list[str]:
    """How the campaign stops, and what that means for its numbers."""
    if status.decision is None or (status.decision, status.stopped_by) == (UNDECIDED, "decision"):
        return []
    stops = {
        "decision": "It stopped on deciding the claim",
        "budget": "It stopped with the claim undecided, having no more labels to buy",
        None: "It goes on until the claim is decided, or the budget runs out",
    }[status.stopped_by]
    if status.low == status.high:
        return [f"{stops}."]
    if status.stopped_by == "decision" and status.spent < status.budget:
        stops += ", which tends to leave the estimate too far from the threshold"
    return [f"{stops}. The interval is widened for the many looks at the labels."]
