"""A campaign's status in words, for the terminal and the page alike."""

from typing import Any

from tsn_cli.campaign.plan import Plan
from tsn_cli.campaign.status import Status
from tsn_cli.errors import listing
from tsn_cli.formatting import counted, figure, score_range


def headline(status: Status) -> str:
    if status.estimate is None or status.se is None or status.low is None or status.high is None:
        if status.finished:
            return "No estimate: every item drawn was skipped."
        return "No estimate yet: it needs one complete batch that holds a label."
    estimate, low, high = (_number(status, v) for v in (status.estimate, status.low, status.high))
    se = figure(status.se, min(status.se, (status.high - status.low) / 20))
    return f"Estimate {estimate}, {100 * status.level:.10g}% interval {low} to {high} (SE {se})."


def details(status: Status, plan: Plan) -> list[str]:
    lines = [
        f"Spent {status.spent:,} of {status.budget:,} with {status.method}: {status.labelled:,} "
        f"labelled, {status.pending:,} pending, {status.skipped:,} skipped"
        + f", {status.corrected:,} corrected" * bool(status.corrected)
        + "."
    ]
    if status.estimate is not None:
        batches = counted(status.batches_used, "complete batch", "complete batches")
        lines.append(f"The estimate rests on {counted(status.labels_used, 'label')} in {batches}.")
    if status.pending:
        lines.append(
            f"Batch {status.batches_used + 1} is incomplete. Its labels so far "
            f"({status.labelled - status.labels_used:,}) are stored, and count once the rest are "
            "in: the first to come back are often the easy ones."
        )
    about_strata = _strata_outside_bounds(status) + _strata_labelled_whole(status)
    return lines + _skips(status, plan) + about_strata + _advice(status)


def _skips(status: Status, plan: Plan) -> list[str]:
    if status.skipped_low is None:
        return []
    lowest, highest = "the lowest label seen", "the highest"
    if plan.bounds:
        lowest, highest = (f"{bound:g}" for bound in plan.bounds)
    return [
        "Skipped items are taken to be like the labelled ones in their stratum. Were they all "
        f"{lowest}, the estimate would be {_number(status, status.skipped_low)}; were they all "
        f"{highest}, {_number(status, status.skipped_high)}."
    ]


def _strata_outside_bounds(status: Status) -> list[str]:
    """Those that the table shows to be. An interval leaves out its estimate for no other reason."""
    outside = []
    for stratum in status.strata:
        if stratum["estimate"] is not None:
            estimate, low, high = _stratum_figures(stratum)
            if not float(low) <= float(estimate) <= float(high):
                outside.append(f"{stratum['stratum']!r} ({estimate})")
    if not outside:
        return []
    strata = "stratum" if len(outside) == 1 else "strata"
    return [
        f"The estimate is outside the bounds in {strata} {listing(outside)}: clipping it would "
        "bias the total."
    ]


def _strata_labelled_whole(status: Status) -> list[str]:
    """Batch weights are exact for a stratum's census only if they foresaw it."""
    inexact = [
        repr(stratum["stratum"])
        for stratum in status.strata
        if stratum["labelled"] == stratum["size"] and stratum["low"] != stratum["high"]
    ]
    if status.pending or not inexact:
        return []
    return [
        f"Every item of {listing(inexact)} is labelled. The table still gives the weighted "
        "estimate there, since the plain mean would bias the total."
    ]


def _advice(status: Status) -> list[str]:
    lines = []
    if status.random_sample_size is not None:
        size = counted(status.random_sample_size, "label")
        lines.append(f"A simple random sample would need about {size} for an interval this narrow.")
    if status.labels_needed is not None:
        needed = counted(status.labels_needed, "label")
        lines.append(f"A half-width of {status.half_width:g} would need about {needed} in all.")
    elif status.half_width is not None:
        lines.append(f"A half-width of {status.half_width:g} is out of reach with this many skips.")
    return lines


def strata_table(status: Status) -> tuple[list[str], list[list[str]]]:
    scored = status.strata[0]["score_range"] is not None
    header = ["stratum", *["score"] * scored, "size", "labelled", "estimate", "low", "high"]
    rows = [
        [
            stratum["stratum"],
            *([score_range(stratum["score_range"])] if scored else []),
            f"{stratum['size']:,}",
            f"{stratum['labelled']:,}",
            *_stratum_figures(stratum),
        ]
        for stratum in status.strata
    ]
    return header, rows


def _stratum_figures(stratum: dict[str, Any]) -> list[str]:
    if stratum["estimate"] is None:
        return ["-"] * 3
    margin = (stratum["high"] - stratum["low"]) / 2
    return [figure(stratum[key], margin) for key in ("estimate", "low", "high")]


def _number(status: Status, value: float | None) -> str:
    return figure(value or 0.0, ((status.high or 0) - (status.low or 0)) / 20)
