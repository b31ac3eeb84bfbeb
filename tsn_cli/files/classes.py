"""The one rule for when two cells name the same class. See docs/reference/files.md."""

import json
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, DecimalException

from tsn_cli.files import columns
from tsn_cli.vocabulary import TRUTH_WORDS

TRUE, FALSE = "1", "0"

_TRUTH_NAMES = {"yes": "true", "no": "false"}
_TRUTH_VALUES = TRUTH_WORDS | {"t": TRUE, "f": FALSE, TRUE: TRUE, FALSE: FALSE}
_MISSING = re.compile(rf"{columns.MISSING}|#(?i:div/0!|value!|ref!|name\?|num!|null!)")
_OFTEN_MISSING = re.compile(r"-1|-100|-?99+|\?+|\.|unknown|missing|unlabell?ed|skip(ped)?|tbd")
_POINT_NUMBER, _COMMA_NUMBER = re.compile(columns.POINT_NUMBER), re.compile(columns.COMMA_NUMBER)
_BRACKETED = re.compile(r"\[(.*)\]|\{([^:]*)\}|\((.*)\)|set\(()\)", re.DOTALL)
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")  # np.int64(3), as NumPy 2 prints it in a list
_QUOTED_ITEM = r""""(?:[^"\\]|\\.)*"|'[^']*'"""
_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
_SLIPS = 0.1  # the share of its lists that a model may get out of form
_LONGEST_NUMBER = 400  # characters


@dataclass(frozen=True)
class Spelling:
    """What must be known of a whole column to read any one of its cells."""

    decimal_mark: str = "."  # settles 1,250 and 1.250
    lone_comma_is_decimal: bool = False  # 2,5 is a number, and not the set of 2 and 5
    two_valued: bool = False  # 1, y and t are true
    ordered_lists: bool = False
    cased: frozenset[str] = frozenset()  # words whose capitals tell classes apart

    @classmethod
    def of(cls, times: Mapping[str, int], mark: str | None) -> "Spelling":
        """From how often each cell is predicted, and the file's own decimal mark.

        No label has a say, since a campaign must cut its strata before it has any.
        """
        shown = decimal_marks_shown(times)
        number_lists = any(re.fullmatch(r"\d+(,\d+){2,}", c) and not _number(c, ".") for c in times)
        lone_comma = "." in shown or (mark != "." and not number_lists)
        if lone_comma and len(shown) == 1:
            (mark,) = shown
        spelling = cls(mark or ".", lone_comma)

        lists: Counter[tuple[str, ...]] = Counter()
        classes: Counter[str] = Counter()
        for cell, count in times.items():
            if (items := spelling._items(cell)) is not None:
                lists[tuple(map(spelling._one, items))] += count
            for word in items or [cell]:
                classes[spelling._one(word)] += count
        return replace(
            spelling,
            two_valued=_are_truths(classes),
            ordered_lists=_are_sequences(lists, sum(times.values())),
        )

    @classmethod
    def of_named(cls, names: Collection[str], mark: str | None) -> "Spelling":
        """From the classes that a user has named. Only here can `a` and `A` be told apart."""
        spelling = cls.of(dict.fromkeys(names, 1), mark)
        words = {word for name in names for word in spelling._items(name) or [name]}
        capitals = Counter(word.casefold() for word in words)
        return replace(spelling, cased=frozenset(word for word in capitals if capitals[word] > 1))

    def tags_of(self, cell: str) -> list[str]:
        """The classes in a cell that is a set. Any other cell has none."""
        items = None if self.ordered_lists else self._items(cell)
        return sorted({self._one(item) for item in items or []})

    def class_of(self, cell: str) -> str:
        """Equal for two cells just when they name the same class."""
        items = self._items(cell)
        if items is None:
            return self._one(cell)
        classes = [self._one(item) for item in items]
        classes = classes if self.ordered_lists else sorted(set(classes))
        return classes[0] if len(classes) == 1 else json.dumps(classes, ensure_ascii=False)

    def _one(self, cell: str) -> str:
        if number := self._number(cell):
            return number
        word = cell.casefold()
        if self.two_valued and word in _TRUTH_VALUES:
            return _TRUTH_VALUES[word]
        word = _TRUTH_NAMES.get(word, word)
        return cell if word in self.cased and word not in _TRUTH_NAMES.values() else word

    def _number(self, cell: str) -> str | None:
        other_mark = "," if self.decimal_mark == "." else "."
        if other_mark == "," and not self.lone_comma_is_decimal:
            return _number(cell, ".")
        return _number(cell, self.decimal_mark) or _number(cell, other_mark)

    def _items(self, cell: str) -> list[str] | None:
        """Of a list as JSON, Python, NumPy or a person writes it. None if the cell is no list."""
        if bracketed := _BRACKETED.fullmatch(cell):
            inside = next(group for group in bracketed.groups() if group is not None)
            inside = _NUMPY_SCALAR.sub(r"\1", inside)
            gaps = "," if "," in inside or cell.startswith("(") else r"\s"
            found = re.findall(rf"\s*({_QUOTED_ITEM}|[^{gaps}]+)", inside)
            return [_unquoted(item.strip()) for item in found if item.strip()]
        if re.search("[,;|]", cell) and not self._number(cell):
            items = [item.strip() for item in re.split("[,;|]", cell) if item.strip()]
            return items if len(items) > 1 else None
        return None


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_often_missing(name: str) -> bool:
    """Of a class that may be real, but is what many data sets put for no label."""
    return bool(_OFTEN_MISSING.fullmatch(name))


def decimal_marks_shown(cells: Collection[str]) -> set[str]:
    """By the numbers that can be read in one way only."""
    marked = [cell for cell in cells if not cell.isalnum()]
    readings = [{mark for mark in ".," if _number(cell, mark)} for cell in marked]
    return {mark for marks in readings if len(marks) == 1 for mark in marks}


def _are_truths(classes: Mapping[str, int]) -> bool:
    """Whether all are truth values, or most are. Beside a third class, t and y are just letters."""
    present = {c: n for c, n in classes.items() if not (is_missing(c) or is_often_missing(c))}
    truths = [name for name in present if name in _TRUTH_VALUES]
    are_most = 2 * sum(present[name] for name in truths) > sum(present.values())
    are_letters = {"y", "t"} <= present.keys() or {"n", "f"} <= present.keys()
    return len(truths) == len(present) or (are_most and not are_letters)


def _are_sequences(lists: Mapping[tuple[str, ...], int], cells: int) -> bool:
    """Whether the lists are one-hot vectors, rankings or a tag for each word, and so no sets."""
    repeating = {items: count for items, count in lists.items() if len(set(items)) < len(items)}
    usual = set(max(lists, key=lists.__getitem__, default=()))
    orders = [count for items, count in lists.items() if set(items) == usual]
    hold_same_items = sum(orders) >= (1 - _SLIPS) * cells
    are_vectors = {TRUE, FALSE} in [*map(set, repeating), usual if hold_same_items else None]
    are_rankings = hold_same_items and len(orders) > 1
    return are_vectors or are_rankings or sum(repeating.values()) > _SLIPS * cells


def _unquoted(item: str) -> str:
    if not re.fullmatch(_QUOTED_ITEM, item):
        return item
    try:
        return columns.as_name(json.loads(item))
    except ValueError:
        return item[1:-1].strip()


def _number(cell: str, mark: str) -> str | None:
    """The exact number in one standard spelling, if the cell is one with this decimal mark."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    text = columns.ascii_digits(cell)
    digits = text.removesuffix("%").strip()
    if re.fullmatch(columns.SPACED_NUMBER, digits):
        digits = re.sub("[^-+0-9.,]", "", digits)
    if not (_POINT_NUMBER if mark == "." else _COMMA_NUMBER).fullmatch(digits):
        return None
    digits = digits.replace("," if mark == "." else ".", "").replace(",", ".")
    try:
        exact = _EXACT.create_decimal(columns.hundredth(digits) if text.endswith("%") else digits)
    except DecimalException:
        return None
    number = exact.normalize(_EXACT)
    if not number:
        return "0"
    return format(number, "f" if abs(number.adjusted()) < _LONGEST_NUMBER else "e")
