"""Which method a pool's replay speaks for. docs/reference/outputs.md gives the rule."""

import math
import re
from collections.abc import Sequence
from typing import get_args

from tsn_cli.campaign.setup.sampling import CampaignMethod, Sampling
from tsn_cli.errors import listing, quoted
from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.formatting import ResultRow, counted, interval_name, series_name
from tsn_cli.report.tables.summary_rows import has_costs, is_biased, spend
from tsn_cli.simulation.results.coverage import covers_too_seldom, decides_wrongly, short_groups

_ABOUT_AS_GOOD = 1.05  # a method must beat guided by this much to be preferred to it
_WORTH_HAVING = 1.02  # a smaller lead is not mentioned
_USUALLY = 0.9
_ENOUGH_REPLICATIONS = 500  # to know a coverage to about a point


def what_to_use(
    summary: list[ResultRow],
    level: float,
    goal: Goal,
    metrics: Sequence[ResultRow] = (),
) -> str:
    """At the largest budget short of a census. `metrics` are the rows of the other statistics."""
    rows = [row for row in summary if row["method"] != "oracle"]
    rows = [row for row in rows if goal.caps_budget or not math.isnan(row["label_gain"])]
    budgets = [row["budget"] for row in rows if row["width"] > 0 or goal.claim]
    budget = max(budgets, default=None)
    if budget is None:
        return _without_a_saving(summary, level)
    rows = [row for row in rows if row["budget"] == budget]
    opening = _about_claim(rows, goal.claim, level) if goal.claim else []
    return " ".join([*opening, _choice(rows, level, goal, metrics)])


def _choice(rows: list[ResultRow], level: float, goal: Goal, metrics: Sequence[ResultRow]) -> str:
    """Among the rows of one budget."""
    budget = rows[0]["budget"]
    valid = [
        row
        for row in rows
        if not (covers_too_seldom(row, level) or _is_often_wrong(row, goal.claim, level))
    ]
    if not valid:
        return f"Use none of these: at a budget of {budget:,.10g} their intervals cover too seldom."
    if not (valid := list(filter(_ends_as_asked, valid))):
        return (
            f"Raise the budget: no method that covers well is usually done within {budget:,.10g}."
        )

    best = max(valid, key=_merit)
    chosen = max(filter(_is_offered, valid), key=_preference, default=best)
    random = next((row for row in rows if row["method"] == "random"), None)
    lines = [
        _saving(chosen, random, level, goal),
        f"The {interval_name(level)} of {series_name(chosen)} held the truth in "
        f"{chosen['coverage']:.1%} of runs.",
    ]
    if goal.claim:
        passed, failed = chosen["passed"], chosen["failed"]
        lines.append(f"The claim passed in {passed:.1%} of runs, and failed in {failed:.1%}.")
    if groups := short_groups(metrics, chosen, level):
        lines.append(
            f"Do not rely on its intervals for {counted(len(groups), 'group')} "
            f"({listing(map(quoted, groups))}), which held in as few as {min(groups.values()):.1%}."
        )
    return " ".join(lines + _reservations(chosen, best))


def _without_a_saving(summary: list[ResultRow], level: float) -> str:
    """As where a random sample that is as precise would too often leave the metric undefined."""
    line = "No method has an interval whose width can be compared with a random sample's."
    rows = [
        row for row in summary if row["method"] not in ("oracle", "random") and row["width"] > 0
    ]
    valid = [row for row in rows if not covers_too_seldom(row, level)]
    if not valid:
        return line
    best = max(valid, key=lambda row: (row["budget"], -row["width"]))
    return (
        f"{line} So no saving is given. At a budget of {best['budget']:,.10g}, the narrowest "
        f"stratified interval that covers is that of {series_name(best)}: it held the truth in "
        f"{best['coverage']:.1%} of the runs that gave one."
    )


def _ends_as_asked(row: ResultRow) -> bool:
    return bool(row.get("reached", 1) >= _USUALLY)


def _merit(row: ResultRow) -> float:
    """Cheapness, on the way to a goal. Otherwise the size of a random sample as precise."""
    return float(1 / row["cost"] if "cost" in row else row["label_gain"] * row["labels"])


def _preference(row: ResultRow) -> float:
    return _merit(row) * (_ABOUT_AS_GOOD if row["method"] == "guided" else 1)


def _is_offered(row: ResultRow) -> bool:
    """By a campaign."""
    return row["method"] in get_args(CampaignMethod)


def _about_claim(rows: list[ResultRow], claim: Claim, level: float) -> list[str]:
    """Whether it is true, and which methods too often say otherwise."""
    return [f"The claim is {'true' if claim.holds(float(rows[0]['truth'])) else 'false'}."] + [
        f"Do not rely on {series_name(row)}: its decision was wrong in "
        f"{_share_wrong(row, claim):.1%} of runs."
        for row in rows
        if _is_often_wrong(row, claim, level)
    ]


def _share_wrong(row: ResultRow, claim: Claim) -> float:
    return float(row["failed" if claim.holds(float(row["truth"])) else "passed"])


def _is_often_wrong(row: ResultRow, claim: Claim | None, level: float) -> bool:
    return bool(claim and decides_wrongly(_share_wrong(row, claim), row["replications"], level))


def _saving(chosen: ResultRow, random: ResultRow | None, level: float, goal: Goal) -> str:
    name, spent = series_name(chosen), spend(chosen)
    if chosen is random:
        return (
            "Use a simple random sample: no other method here that a campaign offers does better."
        )
    in_money = has_costs([chosen])
    unit = "" if in_money else " labels"
    setting = f"At a budget of {spent:,.10g}"
    if goal.caps_budget:
        setting = f"Spending {spent:,.0f}{unit} on average for {goal},"

    needed = _random_spend(chosen, random, in_money)
    if math.isnan(needed):
        return f"Use {name}. To see what it saves, `random` must run too, with enough budget."
    amount = f"{needed:,.2f} in costs" if in_money else f"{needed:,.0f}"
    comparison = f"a random sample needs {amount}" + " for an interval as narrow" * (not goal.claim)
    if needed >= _WORTH_HAVING * spent and (in_money or round(needed) > round(spent)):
        saved = "" if in_money else f"{counted(round(needed) - round(spent), 'label')}, or "
        return f"Use {name}. {setting} it saves {saved}{1 - spent / needed:.0%}: {comparison}."

    fares = "does worse" if needed * _WORTH_HAVING < spent else "saves little or nothing"
    nothing = f"{setting} {name} {fares}: {comparison}."
    if random is None:
        return f"{nothing} Add the built-in `random` to see whether that interval holds."
    if covers_too_seldom(random, level):
        return f"Use {name}, since a random sample's interval covers too seldom. {nothing}"
    if _merit(chosen) > _ABOUT_AS_GOOD * _merit(random):
        return f"Use {name}. It does better than the random sample that was run."
    return f"Use {name} or a simple random sample. {nothing}"


def _random_spend(chosen: ResultRow, random: ResultRow | None, in_money: bool) -> float:
    """To do as well as the chosen method. NaN if that is not known."""
    if random and "cost" in random and _ends_as_asked(random):
        return spend(random)
    if "passed" in chosen:  # the width of an interval says little of when a claim is decided
        return math.nan
    labels = float(chosen["label_gain"] * chosen["labels"])
    if not in_money:
        return labels
    return labels * spend(random) / float(random["labels"]) if random else math.nan


def _reservations(chosen: ResultRow, best: ResultRow) -> list[str]:
    lines = []
    if is_biased(chosen):
        lines.append(f"Its bias is {abs(chosen['bias']) / chosen['rmse']:.2f} of its RMSE.")
    swept = re.findall(r"(\w+)=", chosen["variant"])
    if not _is_offered(chosen):
        lines.append("A campaign does not offer it.")
    elif lacking := [option for option in swept if option not in Sampling.model_fields]:
        lines.append(f"A campaign cannot set {' or '.join(lacking)}, and uses the default.")
    is_beaten = _merit(best) > _WORTH_HAVING * _merit(chosen)
    if is_beaten and _is_offered(best):
        drawback = ", but is biased" if is_biased(best) else ""
        lines.append(f"{series_name(best)} does slightly better{drawback}.")
    elif is_beaten:
        lines.append(f"{series_name(best)} does better, but a campaign does not offer it.")
    if chosen["replications"] < _ENOUGH_REPLICATIONS:
        lines.append(f"With only {chosen['replications']:.0f} replications, all this is rough.")
    return lines
