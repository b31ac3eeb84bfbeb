"""A column of labels or of predictions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsn_cli.errors import listing, quoted
from tsn_cli.files.classes import Spelling, is_missing
from tsn_cli.sampling.arrays import Counts, Flags


@dataclass(frozen=True)
class ClassColumn:
    """Its distinct cells, and which of them each row holds."""

    column: str
    cells: list[str]
    of_row: Counts
    spelling: Spelling = Spelling()

    @classmethod
    def read(cls, column: str, text: "pd.Series[str]") -> "ClassColumn":
        of_row, cells = pd.factorize(text)
        return cls(column, cells.tolist(), of_row)

    @property
    def missing(self) -> Flags:
        return self.rows([is_missing(cell) for cell in self.cells])

    @cached_property
    def names(self) -> list[str]:
        return [self.spelling.class_of(cell) for cell in self.cells]

    @cached_property
    def by_row(self) -> NDArray[np.object_]:
        return np.array(self.names, dtype=object)[self.of_row]

    def spelt(self, spelling: Spelling) -> "ClassColumn":
        return replace(self, spelling=spelling)

    def differs_from(self, other: "ClassColumn") -> Flags:
        return np.asarray(self.by_row != other.by_row)

    def rows(self, chosen_cells: list[bool]) -> Flags:
        return np.array(chosen_cells, dtype=bool)[self.of_row]

    def rows_outside(self, other: "ClassColumn") -> Flags:
        known = set(other.names)
        return self.rows([name not in known for name in self.names])

    def __str__(self) -> str:
        commonest = np.argsort(-np.bincount(self.of_row), kind="stable")
        return f"{self.column!r} has {listing(quoted(self.cells[i]) for i in commonest)}"
