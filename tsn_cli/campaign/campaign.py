"""The Python interface to a campaign."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from tsn_cli.campaign.drawing import items_to_label
from tsn_cli.campaign.history import read_history
from tsn_cli.campaign.labels.adding import add_labels
from tsn_cli.campaign.labels.label_file import checked_adding
from tsn_cli.campaign.results.export import read_export
from tsn_cli.campaign.results.status import Status, status_of
from tsn_cli.campaign.setup.choices import Choices, checked_choices
from tsn_cli.campaign.setup.extending import extend
from tsn_cli.campaign.setup.starting import plan_campaign, read_pool, store_campaign
from tsn_cli.campaign.store.ledger import open_ledger
from tsn_cli.estimation.metrics.catalogue import MEAN
from tsn_cli.files.column_types import typed, typed_frame
from tsn_cli.files.reading import TableSources


class Campaign:
    """A labelling campaign kept in one SQLite file, which `tsn campaign` can open as well.

    `Campaign(path)` opens one and `Campaign.start` makes one. Each method is one transaction.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self._path = Path(path).absolute()
        with open_ledger(self._path):
            pass

    @classmethod
    def start(
        cls,
        path: str | PathLike[str],
        pool: TableSources,
        *,
        id: str | None = None,
        budget: float | None = None,
        confidence: str | None = None,
        proxy: str | None = None,
        by: str | None = None,
        quantiles: int | None = None,
        method: str = "guided",
        aim: str | None = None,
        seed: int | None = None,
        bounds: tuple[float, float] | None = None,
        unbounded: bool = False,
        batches: int | None = None,
        batch_size: int | None = None,
        costs: float | Sequence[float] | Mapping[str, float] | None = None,
        min_per_stratum: int | Sequence[int] | Mapping[str, int] | None = None,
        encoding: str | None = None,
        prediction: str | None = None,
        probability: str | None = None,
        metric: str = MEAN.name,
        positive: object = None,
        versus_prediction: str | None = None,
        versus_confidence: str | None = None,
        versus_probability: str | None = None,
        groups: str | Sequence[str] | None = None,
        min_per_group: int | None = None,
        blind: bool = False,
        half_width: float | None = None,
        rows: str | None = None,
        where: Mapping[str, object] | str | Sequence[str] | None = None,
        map: Mapping[Any, object] | None = None,
        log_probability: bool = False,
        classes: str | Iterable[object] | None = None,
        below: float | None = None,
        above: float | None = None,
        reuse: str | PathLike[str] | None = None,
        ask: str | None = None,
        guidelines: str | PathLike[str] | None = None,
        weight: str | None = None,
        beyond_pool: bool = False,
        cluster: str | None = None,
    ) -> "Campaign":
        """Start on a DataFrame, a file, or a list of them. The options are `campaign start`'s.

        It needs a `budget`, unless it is to `reuse` the labels of an earlier campaign's file.
        """
        options = {name: value for name, value in locals().items() if name in Choices.model_fields}
        choices = checked_choices(**options)
        store_campaign(Path(path), plan_campaign(read_pool(pool, choices), choices))
        return cls(path)

    def next(self) -> pd.DataFrame:
        """The items to label, with an empty outcome column. It has no rows once it is finished."""
        with open_ledger(self._path, write=True) as ledger:
            plan, rows = ledger.plan, [item.cells for item in items_to_label(ledger)]
            frame = typed_frame(rows, plan.columns, plan.column_types)
            frame = frame.drop(columns=plan.hidden_columns)
            frame[plan.outcome_column] = pd.Series(None, frame.index, dtype=object)
            return frame

    def add(
        self,
        labels: TableSources,
        *,
        outcome: str | None = None,
        replace: bool = False,
        encoding: str | None = None,
        new_classes: Collection[str] = (),
        id: str | None = None,
        rows: str | None = None,
        where: Mapping[str, object] | str | Sequence[str] | None = None,
        map: Mapping[Any, object] | None = None,
        votes: str | None = None,
        labeller: str | None = None,
    ) -> int:
        """Store labels, all or none, and return how many were new. "skip" gives up on an item.

        `labels` may be a list of tables. A new class that looks like a slip for a known one is
        refused, unless in `new_classes`. The other options are those of `tsn campaign add`.
        """
        request = checked_adding(
            outcome=outcome,
            id=id,
            rows=rows,
            where=where,
            map=map,
            votes=votes,
            replace=replace,
            labeller=labeller,
            encoding=encoding,
        )
        return add_labels(self._path, labels, request, new_classes)

    def extend(
        self,
        budget: float | None = None,
        *,
        half_width: float | None = None,
        pool: TableSources | None = None,
        encoding: str | None = None,
    ) -> None:
        """Raise the budget to a new total, or tighten the target. Every label so far still counts.

        An undecided claim goes on, by a test that allows for the extension.
        Only a campaign that tsn 1.0.0 started needs its `pool`.
        """
        with open_ledger(self._path, write=True) as ledger:
            extend(ledger, budget, half_width, pool, encoding)

    def status(
        self,
        *,
        level: float | None = None,
        half_width: float | None = None,
        beyond_pool: bool = False,
        cluster: str | None = None,
    ) -> Status:
        """The estimate and its interval, with the labels that `half_width` would need.

        The `level` is 0.95 by default. With a claim it is 0.9, by which the claim is decided.
        `beyond_pool` and `cluster` widen the intervals, as if it had been started with them.
        """
        return status_of(read_history(self._path, beyond_pool, cluster), level, half_width)

    def export(self) -> pd.DataFrame:
        """Every draw with its stratum, batch, outcome, design weight, labeller and note."""
        history, frame = read_export(self._path)
        kind = history.plan.column_types.get(history.plan.id_column)
        return frame.assign(id=typed(frame["id"], kind)) if kind else frame
