"""Judging how often intervals hold. The command line loads this at once, so it needs no NumPy."""

from collections.abc import Sequence
from typing import Any


def covers_too_seldom(rows: Any, level: float) -> Any:
    """For a row or a frame of them: short of the level by a point, beyond Monte Carlo error."""
    error = (level * (1 - level) / rows["replications"]) ** 0.5
    return rows["coverage"] < level - 0.01 - 3 * error


def decides_wrongly(wrong: float, replications: float, level: float) -> bool:
    """Whether a share of wrong decisions is over its limit by a point, beyond Monte Carlo error."""
    allowed = (1 - level) / 2
    return bool(wrong > allowed + 0.01 + 3 * (allowed * (1 - allowed) / replications) ** 0.5)


def short_groups(
    metrics: Sequence[dict[Any, Any]], summary_row: dict[Any, Any], level: float
) -> dict[str, float]:
    """The groups whose intervals cover too seldom in that row's runs, with the lowest first."""
    found: dict[str, float] = {}
    keys = ("population", "method", "variant", "budget")
    own = [row for row in metrics if all(row[key] == summary_row[key] for key in keys)]
    defined = [row for row in own if row["group"] and row["undefined"] < 1]
    for row in sorted(defined, key=lambda row: row["coverage"]):
        runs = summary_row["replications"] * (1 - row["undefined"])
        if covers_too_seldom(row | {"replications": runs}, level):
            found.setdefault(row["group"], row["coverage"])
    return found
