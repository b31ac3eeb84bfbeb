"""The rows of a campaign's status, as `status --json` gives them. See docs/reference/outputs.md."""

from typing import Any, TypedDict

MaybeNumber = float | Any  # None where a statistic is undefined, and then its limits are None too


class IntervalRow(TypedDict):
    estimate: MaybeNumber
    low: MaybeNumber
    high: MaybeNumber


# `class` is a keyword, so it needs this form.
_OfAnyClass = TypedDict("_OfAnyClass", {"class": str | None})
_OfOneClass = TypedDict("_OfOneClass", {"class": str})


class StatisticRow(_OfAnyClass, IntervalRow):
    metric: str
    model: str | None
    group: str | None
    se: MaybeNumber
    note: str | None  # why it is undefined, or else which end of the groups it is at


class ConfusionRow(_OfOneClass, IntervalRow):
    model: str | None
    prediction: str


class StratumRow(IntervalRow):
    stratum: str
    score_range: list[float] | None
    size: int
    labelled: int
    skipped: int
    se: MaybeNumber
