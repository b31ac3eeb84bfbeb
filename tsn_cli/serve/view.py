"""What a labeller sees of an item."""

from collections.abc import Sequence
from dataclasses import dataclass

from tsn_cli.campaign.store.plan import Item, Plan
from tsn_cli.errors import did_you_mean, listing, nearest, warn
from tsn_cli.files.nested import parsed, paths_in, reach
from tsn_cli.files.paths import split_path
from tsn_cli.files.table import positions_of
from tsn_cli.serve.content import holds_a_chat, outline
from tsn_cli.serve.telling import check_showing, telling_columns
from tsn_cli.settings.source import OPTIONS


@dataclass(frozen=True)
class Field:
    """A column, or a path into one."""

    name: str
    position: int
    path: str = ""
    is_nested: bool = False

    def values(self, item: Item) -> list[object]:
        """A path can lead to several. Text that only looks like JSON stays text, but for a chat."""
        cell = item.cells[self.position]
        if self.path or self.is_nested or holds_a_chat(parsed(cell)):
            return [found.value for found in reach(parsed(cell), self.path)]
        return [cell]

    def text(self, item: Item) -> str:
        return "\n".join(map(outline, self.values(item)))


@dataclass(frozen=True)
class View:
    fields: list[Field]
    image: Field | None
    hidden: list[str]  # the columns that are left out because they could sway a labeller

    @classmethod
    def of(
        cls, plan: Plan, items: Sequence[Item], show: Sequence[str], image: str | None
    ) -> "View":
        """`items` are a sample of the pool, against which paths are checked."""
        picture = _named(plan, items, image, "image") if image else None
        telling, likely = telling_columns(plan, items)
        if show:
            fields = [_named(plan, items, name, "show") for name in show]
            for field in fields:
                check_showing(plan, field.name, telling + likely)
            return cls(fields, picture, [])
        left_out = {*telling, plan.id_column, picture.name if picture else "", ""}
        places = [place for place, name in enumerate(plan.columns) if name not in left_out]
        places = places or [plan.id_position] * (not picture)
        if doubtful := [repr(name) for name in likely if name not in left_out]:
            warn(f"Showing {listing(doubtful)}, which may give the model's answer away.")
        return cls([_column(plan, place) for place in places], picture, telling)


def _column(plan: Plan, position: int) -> Field:
    name = plan.columns[position]
    return Field(name, position, is_nested=name in plan.nested_columns)


def _named(plan: Plan, items: Sequence[Item], name: str, option: str) -> Field:
    if positions := positions_of(name, plan.columns):
        return _column(plan, positions[0])
    known = plan.columns
    if split := split_path(name, plan.columns):
        root, path = split
        values = [parsed(item.cells[plan.columns.index(root)]) for item in items]
        if any(reach(value, path) for value in values):
            return Field(name, plan.columns.index(root), path)
        known = paths_in(values, root)
    hint = did_you_mean(nearest(name, known))
    raise OPTIONS.error((option,), f"the pool has no {name!r}. It has: {listing(known, 40)}.{hint}")
