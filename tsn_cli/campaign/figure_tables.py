"""A campaign's figures as tables, for the terminal and the page alike."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from tsn_cli.campaign.status import Status
from tsn_cli.errors import listing
from tsn_cli.estimation.metrics.subject import OF_ONE_CLASS, Subject
from tsn_cli.formatting import UNDEFINED, column_format, figure_title, fixed, metric_title

Row = dict[str, Any]

_MOST_CONFUSIONS = 10
_HIDDEN_WIDTH = 0.004  # of an interval, by three decimals


class TextTable(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int


def figure_tables(status: Status, subject: Subject, are_shares: bool) -> list[TextTable]:
    """None of them, where the headline is the only figure. Shares mostly get three decimals."""
    if len(status.metrics) < 2:
        return []
    tables = _Tables(status, subject, are_shares)
    found = [tables.overall(), tables.by_class(), tables.by_group(), *tables.confusion()]
    return [table for table in found if table.rows]


def why_undefined(status: Status, subject: Subject) -> list[str]:
    """One sentence for each reason."""
    places: dict[str, dict[str, None]] = defaultdict(dict)
    for row in status.metrics:
        if row["estimate"] is None:
            places[row["note"]][row_title(row, subject)] = None
    return [f"Undefined, because {why}: {listing(named, 4)}." for why, named in places.items()]


def marked_groups(status: Status) -> dict[str, str]:
    """The worst, or the lowest and highest. The note of an undefined figure is its reason."""
    defined = (row for row in status.metrics if row["estimate"] is not None)
    return {row["group"]: row["note"] for row in defined if row["note"]}


def row_title(row: Row, subject: Subject) -> str:
    return figure_title(row["metric"], row["class"], row["group"], bool(subject.classes))


def interval_format(rows: list[Row]) -> Callable[[float], str]:
    """One number of decimals for all these estimates and their limits."""
    return column_format(
        (row["estimate"], (row["high"] - row["low"]) / 2)
        for row in rows
        if row["estimate"] is not None
    )


class _Tables:
    def __init__(self, status: Status, subject: Subject, are_shares: bool) -> None:
        self._status, self._subject = status, subject
        self._number = interval_format(status.metrics)
        widths = [row["high"] - row["low"] for row in status.metrics if row["estimate"] is not None]
        if are_shares and not any(0 < width < _HIDDEN_WIDTH for width in widths):
            self._number = fixed
        self._model = ["model"] * subject.two_models
        self._interval = f"{100 * status.level:.10g}% interval"

    def overall(self) -> TextTable:
        """The figures of the whole pool, with those of the positive class."""
        subject = self._subject
        rows = [
            [row_title(row, subject), *[row["model"] or ""] * subject.two_models]
            + self._estimate_and_interval(row)
            for row in self._status.metrics
            if row["group"] is None and row["class"] in subject.leading_classes and subject.classes
        ]
        header = ["figure", *self._model, "estimate", self._interval]
        return TextTable("The whole pool.", header, rows, 1 + subject.two_models)

    def by_class(self) -> TextTable:
        cells: dict[tuple[str, str | None], dict[str, str]] = defaultdict(dict)
        for row in self._status.metrics:
            if row["class"] is not None and row["group"] is None:
                model = row["model"] or self._subject.models[0]  # prevalence has none
                cells[row["class"], model][row["metric"]] = self._in_brief(row)
        rows = [
            [name, *[str(model)] * self._subject.two_models]
            + [cells[name, model].get(metric, "") for metric in OF_ONE_CLASS]
            for name in self._subject.classes
            for model in self._subject.models
            if cells
        ]
        header = ["class", *self._model, *(metric_title(metric, True) for metric in OF_ONE_CLASS)]
        return TextTable(f"Each class, with {self._interval}s.", header, rows, len(header) - 4)

    def by_group(self) -> TextTable:
        """The marked groups come first, so that a table cut short still shows them."""
        subject = self._subject
        chosen = [row for row in self._status.metrics if row["group"] is not None]
        marks = marked_groups(self._status)
        cells: dict[tuple[str, str | None], dict[str, str]] = defaultdict(dict)
        for row in chosen:
            model = row["model"] or subject.models[0]
            cells[row["group"], model][row_title(row | {"group": None}, subject)] = self._in_brief(
                row
            )
        titles = list(dict.fromkeys(title for each in cells.values() for title in each))
        rows = [
            [name, *[str(model)] * subject.two_models, *cells[name, model].values()]
            + [marks.get(name, "") if model == subject.models[-1] else ""]
            for name in sorted(subject.groups, key=lambda name: name not in marks)
            for model in subject.models
        ]
        header = ["group", *self._model, *titles, ""]
        return TextTable(
            f"Each group, with {self._interval}s.", header, rows, 1 + subject.two_models
        )

    def confusion(self) -> list[TextTable]:
        tables = []
        for model in self._subject.models[:2]:
            cells = [cell for cell in self._status.confusion if cell["model"] == model]
            whose = f" of the {model} model" if model else ""
            if cells and cells[0]["low"] is None:
                tables.append(self._commonest_confusions(cells, whose))
            elif cells:
                tables.append(self._matrix(cells, whose))
        return tables

    def _matrix(self, cells: list[Row], whose: str) -> TextTable:
        classes, rows = self._subject.classes, defaultdict(list)
        has_room = len(classes) <= 3
        for cell in cells:
            limits = " ({low:,.0f} to {high:,.0f})".format(**cell) * has_room
            rows[cell["class"]].append(f"{cell['estimate']:,.0f}{limits}")
        caption = f"The confusion matrix{whose}, in items of the pool"
        caption += f", with {self._interval}s." if has_room else ". --json has its intervals."
        lines = [[name, *counts] for name, counts in rows.items()]
        return TextTable(caption, ["true \\ predicted", *classes], lines, 1)

    def _commonest_confusions(self, cells: list[Row], whose: str) -> TextTable:
        wrong = [cell for cell in cells if cell["class"] != cell["prediction"]]
        wrong.sort(key=lambda cell: -cell["estimate"])
        rows = [
            [c["class"], c["prediction"], f"{c['estimate']:,.0f}"] for c in wrong[:_MOST_CONFUSIONS]
        ]
        caption = (
            f"The largest confusions seen{whose}, in items of the pool. They are rough, and run "
            "high for having been picked."
        )
        return TextTable(caption, ["true", "predicted", "items"], rows, 2)

    def _estimate_and_interval(self, row: Row) -> list[str]:
        if row["estimate"] is None:
            return [UNDEFINED, ""]
        estimate, low, high = (self._number(row[name]) for name in ("estimate", "low", "high"))
        return [estimate, f"{low} to {high}"]

    def _in_brief(self, row: Row) -> str:
        estimate, interval = self._estimate_and_interval(row)
        return f"{estimate} ({interval})" if interval else estimate
