"""Which method a pool's replay speaks for. `tsn run` says it too, so it does without pandas."""

import math
from typing import Any, get_args

from tsn_cli.campaign.choices import CampaignMethod
from tsn_cli.formatting import counted, series_name

Row = dict[Any, Any]  # of summary.csv

_ABOUT_AS_GOOD = 1.05  # a method must beat guided by this much to be worth its bias
_WORTH_HAVING = 1.02  # a label gain
_USUALLY = 0.9


def covers_too_seldom(rows: Any, level: float) -> Any:
    """For a row or a frame of them: short of the level by a point, beyond Monte Carlo error."""
    error = (level * (1 - level) / rows["replications"]) ** 0.5
    return rows["coverage"] < level - 0.01 - 3 * error


def is_biased(rows: Any) -> Any:
    """Beyond Monte Carlo error. Runs that all agree may just have missed the same item."""
    is_clear = abs(rows["bias"]) > 4 * rows["sd"] / rows["replications"] ** 0.5
    return is_clear & (rows["sd"] > 1e-9 * rows["rmse"])


def what_to_use(summary: list[Row], level: float, half_width: float | None) -> str:
    """At the largest budget short of a census."""
    rows = [row for row in summary if row["method"] != "oracle"]
    rows = [row for row in rows if half_width or not math.isnan(row["label_gain"])]
    budget = max((row["budget"] for row in rows if row["width"] > 0), default=None)
    if budget is None:
        return "No method has an interval whose width can be compared with a random sample's."
    rows = [row for row in rows if row["budget"] == budget]
    if half_width:
        rows = [row for row in rows if row["reached"] >= _USUALLY]
        if not rows:
            return f"No method usually reaches the half-width within {budget:,.10g}. Raise that."
    valid = [row for row in rows if not covers_too_seldom(row, level)]
    if not valid:
        return f"Use none of these: at a budget of {budget:,.10g} their intervals cover too seldom."

    best = max(valid, key=_merit)
    chosen = _choice(valid) or best
    saving = _saving(chosen, rows, half_width)
    coverage = f"Its {100 * level:g}% interval held the truth in {chosen['coverage']:.1%} of runs."
    return " ".join([saving, coverage, *_reservations(chosen, best)])


def _merit(row: Row) -> float:
    return float(1 / row["cost"] if "cost" in row else row["label_gain"])


def _choice(rows: list[Row]) -> Row | None:
    """The best that a campaign offers."""
    offered = [row for row in rows if row["method"] in get_args(CampaignMethod)]
    return max(
        offered,
        key=lambda row: _merit(row) * (_ABOUT_AS_GOOD if row["method"] == "guided" else 1),
        default=None,
    )


def _saving(chosen: Row, rows: list[Row], half_width: float | None) -> str:
    name, used = series_name(chosen), chosen["labels"]
    needed, does = chosen["label_gain"] * used, "needs {:,.0f} for an interval as narrow"
    setting = f"At a budget of {chosen['budget']:,.10g}"
    if half_width:
        setting = f"With {used:,.0f} labels on average to reach a half-width of {half_width:g},"
        if random := next((row for row in rows if row["method"] == "random"), None):
            needed, does = random["labels"], "takes {:,.0f}"
    if chosen["method"] == "random":
        return (
            "Use a simple random sample: no other method here that a campaign offers does better."
        )
    if math.isnan(needed):
        return f"Use {name}. {setting} it is the cheapest. Add `random` to see what that saves."
    random_sample = f"a random sample {does.format(needed)}"
    if needed < _WORTH_HAVING * used:
        return f"{setting} even {name} saves few labels or none: {random_sample}."
    saved = round(needed) - round(used)
    saves = f"it saves {counted(saved, 'label')}, or {saved / round(needed):.0%}"
    return f"Use {name}. {setting} {saves}: {random_sample}."


def _reservations(chosen: Row, best: Row) -> list[str]:
    lines = []
    if is_biased(chosen):
        lines.append(f"Its bias is {abs(chosen['bias']) / chosen['rmse']:.2f} of its RMSE.")
    spent = chosen["cost" if "cost" in chosen else "budget"]
    if not math.isclose(chosen["labels"], spent, rel_tol=1e-6):
        lines.append("These figures count labels, and not what they cost.")
    if chosen["method"] not in get_args(CampaignMethod):
        lines.append("A campaign does not offer it, so try guided too.")
    elif best["method"] not in get_args(CampaignMethod) and _merit(best) > _merit(chosen):
        lines.append(f"{series_name(best)} does better, but a campaign does not offer it.")
    elif _merit(best) > _merit(chosen):
        drawback = ", but is biased" if is_biased(best) else ""
        lines.append(f"{series_name(best)} does slightly better{drawback}.")
    return lines
