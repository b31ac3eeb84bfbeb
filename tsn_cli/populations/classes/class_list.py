"""The classes of a pool, numbered."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsn_cli.files.classes import Spelling
from tsn_cli.populations.classes.class_column import ClassColumn
from tsn_cli.populations.strata.stratify import reading_order
from tsn_cli.sampling.arrays import Counts

# With a probability alone and no labels, the other class has no name until a label gives it one.
UNNAMED = "\0"
# Where the real classes are named, one more stands for every prediction that is none of them.
STRAY = "\1"

_BLANK = "(blank)"


@dataclass(frozen=True)
class ClassList:
    spelling: Spelling
    names: tuple[str, ...]  # as the pool most often writes them
    keys: tuple[str, ...]  # as `Spelling.class_of` gives them

    @classmethod
    def of(cls, spelling: Spelling, columns: Sequence[ClassColumn]) -> "ClassList":
        """The first column that holds a class names it."""
        names: dict[str, str] = {}
        for column in columns:
            for index in np.argsort(-np.bincount(column.of_row), kind="stable").tolist():
                names.setdefault(column.names[index], column.cells[index] or _BLANK)
        return cls(spelling, (), ()).with_more(names)

    def with_more(self, names: dict[str, str]) -> "ClassList":
        """These names, by their keys, follow the classes so far, which keep their numbers."""
        new = [(key, name) for key, name in names.items() if key not in self.numbers]
        new = [new[place] for place in reading_order([name for _, name in new])]
        keys, shown = (tuple(part) for part in zip(*new, strict=True)) if new else ((), ())
        return ClassList(self.spelling, self.names + shown, self.keys + keys)

    def with_labels(self, cells: Iterable[str]) -> "ClassList":
        """A new class takes the place of the unnamed one, if there is one."""
        by_key: dict[str, str] = {}
        for cell in dict.fromkeys(cells):
            by_key.setdefault(self.spelling.class_of(cell), cell)
        new = {key: name for key, name in by_key.items() if key not in self.numbers}
        if not new:
            return self
        names, keys = list(self.names), list(self.keys)
        if (place := self.numbers.get(UNNAMED)) is not None:
            keys[place], names[place] = next(iter(new.items()))
        return ClassList(self.spelling, tuple(names), tuple(keys)).with_more(new)

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {key: number for number, key in enumerate(self.keys)}

    @property
    def to_choose_from(self) -> list[str]:
        """The names of those that a labeller can give."""
        return [
            name for key, name in zip(self.keys, self.names, strict=True) if key not in ("", STRAY)
        ]

    def number_of(self, cell: str) -> int | None:
        return self.numbers.get(self.spelling.class_of(cell))

    def numbered(self, column: ClassColumn) -> Counts:
        keys = (key if key in self.numbers else STRAY for key in column.names)
        return np.array([self.numbers[key] for key in keys])[column.of_row]
