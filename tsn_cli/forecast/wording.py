"""A forecast in words."""

from collections.abc import Callable

from tsn_cli.forecast.cases import CALIBRATED, HARDEST, USELESS
from tsn_cli.forecast.request import Request
from tsn_cli.forecast.trials import Forecast
from tsn_cli.formatting import UNDEFINED

_USUALLY = 0.9


def answer(found: Forecast) -> str:
    def span(ends: list[float], shown: Callable[[float], str]) -> str:
        low, high = map(shown, ends)
        if found.cases[0].case == HARDEST:
            return f"up to {high}"
        return f"about {low}" if low == high else f"{low} to {high}"

    opening = f"For the {found.metric},"
    if found.half_width is None:
        buys = "too few labels to define it"
        if found.half_widths:
            buys = f"a half-width of {span(found.half_widths, _width)}"
        return f"{opening} a budget of {found.budget:,.10g} should buy {buys}."
    labels = f"{span(found.labels, '{:,}'.format)} labels"
    if found.cost != found.labels:
        labels += f", costing {span(found.cost, _money)}"
    line = f"{opening} a half-width of {found.half_width:g} should take {labels}."
    if found.budget and any((case.reached or 0) < _USUALLY for case in found.cases):
        return f"{line} The budget of {found.budget:,.10g} can run out first."
    return line


def table(found: Forecast, request: Request) -> tuple[list[str], list[list[str]]]:
    cases, has_costs = found.cases, found.cost != found.labels
    size = "rate" if request.is_binary else "SD"
    names = {
        CALIBRATED: f"the score is {'calibrated' if request.is_binary or request.sd else 'exact'}",
        USELESS: "the score is useless" if cases[0].case == CALIBRATED else "your guess is right",
        HARDEST: f"the {size} is the hardest",
    }
    columns = {
        "if": [names[case.case] for case in cases],
        size: [f"{case.rate or case.sd or 0:.3g}" for case in cases],
        "labels": [f"{case.labels:,}" for case in cases],
    }
    if has_costs:
        columns["cost"] = [_money(case.cost) for case in cases]
    columns["half-width"] = [_width(case.half_width) for case in cases]
    if found.half_width:
        columns["rounds"] = [f"{case.rounds or 0:.1f}" for case in cases]
        columns["random: labels"] = [_count(case.random_labels) for case in cases]
    if found.half_width and has_costs:
        columns["random: cost"] = [_money(case.random_cost) for case in cases]
    if found.budget:
        columns["random: half-width"] = [_width(case.random_half_width) for case in cases]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def notes(found: Forecast, request: Request) -> list[str]:
    lines = [
        "These are means over simulated campaigns. Yours can differ, most of all if it is small."
    ]
    if request.rate or request.sd:
        lines.append("They rest on your guess.")
    elif request.is_binary:
        lines.append(
            "The last row takes no score's word for anything. A guess at --rate narrows the range."
        )
    elif request.bounds:
        lines.append("The last row has every label at a bound. A guess at --sd narrows the range.")
    else:
        lines.append("The outcome is taken to vary as the score does. If not, give its --sd.")
    if request.unbounded:
        lines.append("Noise is taken to be normal. Heavy tails can need many more labels.")
    return lines


def _count(labels: int | None) -> str:
    return UNDEFINED if labels is None else f"{labels:,}"


def _money(cost: float | None) -> str:
    return UNDEFINED if cost is None else f"{cost:,.2f}"


def _width(half_width: float | None) -> str:
    return UNDEFINED if half_width is None else f"{half_width:#.3g}".rstrip(".")
