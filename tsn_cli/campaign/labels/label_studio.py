"""Label Studio's exports, whose shape no one path can follow."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from tsn_cli.campaign.labels.answer_fields import NOTE_FIELDS, Origin, cells_if_any
from tsn_cli.errors import InputError, listing
from tsn_cli.files.cells import cell_text
from tsn_cli.files.formats.records import Record, table_from_records
from tsn_cli.files.nested import parsed
from tsn_cli.files.table import Table

DATA, ANNOTATIONS, CANCELLED = "data", "annotations", "was_cancelled"
# It takes these for parts of the task, so an item that has one must go inside `data`.
TASK_KEYS = {DATA, ANNOTATIONS, "predictions", "drafts"}

_FLAT_COLUMNS = {"annotation_id", "annotator", "lead_time"}
# Where each kind of export has an annotation's author, number, and times of making and of change.
FLAT_ORIGIN = ("annotator", "annotation_id", "created_at", "updated_at")
FULL_ORIGIN = tuple(
    f"{ANNOTATIONS}.{field}" for field in ("completed_by", "id", "created_at", "updated_at")
)

_TAXONOMY = "taxonomy"


def is_full_export(table: Table, pool_columns: Collection[str]) -> bool:
    if not {DATA, ANNOTATIONS} <= set(table.header):
        return False
    data, annotations = (parsed(table.raw(name).iloc[0]) for name in (DATA, ANNOTATIONS))
    if not (isinstance(data, dict) and isinstance(annotations, list)):
        return False
    # If the pool was an export itself, a plain batch has these columns too.
    return ANNOTATIONS not in pool_columns or ANNOTATIONS in data


def is_flat_export(table: Table, pool_columns: Collection[str]) -> bool:
    """JSON-MIN, CSV or TSV. These leave out the tasks that were skipped."""
    return set(table.header) >= _FLAT_COLUMNS and not set(pool_columns) >= _FLAT_COLUMNS


def refuse_task_numbers(table: Table, id_name: str) -> None:
    """JSON-MIN puts the task's own number first, in place of any `id` in its data. CSV does not."""
    position = table.position(id_name)
    may_be_json = not table.can_hold_guards or position == 0
    numbers = table.text(id_name).str.fullmatch("[0-9]+").all()
    if table.header[position] == "id" and may_be_json and numbers:
        raise InputError(
            f"{table.source}: in Label Studio's JSON-MIN, 'id' is the task's number, and not the "
            "item's id. Export as JSON, or name with --id another column that tells items apart."
        )


def refuse_shared_name(table: Table, outcome: str) -> None:
    """A flat export mixes a task's data with its answers. Only CSV renames the data that clash."""
    if table.find(f"_data_{outcome}") is None:
        raise InputError(
            f"{table.source}: {outcome!r} is also the model's own column, so in this kind of "
            "export a task without an answer holds the model's. Export as full JSON, which keeps "
            "the two apart."
        )


def with_only_answers(table: Table, outcome: str) -> Table:
    """Of a flat export. A task that nobody has annotated has none, whatever its data hold."""
    cells = table.text(outcome).mask(table.text("annotation_id").eq(""), "").tolist()
    return table.with_cells(outcome, list(map(_as_leaves, cells)))


def _as_leaves(cell: str) -> str:
    results = parsed(cell)
    if isinstance(results, list) and len(results) == 1:
        with suppress(KeyError, TypeError):
            return cell_text(_leaves(results[0][_TAXONOMY]))
    return cell


def _leaves(paths: list[Any]) -> object:
    """A taxonomy gives each choice with the branches that lead to it."""
    leaves = [path[-1] if isinstance(path, list) and path else path for path in paths]
    return leaves[0] if len(leaves) == 1 else leaves


def origins(table: Table, fields: Sequence[str]) -> list[Origin]:
    """Two servers can give the same number, but not at the same moment."""
    rows = zip(*(cells_if_any(table, field) for field in fields), strict=True)
    return [
        Origin(who, number and f"{number} {made}", changed) for who, number, made, changed in rows
    ]


def annotation_rows(tasks: Table) -> Table:
    """A row for each annotation, with a column for each control. The task's number is left out."""
    rows: list[tuple[int, Record]] = []
    cells = zip(tasks.cells.index, tasks.raw(DATA), tasks.raw(ANNOTATIONS), strict=True)
    for number, data, annotations in cells:
        try:
            rows += [(number, row | {DATA: data}) for row in _rows_of_task(parsed(annotations))]
        except (AttributeError, KeyError, TypeError):
            problem = "its annotations are not as Label Studio writes them. Export it again."
            raise InputError(f"{tasks.source}: row {number}: {problem}") from None
    numbers, records = [number for number, _ in rows], [record for _, record in rows]
    return replace(table_from_records(tasks.source, numbers, records), originals=None)


def _rows_of_task(annotations: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """One annotator's skip does not stand against another's answer."""
    answered = [each for each in annotations if not each.get(CANCELLED)]
    if not answered:
        return [{ANNOTATIONS: annotations[:1], CANCELLED: bool(annotations)}]
    return [_answers(each) | {ANNOTATIONS: [each], CANCELLED: False} for each in answered]


def _answers(annotation: dict[str, Any]) -> dict[str, Any]:
    by_control: dict[str, list[Any]] = {}
    for result in annotation["result"] or []:
        if "from_name" in result:  # a relation between two regions has none
            kind, value = result["type"], result["value"]
            answer = _leaves(value[kind]) if kind == _TAXONOMY else value.get(kind, value)
            by_control.setdefault(result["from_name"], []).append(answer)
    return {name: given[0] if len(given) == 1 else given for name, given in by_control.items()}


def controls(rows: Table) -> list[str]:
    return [name for name in rows.header if name not in (DATA, ANNOTATIONS, CANCELLED, *rows.added)]


def only_control(rows: Table, preferred: str) -> str:
    """`preferred` also serves if nothing but skips has been given."""
    names = [name for name in controls(rows) if name.lower() not in NOTE_FIELDS] or controls(rows)
    if len(names) > 1 and preferred not in names:
        raise InputError(
            f"{rows.source}: the annotations answer several questions ({listing(names)}). Name "
            "one with --outcome."
        )
    return names[0] if len(names) == 1 else preferred


def unwrapped(table: Table) -> Table:
    """A batch of tasks as `next` writes it for a pool that has one of `TASK_KEYS` as a column."""
    tasks = [parsed(cell) for cell in table.raw(DATA)] if table.header == (DATA,) else []
    if not tasks or not all(isinstance(task, dict) for task in tasks):
        return table
    by_row = dict(zip(table.cells.index, tasks, strict=True))
    return table_from_records(table.source, list(by_row), by_row.values())
