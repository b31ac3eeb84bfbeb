"""A forecast in words."""

import math
from collections.abc import Callable

from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.forecast.cases import AT_THRESHOLD, CALIBRATED, HARDEST, USELESS
from tsn_cli.forecast.request import Request
from tsn_cli.forecast.trials import Forecast, Range
from tsn_cli.formatting import UNDEFINED, DisplayTable, column_format, rounded

_USUALLY, _AS_OFTEN_AS_NOT = 0.9, 0.5


def answer(found: Forecast, goal: Goal) -> str:
    opening, reached = f"For the {found.metric},", [case.reached or 0 for case in found.cases]
    floors = [case.floor for case in found.cases if case.floor is not None]
    if goal.claim and needs_more_pool(found, goal):
        return f"{opening} {goal} probably needs a larger pool, and not more labels."
    if needs_more_pool(found, goal):
        return (
            f"{opening} {goal} needs a larger pool, and not more labels. With every item labelled, "
            f"it would be {_range((min(floors), max(floors)), _width)}."
        )
    if goal.claim and max(reached) < _AS_OFTEN_AS_NOT:
        cap = f"a budget of {found.budget or found.cost[1]:,.10g}"
        if all(case.case == AT_THRESHOLD for case in found.cases):
            return f"{opening} {goal} can take all of {cap}."
        return f"{opening} {cap} will probably run out before {goal}."
    if not any(reached):
        buys = "too few labels to define it"
        if any(end is not None for end in found.half_widths):
            buys = f"a half-width of {_range(found.half_widths, _width)}"
        short = (
            f" The budget runs out before {found.half_width:g} is safely reached."
            if found.half_width
            else ""
        )
        return (
            f"{opening} a budget of {found.budget or found.cost[1]:,.10g} should buy {buys}.{short}"
        )
    labels = f"{_range(found.labels, '{:,}'.format)} labels"
    if found.cost != found.labels:
        labels += f", costing {_range(found.cost, _money)}"
    line = f"{opening} {goal} should take {labels}."
    if goal.half_width and floors and max(floors) >= goal.half_width:
        return f"{line} Where the floor is above it, it needs a larger pool, and not more labels."
    if found.budget and min(reached) < _USUALLY:
        return f"{line} The budget of {found.budget:,.10g} can run out first."
    return line


def needs_more_pool(found: Forecast, goal: Goal) -> bool:
    """Whether the floor keeps every likely case from the goal."""
    cases = [case for case in found.cases if case.floor is not None and case.case != AT_THRESHOLD]
    if claim := goal.claim:
        gaps = [abs((case.truth or 0) - claim.threshold) for case in cases]
    else:
        gaps = [goal.half_width or math.inf] * len(cases)
    return bool(cases) and all((c.floor or 0) >= gap for c, gap in zip(cases, gaps, strict=True))


def table(found: Forecast, request: Request) -> DisplayTable:
    cases, has_costs = found.cases, found.cost != found.labels
    size = "error rate" if request.models or request.confidence else "rate"
    size = size if request.is_binary else "SD"
    names = {
        CALIBRATED: f"the score is {'calibrated' if request.is_binary or request.sd else 'exact'}",
        USELESS: "the score is useless" if cases[0].case == CALIBRATED else "your guess is right",
        HARDEST: f"the {size} is the hardest",
        AT_THRESHOLD: "the truth is at the threshold",
    }
    goal, columns = request.goal, {"if": [names[case.case] for case in cases]}
    if goal.claim:
        columns["truth"] = _truths([case.truth or 0.0 for case in cases], goal.claim.threshold)
    else:
        columns[size] = _aligned([case.rate or case.sd or 0 for case in cases])
    columns["labels"] = [f"{case.labels:,}" for case in cases]
    if has_costs:
        columns["cost"] = [_money(case.cost) for case in cases]
    if goal.claim:
        columns["pass"] = [_share(case.passed) for case in cases]
        columns["fail"] = [_share(case.failed) for case in cases]
    else:
        columns["half-width"] = _aligned([case.half_width for case in cases])
    if any(case.floor is not None for case in cases):
        columns["floor"] = _aligned([case.floor for case in cases])
    if goal.caps_budget:
        columns["rounds"] = [f"{case.rounds or 0:.1f}" for case in cases]
        columns["random: labels"] = [_count(case.random_labels) for case in cases]
    if goal.caps_budget and has_costs:
        columns["random: cost"] = [_money(case.random_cost) for case in cases]
    if found.budget and not goal.claim:
        columns["random: half-width"] = _aligned([case.random_half_width for case in cases])
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return DisplayTable("", list(columns), rows)


def notes(found: Forecast, request: Request) -> list[str]:
    has_range = any(end is not None for end in found.half_widths)
    lines = [
        "Each row is a mean over simulated campaigns."
        + " The range holds most of each row's." * has_range
    ]
    if request.has_score and found.cases[0].case != CALIBRATED:
        lines.append("The score is not on the outcome's scale, or never varies, so it has no row.")
    if request.goal.claim:
        lines += _about_claim(request)
    if request.weight:
        lines.append(
            "Each row has a typical outcome for the heaviest items. Yours can differ widely."
        )
        lines.append(
            "A random sample often misses those items, and its interval is then too narrow."
        )
    if request.beyond_pool or request.cluster:
        lines += _about_the_floor(request)
    if request.has_guess:
        lines.append("All of it rests on your guess.")
    elif request.unbounded:
        lines.append("The outcome is taken to vary as the score does. If not, give its --sd.")
    elif found.cases[-1].case == HARDEST:
        flag = "--rate" if request.is_binary else "--sd"
        lines.append(f"The last row takes no score on trust. A guess at {flag} narrows the range.")
    if (
        request.models
        and not request.goal.claim
        and any(case.random_half_width is None for case in found.cases)
    ):
        lines.append("A random sample has no entry where it would too often leave this undefined.")
    if request.unbounded:
        lines.append("Noise is taken to be normal. Heavy tails can need many more labels.")
    return lines


def _about_the_floor(request: Request) -> list[str]:
    lines = ["The floor is the half-width with every item labelled. Only a larger pool lowers it."]
    if request.goal.claim:
        lines.append("A truth nearer to the threshold than that needs a larger pool to decide.")
    if request.cluster:
        lines.append("If a cluster's items are more alike than their scores, the floor is higher.")
    return lines


def _about_claim(request: Request) -> list[str]:
    lines = ["The nearer the truth is to the threshold, the more labels a decision takes."]
    if request.models and (rate := request.rate or 0) > _AS_OFTEN_AS_NOT:
        lines.append(f"--rate is the share of wrong predictions. Did you mean {1 - rate:.10g}?")
    if not request.budget:
        lines.append("With no --budget, it may go on until the whole pool is labelled.")
    if not request.guesses_truth and len(request.models) < 2:
        lines.append(f"A guess at {'--rate' if request.is_binary else '--mean'} narrows the range.")
    return lines


def _truths(truths: list[float], threshold: float) -> list[str]:
    """With the decimals that show how far they are from the threshold."""
    furthest = max(abs(truth - threshold) for truth in truths)
    return [rounded(truth, min(furthest, abs(threshold) or furthest)) for truth in truths]


def _share(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


def _range(ends: Range, shown: Callable[[float], str]) -> str:
    low, high = (None if end is None else shown(end) for end in ends)
    if low is None or high is None:
        return f"up to {high}" if high else f"{low} or more"
    return f"about {low}" if low == high else f"{low} to {high}"


def _count(labels: int | None) -> str:
    return UNDEFINED if labels is None else f"{labels:,}"


def _money(cost: float | None) -> str:
    return UNDEFINED if cost is None else f"{cost:,.2f}"


def _width(half_width: float) -> str:
    return rounded(half_width, half_width / 10)


def _aligned(values: list[float | None]) -> list[str]:
    """With the decimals that the least of them needs."""
    shown = column_format((value, value / 10) for value in values if value)
    return [UNDEFINED if value is None else shown(value) for value in values]
