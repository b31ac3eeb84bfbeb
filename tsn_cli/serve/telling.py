"""The columns that tell a labeller what a model thinks."""

import re
from collections.abc import Sequence

from tsn_cli.campaign.giveaways.finding import Giveaways, find_giveaways, innermost
from tsn_cli.campaign.store.plan import Item, Plan
from tsn_cli.errors import warn
from tsn_cli.files.table import header_key
from tsn_cli.settings.source import OPTIONS
from tsn_cli.vocabulary import NUMBER_LIKE, TRUTH_WORDS

_SCORE = re.compile("|".join([NUMBER_LIKE, *TRUTH_WORDS]), re.I)


def telling_columns(plan: Plan, items: Sequence[Item]) -> Giveaways:
    """Those that the campaign named count as certain. `items` are a sample of the pool."""
    named = plan.telling_columns
    if named is None:
        return Giveaways(_possible_scores(plan, items), [])
    found = find_giveaways(plan.columns, [item.cells for item in items], named, plan.id_column)
    certain = {*named, *plan.hidden_columns, *found.certain}
    return found._replace(certain=[name for name in plan.columns if name in certain])


def check_showing(plan: Plan, name: str, telling: Sequence[str]) -> None:
    """A path beside the score, such as to a model's reply, tells nothing that tsn knows of."""
    named = innermost([*(plan.telling_columns or ()), *plan.hidden_columns])
    overlaps = any(
        f"{each}.".startswith(f"{name}.") or name.startswith(f"{each}.") for each in named
    )
    if overlaps and plan.hidden_columns:
        raise OPTIONS.error(("show",), f"{name!r} is a model's, and this campaign is blind.")
    if overlaps or (name in telling and plan.telling_columns is not None):
        warn(f"Showing {name!r}, as asked. What a model thinks of an item can sway its labeller.")


def _possible_scores(plan: Plan, items: Sequence[Item]) -> list[str]:
    """An earlier format does not say which column is the score, so any that could be is hidden."""
    models = {header_key(name) for name in plan.evaluated.models} if plan.evaluated else set()
    has_score = plan.predicted is not None or plan.score_ranges is not None
    return [
        name
        for position, name in enumerate(plan.columns)
        if header_key(name) in models
        or name in plan.hidden_columns
        or (has_score and all(_SCORE.fullmatch(item.cells[position].strip()) for item in items))
        if name != plan.id_column
    ]
