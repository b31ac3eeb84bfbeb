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
    unspent = history.plan.budget - history.spent
    if unspent > 1e-9 * history.plan.budget:
        return f"The budget is spent but for {unspent:.10g}, which is too little for a batch."
    return "The budget is spent."
