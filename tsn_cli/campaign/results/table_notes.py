"""What a reader of a campaign's tables should know, beyond the answer."""

from tsn_cli.campaign.results.cautions import is_outside
from tsn_cli.campaign.results.rows import IntervalRow
from tsn_cli.campaign.results.statistic_tables import why_undefined
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import quoted
from tsn_cli.estimation.metrics.catalogue import PREVALENCE, RECALL
from tsn_cli.estimation.metrics.estimand import FIRST, Estimand
from tsn_cli.formatting import counted

_WIDE_RECALL = 0.25
_MANY_MORE = 1.25  # times the items that are predicted to be of the class
_RARE_CLASS = 0.1  # of the pool, by the model and by the labels


def oddities(status: Status, plan: Plan, estimand: Estimand) -> list[str]:
    """Each explains a number that would otherwise look like a fault. Most campaigns have none."""
    lines = why_undefined(status, estimand) + _why_recall_is_wide(status, plan, estimand)
    with_limits = [row for row in (*status.metrics, *status.confusion) if row["low"] is not None]
    if len(status.metrics) > 1 and any(map(lies_outside, with_limits)):
        lines.append(
            "Limits are cut to what the labels already prove. An estimate outside its limits is "
            "left as it was estimated, and the nearer limit is closer to the truth."
        )
    return lines


def lies_outside(row: IntervalRow) -> bool:
    return is_outside(row["estimate"], row["low"], row["high"])


def _why_recall_is_wide(status: Status, plan: Plan, estimand: Estimand) -> list[str]:
    """If that is because a rare class has room to hide among all the other items."""
    if plan.evaluated is None or estimand.positive is None or plan.weights:
        return []
    name, pool = estimand.classes[estimand.positive], plan.evaluated.pool
    rows = {
        row["metric"]: row
        for row in status.metrics
        if (row["class"], row["group"]) == (name, None) and row["model"] in (None, FIRST)
        if row["estimate"] is not None
    }
    recall, prevalence = rows.get(RECALL.name), rows.get(PREVALENCE.name)
    if not (recall and prevalence):
        return []
    size, predicted = (
        pool.counts.sum(),
        pool.counts[pool.items.prediction == estimand.positive].sum(),
    )
    most = size * prevalence["high"]
    is_wide = recall["high"] - recall["low"] >= _WIDE_RECALL
    could_hide_many = most >= _MANY_MORE * predicted
    is_rare = max(prevalence["estimate"], predicted / size) < _RARE_CLASS
    if not (is_wide and could_hide_many and is_rare and predicted):
        return []
    return [
        f"Recall's interval is wide because {quoted(name)} is rare: the "
        f"{'first ' * estimand.two_models}model predicts it for {predicted:,} of the {size:,} "
        f"items, and {counted(status.labels_used, 'label')} cannot rule out that it missed many "
        f"among the rest. The pool could hold as many as {most:,.0f}."
    ]
