"""A campaign's strata as a table, and what its reader should know."""

from tsn_cli.campaign.results.rows import StratumRow
from tsn_cli.campaign.results.statistic_tables import interval_format
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.results.table_notes import lies_outside
from tsn_cli.errors import listing
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.formatting import DisplayTable, column_format


def strata_table(status: Status, estimand: Estimand) -> DisplayTable:
    ranges = [stratum["score_range"] for stratum in status.strata if stratum["score_range"]]
    score = column_format((end, (high - low) / 10) for low, high in ranges for end in (low, high))
    header = ["stratum", *["score"] * bool(ranges), "size", "labelled", "estimate", "low", "high"]
    rows = [
        [
            stratum["stratum"],
            *([" to ".join(map(score, stratum["score_range"] or []))] if ranges else []),
            f"{stratum['size']:,}",
            f"{stratum['labelled']:,}",
            *statistics,
        ]
        for stratum, statistics in zip(status.strata, _strata_statistics(status), strict=True)
    ]
    if not estimand.is_plain_mean:
        return DisplayTable("Each stratum.", header[:-3], [row[:-3] for row in rows], stem="strata")
    return DisplayTable("Each stratum, with its own interval.", header, rows, stem="strata")


def _strata_statistics(status: Status) -> list[list[str]]:
    """Each stratum's estimate and limits."""
    shown = interval_format(status.strata)
    return [
        ["-" if row["estimate"] is None else shown(row[key]) for key in ("estimate", "low", "high")]
        for row in status.strata
    ]


def about_strata(status: Status) -> list[str]:
    """What a reader of `strata_table` should know."""
    if status.reused and all(stratum["estimate"] is None for stratum in status.strata):
        return [
            "Each campaign has strata of its own. For a statistic by category from all their "
            "labels, start with --groups."
        ]
    return _strata_outside_bounds(status) + _strata_labelled_whole(status)


def _strata_outside_bounds(status: Status) -> list[str]:
    """Those that the table shows to be. An interval leaves out its estimate for no other reason."""
    outside = []
    for stratum, (estimate, low, high) in zip(
        status.strata, _strata_statistics(status), strict=True
    ):
        if stratum["estimate"] is None or _is_settled(stratum):
            continue
        if not float(low) <= float(estimate) <= float(high):
            outside.append(f"{stratum['stratum']!r} ({estimate})")
    if not outside:
        return []
    strata = "stratum" if len(outside) == 1 else "strata"
    return [
        f"The estimate is outside the bounds, or what the labels prove, in {strata} "
        f"{listing(outside)}: clipping it would bias the total."
    ]


def _strata_labelled_whole(status: Status) -> list[str]:
    """Batch weights are exact for a stratum's census only if they foresaw it."""
    inexact = [
        repr(stratum["stratum"])
        for stratum in status.strata
        if stratum["estimate"] is not None and _is_settled(stratum) and lies_outside(stratum)
    ]
    if not inexact:
        return []
    return [
        f"Every item of {listing(inexact)} is labelled, so the limits there are exact. The "
        "table still gives the weighted estimate, since the plain mean would bias the total."
    ]


def _is_settled(stratum: StratumRow) -> bool:
    return bool(stratum["labelled"] == stratum["size"] and stratum["low"] == stratum["high"])
