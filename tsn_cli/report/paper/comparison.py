"""Published values beside ours."""

import math
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from tsn_cli.formatting import DisplayTable, fixed
from tsn_cli.report.names import method_title
from tsn_cli.report.study import Study, records

AGREES, DIFFERS = "agrees", "differs"
STANDARD_ERRORS = 3

_NOT_RUN = "not run"


@dataclass(frozen=True)
class Comparison:
    study: str
    method: str
    which: str  # which of the method's REs
    published: float
    ours: float
    se: float  # of the difference
    verdict: str
    was_run_here: bool


def compare(study: Study) -> list[Comparison]:
    published = study.config.get("published", {"rows": []})
    by_cell = {
        (row.population, row.method, row.variant, row.budget): row
        for row in records(study.tables["summary"].dropna(subset="re"))
    }
    found = []
    for entry in published["rows"]:
        population = entry.get("population", study.populations[0])
        series = (population, entry["method"], entry["variant"])
        cells: list[Any] = [by_cell.get((*series, budget)) for budget in published["budgets"]]
        names = [f"n = {budget:.10g}" for budget in published["budgets"]]
        if "range" in entry:
            ranked = [None] if None in cells else sorted(cells, key=attrgetter("re"))
            names, cells = ["lowest", "highest"], [ranked[0], ranked[-1]]
        heading, name = study.heading(population), method_title(entry["method"], entry["variant"])
        values = entry.get("range") or entry["re"]
        for which, value, cell in zip(names, values, cells, strict=True):
            oracle = by_cell[population, "oracle", "", cell.budget] if cell else None
            judged = _judge(value, cell, oracle, published)
            found.append(Comparison(heading, name, which, value, *judged, study.was_run_here))
    return found


def _judge(
    value: float, cell: Any, oracle: Any, published: dict[str, Any]
) -> tuple[float, float, str]:
    """Our RE, the standard error of its difference from the published one, and the verdict.

    Our error is the paired bootstrap's. The paper's is the delta method's for independent runs of
    a method and the oracle, with the spread of squared errors that we measured.
    """
    if cell is None:
        return math.nan, math.nan, _NOT_RUN
    if "not_comparable" in published:
        return cell.re, math.nan, published["not_comparable"]
    relative_se = math.hypot(cell.mse_relative_se, oracle.mse_relative_se)
    # Scaled by our RE and not by the published one, or a larger mistake would widen its own margin.
    their_se = cell.re * relative_se * math.sqrt(cell.replications / published["replications"])
    se = math.hypot(cell.re_se, their_se)
    return cell.re, se, AGREES if abs(cell.re - value) <= STANDARD_ERRORS * se else DIFFERS


def agreement(comparisons: list[Comparison]) -> list[str]:
    """How many agree, where ours came from, and each that differs."""
    judged = [c for c in comparisons if c.verdict in (AGREES, DIFFERS)]
    if not judged:
        return []

    def tally(some: list[Comparison]) -> str:
        return f"{sum(c.verdict == AGREES for c in some)} of {len(some)}"

    here, saved = ([c for c in judged if c.was_run_here is each] for each in (True, False))
    origin = f"{tally(here)} from studies run here, and {tally(saved)} from saved results"
    if not (here and saved):
        origin = "all from studies run here" if here else "all from saved results"
    differing = [
        f"Differs: {c.study}, {c.method}, {c.which}: the paper has {fixed(c.published)} and we "
        f"have {fixed(c.ours)}."
        for c in judged
        if c.verdict == DIFFERS
    ]
    return [f"{tally(judged)} comparable published REs agree with ours, {origin}.", *differing]


def ordering_failures(study: Study) -> list[float] | None:
    """The budgets at which the claimed order of methods fails; None if there is none to check."""
    claimed = study.config.get("published", {}).get("ordering")
    rows = study.of(study.populations[0])
    rows = rows[rows["variant"] == ""]
    if not claimed or not set(claimed) <= set(rows["method"]):
        return None
    ratios = rows.pivot(index="budget", columns="method", values="re")[claimed]
    return [budget for budget in study.budgets if not ratios.loc[budget].is_monotonic_increasing]


def comparison_table(comparisons: list[Comparison]) -> DisplayTable:
    def known(value: float, decimals: int) -> str:
        return "" if math.isnan(value) else fixed(value, decimals)

    rows = [
        [c.study, c.method, c.which, c.verdict, fixed(c.published), known(c.ours, 3)]
        + [known(c.se, 3), known((c.ours - c.published) / (c.se or math.nan), 1)]
        for c in comparisons
    ]
    caption = (
        f"Each published RE beside ours. It agrees if the gap is within {STANDARD_ERRORS} standard "
        "errors, counting the Monte Carlo error of both runs."
    )
    header = ["Study", "Method", "RE", "Verdict", "Paper", "Ours", "SE", "Gap / SE"]
    return DisplayTable(caption, header, rows, 4, stem="comparison")
