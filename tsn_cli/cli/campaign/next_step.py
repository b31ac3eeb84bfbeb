"""The step that a command points to when it ends."""

from pathlib import Path
from typing import TYPE_CHECKING

from tsn_cli.cli.printing import tell
from tsn_cli.formatting import command

if TYPE_CHECKING:
    from tsn_cli.campaign.history import History


def next_command(db: Path) -> str:
    return command("campaign", "next", db, "--out", "batch.csv")


def name_next_step(db: Path, history: "History", when_finished: str) -> None:
    if history.pending:
        step = f"label what is pending, then {command('campaign', 'add', db)} FILE"
    else:
        step = when_finished if history.finished else next_command(db)
    tell(f"{why_finished(history)} Next: {step}" if history.finished else f"Next: {step}")


def why_finished(history: "History") -> str:
    plan = history.plan
    unspent = plan.budget - history.spent
    if history.reached_goal and history.asked_beyond:  # which may not bear its goal out
        return "The campaign has stopped."
    if history.reached_goal:
        return (
            "The claim is decided."
            if plan.goal.claim
            else f"The half-width of {plan.half_width:g} is reached."
        )
    if not plan.budget:
        return "There is no budget for new labels."
    if unspent > 1e-9 * plan.budget:
        return f"The budget is spent but for {unspent:.10g}, which is too little for a batch."
    return "The budget is spent."


def name_way_to_extend(db: Path, history: "History") -> None:
    is_decided = history.plan.goal.claim and history.reached_goal
    if history.finished and not is_decided and not history.is_all_drawn:
        flags = ["--half-width", "W"] if history.reached_goal else ["--budget", "N"]
        tell(f"For more labels: {command('campaign', 'extend', db, *flags)}")
