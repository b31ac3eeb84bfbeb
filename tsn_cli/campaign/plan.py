"""What a campaign fixed at its start."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tsn_cli.sampling.design import Design, Guide


@dataclass(frozen=True)
class Plan:
    """Stored as JSON under these names, so they are part of the campaign format."""

    method: str
    options: dict[str, Any]  # all of them, so that a later change of default changes nothing
    budget: float
    seed: int
    bounds: list[float] | None
    binary: bool
    strata: list[str]
    sizes: list[int]
    costs: list[float]
    quotas: list[int]
    score_ranges: list[list[float]] | None
    predicted: list[float] | None
    spread: list[float] | None
    score_on_scale: bool
    columns: list[str]
    column_types: dict[str, str]  # in pandas, of the columns of numbers or truth values
    id_column: str
    outcome_column: str
    pool_sha256: str  # of the ids and their strata
    format_1_skips: bool = False  # guided treats skips as it did then: see format_1.py
    pilot_goes_alone: bool = True  # as the first batch; always so before format 3
    id_type: str | None = None  # if the pool's format says that its ids are numbers
    column_sha256: list[str] | None = None  # of each column's cells

    @property
    def method_and_aim(self) -> str:
        aim = self.options.get("aim")
        return f"{self.method} (aim: {aim})" if aim else self.method

    @property
    def id_position(self) -> int:
        return self.columns.index(self.id_column)

    @cached_property
    def design(self) -> Design:
        guide = None
        if self.predicted is not None:
            guide = Guide(np.array(self.predicted), np.array(self.spread), self.score_on_scale)
        return Design(
            sizes=np.array(self.sizes, dtype=np.int64),
            costs=np.array(self.costs),
            quotas=np.array(self.quotas, dtype=np.int64),
            bounds=(self.bounds[0], self.bounds[1]) if self.bounds else None,
            binary=self.binary,
            guide=guide,
        )


@dataclass(frozen=True)
class Item:
    """An item that the budget could reach, at its place in its stratum's shuffled order."""

    id: str  # without the spaces around it, and with its accents in one form
    stratum: int
    rank: int
    cells: list[str]
