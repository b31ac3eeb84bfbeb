"""What the page is sent to show: an item, a wait, or the results."""

from dataclasses import asdict
from typing import Any

from tsn_cli.campaign.history import History
from tsn_cli.campaign.results import wording
from tsn_cli.campaign.results.headlines import headlines
from tsn_cli.campaign.results.statistic_tables import statistic_tables
from tsn_cli.campaign.results.status import status_of
from tsn_cli.campaign.store.ledger import Ledger
from tsn_cli.formatting import counted
from tsn_cli.serve.content import rows_of
from tsn_cli.serve.keys import prompt_for
from tsn_cli.serve.view import View

Screen = dict[str, Any]


def item_screen(ledger: Ledger, view: View, item_id: str, pending: int) -> Screen:
    plan, item = ledger.plan, ledger.item(item_id)
    fields = [(field.name, field.values(item)) for field in view.fields]
    return {
        "item": {"id": item.id, "rows": rows_of(fields), "has_image": view.image is not None},
        "prompt": asdict(prompt_for(plan, ledger.new_classes())),
        "progress": _progress(ledger, pending),
    }


def waiting_screen(ledger: Ledger, pending: int) -> Screen:
    waiting = (
        f"This batch has {counted(pending, 'item')} left, open in other tabs. The page goes on by "
        "itself when those are labelled, or left."
    )
    return {"waiting": waiting, "progress": _progress(ledger, pending)}


def finished_screen(ledger: Ledger) -> Screen:
    history = History.read(ledger)
    status, plan, estimand = status_of(history), history.plan, history.estimand
    results = {
        "headlines": headlines(status, plan, estimand),
        "warnings": status.warnings,
        "tables": [table._asdict() for table in statistic_tables(status, plan, estimand)[:1]],
        "details": wording.details(status, plan, estimand),
    }
    return {"results": results, "progress": {"text": "Finished", "share": 1}}


def _progress(ledger: Ledger, pending: int) -> dict[str, Any]:
    """No estimate is shown before the end, as it could sway the labeller."""
    plan, batch, done = ledger.plan, ledger.batch_count(), ledger.draw_count() - pending
    if total := plan.labels_in_all:
        return {"text": f"{done:,} of {total:,} done · batch {batch}", "share": done / total}
    goal = "the claim is decided" if plan.goal.claim else "the budget is spent"
    if plan.half_width:
        goal = f"a half-width of {plan.half_width:g}"
    return {
        "text": f"{done:,} done · {pending:,} left in batch {batch} · until {goal}",
        "share": None,
    }
