"""A campaign's statistics as tables, for the terminal and the page alike."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

from tsn_cli.campaign.results.rows import ConfusionRow, IntervalRow, StatisticRow
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.scale import Scale
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import listing, quoted
from tsn_cli.estimation.metrics.catalogue import SHOWN_FOR_EACH_CLASS
from tsn_cli.estimation.metrics.estimand import FIRST, SECOND, Estimand, statistic_title
from tsn_cli.formatting import UNDEFINED, DisplayTable, column_format, fixed, interval_name

_MOST_CONFUSIONS = 10
_HIDDEN_WIDTH = 0.004  # of an interval, by three decimals


def statistic_tables(status: Status, plan: Plan, estimand: Estimand) -> list[DisplayTable]:
    """None of them, where the headline is the only statistic. Shares mostly get three decimals."""
    if len(status.metrics) < 2:
        return []
    tables = _Tables(status, plan, estimand)
    found = [tables.overall(), tables.by_class(), tables.by_group(), *tables.confusion()]
    return [table for table in found if table.rows]


def why_undefined(status: Status, estimand: Estimand) -> list[str]:
    """One sentence for each reason."""
    models: dict[tuple[str, str], list[str | None]] = defaultdict(list)
    for row in status.metrics:
        if row["estimate"] is None:
            models[str(row["note"]), row_title(row, estimand)].append(row["model"])
    places: dict[str, list[str]] = defaultdict(list)
    for (why, title), own in models.items():
        alone = [model for model in own if model in (FIRST, SECOND)]
        places[why].append(f"the {alone[0]} model's {title}" if len(alone) == 1 else title)
    return [f"Undefined, because {why}: {listing(named, 4)}." for why, named in places.items()]


def marked_groups(status: Status) -> dict[str, str]:
    """The worst, or the lowest and highest. The note of an undefined statistic is its reason."""
    defined = (row for row in status.metrics if row["estimate"] is not None)
    return {row["group"]: row["note"] for row in defined if row["group"] and row["note"]}


def row_title(row: StatisticRow, estimand: Estimand) -> str:
    return statistic_title(row["metric"], row["class"], row["group"], bool(estimand.classes))


def column_title(row: StatisticRow, plan: Plan) -> str:
    """The name of a statistic that stands in a column, with a row for each group."""
    if not plan.asks_for_classes:
        return Scale(plan).title
    return statistic_title(row["metric"], row["class"], None, of_classes=True)


def interval_format(rows: Sequence[IntervalRow]) -> Callable[[float], str]:
    """One number of decimals for all these estimates and their limits."""
    return column_format(
        (row["estimate"], (row["high"] - row["low"]) / 2)
        for row in rows
        if row["estimate"] is not None
    )


class _Tables:
    def __init__(self, status: Status, plan: Plan, estimand: Estimand) -> None:
        self._status, self._plan, self._estimand = status, plan, estimand
        self._number = interval_format(status.metrics)
        widths = [row["high"] - row["low"] for row in status.metrics if row["estimate"] is not None]
        if plan.binary and not any(0 < width < _HIDDEN_WIDTH for width in widths):
            self._number = fixed
        self._unit = f"the total of {quoted(plan.weight)}" if plan.weight else "items of the pool"
        self._model = ["model"] * estimand.two_models
        self._interval = interval_name(status.level)

    def overall(self) -> DisplayTable:
        """The statistics of the whole pool, with those of the positive class."""
        estimand = self._estimand
        rows = [
            [row_title(row, estimand), *[row["model"] or ""] * estimand.two_models]
            + self._estimate_and_interval(row)
            for row in self._status.metrics
            if row["group"] is None
            and row["class"] in estimand.leading_classes
            and estimand.classes
        ]
        header = ["statistic", *self._model, "estimate", self._interval]
        return DisplayTable("The whole pool.", header, rows, 1 + estimand.two_models, "overall")

    def by_class(self) -> DisplayTable:
        cells: dict[tuple[str, str | None], dict[str, str]] = defaultdict(dict)
        for row in self._status.metrics:
            if row["class"] is not None and row["group"] is None:
                model = row["model"] or self._estimand.models[0]  # prevalence has none
                cells[row["class"], model][row["metric"]] = self._in_brief(row)
        rows = [
            [name, *[str(model)] * self._estimand.two_models]
            + [cells[name, model].get(metric.name, "") for metric in SHOWN_FOR_EACH_CLASS]
            for name in self._estimand.real_classes
            for model in self._estimand.models
            if cells
        ]
        header = ["class", *self._model, *(metric.title for metric in SHOWN_FOR_EACH_CLASS)]
        return DisplayTable(
            f"Each class, with {self._interval}s.", header, rows, 1 + len(self._model), "classes"
        )

    def by_group(self) -> DisplayTable:
        """The marked groups come first, so that a table cut short still shows them."""
        estimand = self._estimand
        chosen = [row for row in self._status.metrics if row["group"] is not None]
        marks = marked_groups(self._status)
        cells: dict[tuple[str, str | None], dict[str, str]] = defaultdict(dict)
        for row in chosen:
            model = row["model"] or estimand.models[0]
            cells[str(row["group"]), model][column_title(row, self._plan)] = self._in_brief(row)
        titles = list(dict.fromkeys(title for each in cells.values() for title in each))
        rows = [
            [name, *[str(model)] * estimand.two_models, *cells[name, model].values()]
            + [marks.get(name, "") if model == estimand.models[-1] else ""]
            for name in sorted(estimand.groups, key=lambda name: name not in marks)
            for model in estimand.models
        ]
        header = ["group", *self._model, *titles, ""]
        caption = f"Each group, with {self._interval}s."
        if marks and any(row["low"] != row["high"] for row in chosen):
            which = "worst group was" if "worst" in marks.values() else "extreme groups were"
            caption += f" The {which} picked after seeing the labels, and the truth may be milder."
        return DisplayTable(caption, header, rows, 1 + estimand.two_models, "groups")

    def confusion(self) -> list[DisplayTable]:
        tables = []
        for model in self._estimand.models[:2]:
            cells = [cell for cell in self._status.confusion if cell["model"] == model]
            whose = f" of the {model} model" if model else ""
            if cells:
                make = self._commonest_confusions if cells[0]["low"] is None else self._matrix
                stem = f"confusion_{model}" if model else "confusion"
                tables.append(make(cells, whose)._replace(stem=stem))
        return tables

    def _matrix(self, cells: list[ConfusionRow], whose: str) -> DisplayTable:
        classes, rows = self._estimand.classes, defaultdict(list)
        has_room = len(classes) <= 3
        for cell in cells:
            estimate, low, high = (self._amount(cell[key]) for key in ("estimate", "low", "high"))
            rows[cell["class"]].append(estimate + f" ({low} to {high})" * has_room)
        caption = f"The confusion matrix{whose}, in {self._unit}"
        caption += f", with {self._interval}s." if has_room else "."
        lines = [[name, *counts] for name, counts in rows.items()]
        return DisplayTable(caption, ["true \\ predicted", *classes], lines, 1)

    def _commonest_confusions(self, cells: list[ConfusionRow], whose: str) -> DisplayTable:
        wrong = [cell for cell in cells if cell["class"] != cell["prediction"]]
        wrong.sort(key=lambda cell: -cell["estimate"])
        rows = [
            [c["class"], c["prediction"], self._amount(c["estimate"])]
            for c in wrong[:_MOST_CONFUSIONS]
        ]
        caption = (
            f"The largest confusions seen{whose}, in {self._unit}. They are rough, and run "
            "high for having been picked."
        )
        return DisplayTable(
            caption, ["true", "predicted", "weight" if self._plan.weight else "items"], rows, 2
        )

    def _amount(self, amount: float) -> str:
        """With the decimals that show an item of the mean weight."""
        decimals = max(-math.floor(math.log10(self._plan.mean_weight)), 0)
        return f"{amount:,.{decimals}f}"

    def _estimate_and_interval(self, row: StatisticRow) -> list[str]:
        if row["estimate"] is None:
            return [UNDEFINED, ""]
        estimate, low, high = (self._number(row[name]) for name in ("estimate", "low", "high"))
        return [estimate, f"{low} to {high}"]

    def _in_brief(self, row: StatisticRow) -> str:
        estimate, interval = self._estimate_and_interval(row)
        return f"{estimate} ({interval})" if interval else estimate
