"""A whole campaign in one call, for labels that a program can give."""

import dataclasses
import shutil
import tempfile
from collections.abc import Callable, Collection
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field
from tqdm import tqdm

from tsn_cli import limits
from tsn_cli.campaign.campaign import Campaign
from tsn_cli.campaign.history import items_to_label
from tsn_cli.campaign.judges.calls import (
    Caller,
    Labeller,
    PoolRow,
    interrupted_at_once,
    own_event_loop,
)
from tsn_cli.campaign.judges.keeper import Keeper
from tsn_cli.campaign.judges.labeller_rows import row_source
from tsn_cli.campaign.labels.answers import as_list
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.setup.choices import Choices, checked_choices
from tsn_cli.campaign.setup.same_pool import first_difference
from tsn_cli.campaign.setup.starting import plan_campaign, read_pool, store_campaign
from tsn_cli.campaign.store.ledger import open_ledger
from tsn_cli.campaign.store.plan import Item, Plan
from tsn_cli.errors import InputError
from tsn_cli.files.reading import TableSource
from tsn_cli.files.table import Table
from tsn_cli.settings.source import OPTIONS
from tsn_cli.settings.values import Counting, Settings, validated

_GOAL = ("budget", "half_width")
_QUIET_SECONDS = 1  # a run that is shorter shows no progress


class _Calling(Settings):
    workers: Annotated[Counting, Field(le=limits.WORKERS)] = 1
    progress: bool = True


def estimate_mean(
    pool: TableSource,
    label: Labeller,
    budget: float,
    *,
    id: str | None = None,
    path: str | PathLike[str] | None = None,
    new_classes: Collection[str] = (),
    workers: int = 1,
    progress: bool = True,
    **options: Any,
) -> Status:
    """Run a campaign to its end, calling `label` on each chosen row, given as a dict.

    `label` returns the outcome, or the true class if a model is named, or "skip". `new_classes`
    is as in `Campaign.add`, and `options` are those of `Campaign.start`.

    `label` may be `async`. Up to `workers` of a batch's calls run at once, which changes no result.

    Labels are saved in the campaign file at `path`. If `label` raises, call again with the same
    arguments and no item is paid for twice. Without a `path` a temporary file is used; it is kept
    only on failure, and a note on the exception names it.
    """
    file = Path(tempfile.mkdtemp(prefix="tsn-")) / "campaign.db" if path is None else Path(path)
    plan = None
    try:
        calling = validated(_Calling, {"workers": workers, "progress": progress}, OPTIONS)
        choices = checked_choices(id=id, budget=budget, **options)
        table = read_pool(pool, choices)
        plan = _start_or_resume(file, table, choices)
        rows_of = row_source(pool, table, plan)
        with interrupted_at_once(), own_event_loop() as loop:
            caller = Caller(label, calling.workers, loop)
            _label_all(file, rows_of, caller, as_list(new_classes), calling.progress)
        status = Campaign(file).status()
    except BaseException as error:
        if plan:
            error.add_note(f"The labels so far are saved. To carry on, pass path={str(file)!r}.")
        elif path is None:
            shutil.rmtree(file.parent)
        raise
    if path is None:
        shutil.rmtree(file.parent)
    return status


def _start_or_resume(file: Path, table: Table, choices: Choices) -> Plan:
    if not file.exists() or not file.stat().st_size:
        shuffled = plan_campaign(table, choices)
        store_campaign(file, shuffled)
        return shuffled.plan
    with open_ledger(file) as ledger:
        stored = ledger.plans[0]
        for name in _GOAL:
            if getattr(choices, name) != getattr(ledger.plan, name):
                raise InputError(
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
            raise InputError(
                f"{file}: holds a campaign with another pool or other options ({difference} "
                "differs). Repeat the first call exactly, or choose another path."
            )
    return plan


def _next_items(file: Path) -> list[Item]:
    with open_ledger(file, write=True) as ledger:
        return items_to_label(ledger)


def _label_all(
    file: Path,
    rows_of: Callable[[list[Item]], list[PoolRow]],
    caller: Caller,
    new_classes: Collection[str],
    progress: bool,
) -> None:
    with open_ledger(file) as ledger:
        plan, done = ledger.plan, ledger.draw_count() - len(ledger.pending_ids())
    with tqdm(
        initial=done,
        total=plan.labels_in_all,
        unit=" labels",
        delay=_QUIET_SECONDS,
        disable=not progress,
    ) as bar:
        while items := _next_items(file):
            rows = dict(zip((item.id for item in items), rows_of(items), strict=True))
            _label_batch(rows, caller, Keeper(file, new_classes), bar.update)


def _label_batch(
    rows: dict[str, PoolRow], caller: Caller, keeper: Keeper, count_one: Callable[[], object]
) -> None:
    def keep(item_id: str, answer: object) -> None:
        keeper.keep(item_id, answer)
        count_one()

    try:
        caller.call_on(rows, keep, keeper.save_if_due)
    finally:
        keeper.close()
