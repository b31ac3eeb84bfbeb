"""A decision on a claim, in words."""

from tsn_cli.campaign.results.status import Status
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.stopping.claim import FAIL, PASS, Claim
from tsn_cli.formatting import counted


def subject(estimand: Estimand) -> str:
    """What a claim is about, as it reads before a verb."""
    return f"the {estimand.title}{',' * estimand.two_models}"


def decision_sentence(
    status: Status, estimand: Estimand, claim: Claim, decision: str, evidence: str = ""
) -> str:
    """It always names any skips, since this one sentence may be all that anyone reads."""
    metric = subject(estimand)
    evidence = f" ({evidence})" if evidence else ""
    if decision in (PASS, FAIL):
        skips = f", if skipped items are like the rest ({counted(status.skipped, 'skip')})"
        found = f"{metric} is {'not ' * (decision == FAIL)}{claim}"
        return f"{decision.title()}: {found}{evidence}{skips * bool(status.skipped)}."
    if status.finished:
        return f"Undecided: the labels do not show whether {metric} is {claim}{evidence}."
    return f"Undecided: labelling is not finished, so it is too soon to say if {metric} is {claim}."


def about_claim(status: Status) -> list[str]:
    """How the campaign stops, and what that means for its numbers."""
    if status.decision is None:
        return []
    stops = {
        "decision": "It stopped on deciding the claim.",
        "budget": "It stopped with the claim undecided, having no more labels to buy.",
        None: "It goes on until the claim is decided, or the budget runs out.",
    }
    lines = [stops[status.stopped_by]]
    if status.low != status.high:
        lines.append(
            "The interval is widened for the many looks at the labels. Each limit is meant to be "
            f"wrong, at any look, in at most {50 * (1 - status.level):.10g}% of campaigns."
        )
        if status.stopped_by == "decision":
            lines.append(
                "Stopping at a decision tends to leave the estimate too far from the threshold."
            )
    return lines
