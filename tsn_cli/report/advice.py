"""Which method a pool's replay speaks for. docs/outputs.md gives the rule."""

import math
import re
from typing import get_args

from tsn_cli.campaign.choices import CampaignMethod, Sampling
from tsn_cli.formatting import counted, series_name
from tsn_cli.report.summary_rows import Row, covers_too_seldom, has_costs, is_biased

_ABOUT_AS_GOOD = 1.05  # a method must beat guided by this much to be preferred to it
_WORTH_HAVING = 1.02  # a label gain
_USUALLY = 0.9


def what_to_use(summary: list[Row], level: float, half_width: float | None) -> str:
    """At the largest budget short of a census."""
    rows = [row for row in summary if row["method"] != "oracle"]
    rows = [row for row in rows if half_width or not math.isnan(row["label_gain"])]
    budget = max((row["budget"] for row in rows if row["width"] > 0), default=None)
    if budget is None:
        return "No method has an interval whose width can be compared with a random sample's."
    rows = [row for row in rows if row["budget"] == budget]
    valid = [row for row in rows if not covers_too_seldom(row, level)]
    if not valid:
        return f"Use none of these: at a budget of {budget:,.10g} their intervals cover too seldom."
    if not (valid := list(filter(_ends_as_asked, valid))):
        return (
            f"Raise the budget: no method that covers well is usually done within {budget:,.10g}."
        )

    best = max(valid, key=_merit)
    chosen = max(filter(_is_offered, valid), key=_preference, default=best)
    coverage = f"Its {100 * level:g}% interval held the truth in {chosen['coverage']:.1%} of runs."
    return " ".join([_saving(chosen, rows, half_width), coverage, *_reservations(chosen, best)])


def _ends_as_asked(row: Row) -> bool:
    return bool(row.get("reached", 1) >= _USUALLY)


def _merit(row: Row) -> float:
    """Cheapness, on the way to a half-width. Otherwise the size of a random sample as precise."""
    return float(1 / row["cost"] if "cost" in row else row["label_gain"] * row["labels"])


def _preference(row: Row) -> float:
    return _merit(row) * (_ABOUT_AS_GOOD if row["method"] == "guided" else 1)


def _is_offered(row: Row) -> bool:
    """By a campaign."""
    return row["method"] in get_args(CampaignMethod)


def _saving(chosen: Row, rows: list[Row], half_width: float | None) -> str:
    if chosen["method"] == "random":
        return (
            "Use a simple random sample: no other method here that a campaign offers does better."
        )
    name, used = series_name(chosen), chosen["labels"]
    needed, does = chosen["label_gain"] * used, "needs {:,.0f} for an interval as narrow"
    setting = f"At a budget of {chosen['budget']:,.10g}"
    if half_width:
        setting = f"With {used:,.0f} labels on average to reach a half-width of {half_width:g},"
        if random := [row for row in rows if row["method"] == "random" and _ends_as_asked(row)]:
            needed, does = random[0]["labels"], "takes {:,.0f}"
    if math.isnan(needed):
        return f"Use {name}. {setting} it has no random sample to be compared with."
    random_sample = f"a random sample {does.format(needed)}"
    if has_costs([chosen]):
        spend = f"{chosen.get('cost', chosen['budget']):,.2f}"
        return f"Use {name}. For a cost of {spend} it gets {used:,.0f} labels, and {random_sample}."
    saved = round(needed) - round(used)
    if needed < _WORTH_HAVING * used or saved < 1:
        return f"{setting} {name} saves few labels or none: {random_sample}."
    saves = f"it saves {counted(saved, 'label')}, or {saved / round(needed):.0%}"
    return f"Use {name}. {setting} {saves}: {random_sample}."


def _reservations(chosen: Row, best: Row) -> list[str]:
    lines = []
    if is_biased(chosen):
        lines.append(f"Its bias is {abs(chosen['bias']) / chosen['rmse']:.2f} of its RMSE.")
    swept = re.findall(r"(\w+)=", chosen["variant"])
    if not _is_offered(chosen):
        lines.append("A campaign does not offer it.")
    elif lacking := [option for option in swept if option not in Sampling.model_fields]:
        lines.append(f"A campaign cannot set {' or '.join(lacking)}, and uses the default.")
    if _merit(best) > _merit(chosen) and _is_offered(best):
        drawback = ", but is biased" if is_biased(best) else ""
        lines.append(f"{series_name(best)} does slightly better{drawback}.")
    elif _merit(best) > _merit(chosen):
        lines.append(f"{series_name(best)} does better, but a campaign does not offer it.")
    return lines
