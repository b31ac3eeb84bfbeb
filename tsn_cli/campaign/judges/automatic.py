"""A whole campaign in one call, for labels that a program can give."""

import shutil
import tempfile
from collections.abc import Callable, Collection
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, NoReturn

from pydantic import Field
from tqdm import tqdm

from tsn_cli import limits
from tsn_cli.campaign.campaign import Campaign
from tsn_cli.campaign.drawing import items_to_label
from tsn_cli.campaign.judges.calls import Caller, Labeller, PoolRow
from tsn_cli.campaign.judges.interrupts import Stop, ctrl_c_asks_to
from tsn_cli.campaign.judges.keeper import Keeper
from tsn_cli.campaign.judges.labeller_rows import row_source
from tsn_cli.campaign.judges.reply_reader import ReplyReader
from tsn_cli.campaign.judges.turns import only_judge_of
from tsn_cli.campaign.labels.answers import as_list
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.setup.choices import checked_choices
from tsn_cli.campaign.setup.resuming import has_begun, start_or_resume
from tsn_cli.campaign.setup.starting import read_pool
from tsn_cli.campaign.store.kept_replies import KeptReplies, Reply
from tsn_cli.campaign.store.ledger import Credit, open_ledger
from tsn_cli.campaign.store.plan import Item
from tsn_cli.campaign.store.transactions import warn_if_log_is_in_use
from tsn_cli.errors import InputError, listing, quoted
from tsn_cli.files.reading import TableSources
from tsn_cli.formatting import counted
from tsn_cli.settings.source import OPTIONS
from tsn_cli.settings.values import Counting, Settings, Word, validated

_QUIET_SECONDS = 1  # a run that is shorter shows no progress


class _Calling(Settings):
    workers: Annotated[Counting, Field(le=limits.WORKERS)] = 1
    progress: bool = True
    labeller: Word = ""


def estimate_mean(
    pool: TableSources,
    label: Labeller,
    budget: float | None = None,
    *,
    id: str | None = None,
    path: str | PathLike[str] | None = None,
    new_classes: Collection[str] = (),
    workers: int = 1,
    progress: bool = True,
    labeller: str | None = None,
    **options: Any,
) -> Status:
    """Run a campaign to its end, calling `label` on each chosen row, given as a dict.

    `label` returns the outcome, or the true class if a model is named, or "skip". `new_classes`
    and `labeller` are as in `Campaign.add`, and `options` are those of `Campaign.start`.

    The result is the mean of what `label` says, mistakes included. To correct an LLM judge by
    people's labels, give its verdicts as the `proxy`.

    `label` may be `async`. Up to `workers` of a batch's calls run at once, which changes no result.

    Labels are saved in the campaign file at `path`. If `label` raises, call again with the same
    arguments and no item is paid for twice. A reply that makes no sense stops the campaign and is
    kept, so that a `map` in the next call can read it. Without a `path` a temporary file is used;
    it is kept only on failure, and a note on the exception names it.
    """
    file = Path(tempfile.mkdtemp(prefix="tsn-")) / "campaign.db" if path is None else Path(path)
    plan = None
    try:
        given = {"workers": workers, "progress": progress, "labeller": labeller}
        calling = validated(_Calling, given, OPTIONS)
        choices = checked_choices(
            file if has_begun(file) else None, id=id, budget=budget, **options
        )
        table = read_pool(pool, choices)
        with only_judge_of(file):
            plan = start_or_resume(file, table, choices)
            rows_of = row_source(pool, table, plan)
            with open_ledger(file) as ledger:
                reader = ReplyReader(ledger, choices.map, as_list(new_classes), label)
            _label_all(file, rows_of, label, reader, calling)
        status = Campaign(file).status()
    except BaseException as error:
        if plan:
            error.add_note(f"{_what_is_saved(file)} To carry on, pass path={str(file)!r}.")
        elif path is None:
            shutil.rmtree(file.parent)
        raise
    if path is None:
        shutil.rmtree(file.parent)
    else:
        warn_if_log_is_in_use(file)
    return status


def _label_all(
    file: Path,
    rows_of: Callable[[list[Item]], list[PoolRow]],
    label: Labeller,
    reader: ReplyReader,
    calling: _Calling,
) -> None:
    stop = Stop()
    with _progress_bar(file, calling.progress) as bar, ctrl_c_asks_to(stop):
        keeper = Keeper(file, reader, stop, bar.update, Credit(calling.labeller))
        caller = Caller(label, calling.workers, keeper, stop)
        try:
            keeper.take_up_kept_replies()
            while not stop.is_asked() and (items := _next_items(file, stop)):
                ids = (item.id for item in items)
                caller.call_on(dict(zip(ids, rows_of(items), strict=True)))
                keeper.save()
        except BaseException as error:
            stop.ask(error)
        keeper.close()
    senseless = [reply for reply in keeper.unstored if reply.answer is None]
    if senseless and isinstance(stop.cause, InputError):
        raise InputError(f"{stop.cause}\n{_how_to_recover(file, senseless)}")
    if stop.cause is not None:
        raise stop.cause


def _next_items(file: Path, stop: Stop) -> list[Item]:
    with open_ledger(file, write=True, give_up=stop.is_asked) as ledger:
        return items_to_label(ledger)


def _progress_bar(file: Path, is_wanted: bool) -> "tqdm[NoReturn]":
    with open_ledger(file) as ledger:
        total, done = ledger.plan.labels_in_all, ledger.draw_count() - len(ledger.pending_ids())
    return tqdm(
        initial=done, total=total, unit=" labels", delay=_QUIET_SECONDS, disable=not is_wanted
    )


def _how_to_recover(file: Path, senseless: list[Reply]) -> str:
    texts = list(dict.fromkeys(reply.text for reply in senseless))
    return (
        f"Kept {counted(len(senseless), 'reply', 'replies')} that made no sense: "
        f"{listing(map(quoted, texts))}. To use a reply with no new call, add it to `map` with "
        f"its label or 'skip', as in map={{{texts[0]!r}: 'skip'}}. To ask again, change the "
        f"function or delete {KeptReplies(file).path}."
    )


def _what_is_saved(file: Path) -> str:
    kept = KeptReplies(file).path
    if kept.exists():
        return f"The replies so far are saved, some of them in {kept.name} beside the campaign."
    return "The labels so far are saved."
