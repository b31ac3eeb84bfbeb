"""A whole campaign in one call, for labels that a program can give."""

import dataclasses
import numbers
import shutil
import tempfile
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsn_cli import limits
from tsn_cli.campaign.answers import answers_in, as_list, class_reader
from tsn_cli.campaign.campaign import Campaign
from tsn_cli.campaign.choices import Choices, checked_choices
from tsn_cli.campaign.class_answers import ClassReader
from tsn_cli.campaign.history import items_to_label
from tsn_cli.campaign.labeller_rows import row_source
from tsn_cli.campaign.ledger import Answer, open_ledger
from tsn_cli.campaign.plan import Item, Plan
from tsn_cli.campaign.same_pool import first_difference
from tsn_cli.campaign.starting import plan_campaign, read_pool, store_campaign
from tsn_cli.campaign.status import Status
from tsn_cli.errors import InputError, quoted
from tsn_cli.files.reading import TableSource, read_table
from tsn_cli.files.table import Table

Labeller = Callable[[dict[str, Any]], object]

_GOAL = ("budget", "half_width")
_SAVE_SECONDS = 0.05  # slower labels are committed one by one, and faster ones in groups


class _OtherCampaign(InputError):
    """The file at `path` cannot be carried on by this call."""


def estimate_mean(
    pool: TableSource,
    label: Labeller,
    budget: float,
    *,
    id: str,
    path: str | PathLike[str] | None = None,
    new_classes: Collection[str] = (),
    **options: Any,
) -> Status:
    """Run a campaign to its end, calling `label` on each chosen row, given as a dict.

    `label` returns the outcome, or the true class if a model is named, or "skip". `new_classes`
    is as in `Campaign.add`, and `options` are those of `Campaign.start`.

    Labels are saved in the campaign file at `path`. If `label` raises, call again with the same
    arguments and no item is paid for twice. Without a `path` a temporary file is used; it is kept
    only on failure, and a note on the exception names it.
    """
    file = Path(tempfile.mkdtemp(prefix="tsn-")) / "campaign.db" if path is None else Path(path)
    try:
        choices = checked_choices(id=id, budget=budget, **options)
        table = read_pool(pool, choices)
        plan = _start_or_resume(file, table, choices)
        rows_of = row_source(pool, table, plan)
        while items := _next_items(file):
            rows = dict(zip((item.id for item in items), rows_of(items), strict=True))
            _label_items(file, plan, rows, label, as_list(new_classes))
        status = Campaign(file).status()
    except BaseException as error:
        if file.exists() and not isinstance(error, _OtherCampaign):
            error.add_note(f"The labels so far are saved. To carry on, pass path={str(file)!r}.")
        elif path is None:
            shutil.rmtree(file.parent)
        raise
    if path is None:
        shutil.rmtree(file.parent)
    return status


def _start_or_resume(file: Path, table: Table, choices: Choices) -> Plan:
    if not file.exists() or not file.stat().st_size:
        stock = plan_campaign(table, choices)
        store_campaign(file, stock)
        return stock.plan
    with open_ledger(file) as ledger:
        stored = ledger.plans[0]
        for name in _GOAL:
            if getattr(choices, name) != getattr(ledger.plan, name):
                raise _OtherCampaign(
                    f"{file}: holds a campaign with {ledger.plan.goal_in_words} ({name} differs). "
                    "Pass that, or change it first with Campaign(path).extend."
                )
        # Strata were cut for the first goal.
        as_begun = choices.model_copy(update={name: getattr(stored, name) for name in _GOAL})
        plan = plan_campaign(table, as_begun).plan
        # What the caller left open is as the stored campaign settled it.
        if choices.seed is None:
            plan = dataclasses.replace(plan, seed=stored.seed)
        if choices.aim is None and "aim" in stored.options:
            plan = dataclasses.replace(plan, options=plan.options | {"aim": stored.options["aim"]})
        if difference := first_difference(ledger, plan, table):
            raise _OtherCampaign(
                f"{file}: holds a campaign with another pool or other options ({difference} "
                "differs). Repeat the first call exactly, or choose another path."
            )
    return plan


def _next_items(file: Path) -> list[Item]:
    with open_ledger(file, write=True) as ledger:
        return items_to_label(ledger)


def _label_items(
    file: Path, plan: Plan, rows: dict[str, Any], label: Labeller, new_classes: Collection[str]
) -> None:
    held: dict[str, Answer] = {}
    reader = None
    if plan.asks_for_classes:
        with open_ledger(file) as ledger:
            reader = class_reader(plan, ledger.draws(), new_classes)

    def save() -> float:
        with open_ledger(file, write=True) as ledger:
            pending = {item.id for item in ledger.pending_items()}
            ledger.add_answers({key: answer for key, answer in held.items() if key in pending})
        held.clear()
        return time.monotonic()

    saved_at = time.monotonic()
    try:
        for item_id, row in rows.items():
            answer = label({name: row[name] for name in row if name not in plan.hidden_columns})
            if reader:
                held[item_id] = _checked_class(plan, item_id, answer, reader)
            else:
                held[item_id] = _checked_outcome(plan, item_id, answer)
            if time.monotonic() - saved_at > _SAVE_SECONDS:
                saved_at = save()
    finally:
        save()


def _checked_class(plan: Plan, item_id: str, answer: Any, reader: ClassReader) -> Answer:
    if isinstance(answer, str | numbers.Integral) and (name := reader.known_name(str(answer))):
        return name
    (checked,) = answers_in(_as_cell(item_id, answer), plan, "label", reader)
    if checked is None:
        raise InputError(
            f"item {item_id!r}: label gave {quoted(answer)}. Return a class, or 'skip'."
        )
    return checked


def _checked_outcome(plan: Plan, item_id: str, answer: Any) -> Answer:
    low, high = plan.bounds or (-limits.MAGNITUDE, limits.MAGNITUDE)
    value = float(answer) if isinstance(answer, numbers.Real | np.bool_) else np.nan
    if value in (0, 1) if plan.binary else low <= value <= high:
        return value
    checked = None
    with suppress(InputError):
        (checked,) = answers_in(_as_cell(item_id, answer), plan, "label", None)
    if checked is None:
        wanted = "0 or 1" if plan.binary else f"a number from {low:g} to {high:g}"
        raise InputError(
            f"item {item_id!r}: label gave {quoted(answer)}. Return {wanted}, or 'skip'."
        )
    return checked


def _as_cell(item_id: str, answer: Any) -> Table:
    """So that an answer of any other type is read as it would be in a label file."""
    return read_table(pd.DataFrame({"id": [item_id], "label": [answer]}), [], f"item {item_id!r}")
