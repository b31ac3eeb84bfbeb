"""The options that a campaign takes from the one it reuses, unless it is given its own."""

from typing import Any

from tsn_cli.campaign.labels.map_check import words_for_no_label
from tsn_cli.campaign.scale import Scale
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.files.classes import TRUE


def with_inherited(given: dict[str, Any], plan: Plan) -> dict[str, Any]:
    """Only those that say what an item and a label are. The question is asked afresh."""
    idle = words_for_no_label(plan)
    words = {word: value for word, value in plan.map.items() if word not in idle}
    inherited: dict[str, Any] = {"map": words, "ask": plan.ask}
    if not plan.ids_are_rows:
        inherited["id"] = plan.id_column
    names_a_model = given.get("prediction") or given.get("probability")
    if plan.evaluated and plan.evaluated.classes_were_named and names_a_model:
        inherited["classes"] = plan.evaluated.classes_with([]).to_choose_from
    if plan.evaluated and plan.evaluated.positive is not None and names_a_model:
        positive = plan.evaluated.class_names[plan.evaluated.positive]
        inherited["positive"] = None if positive == TRUE else positive  # that is the default
    map_gives_bounds = Scale(plan).is_from_map and _is_open(given.get("map"))
    has_bounds = map_gives_bounds or given.get("bounds") or given.get("unbounded")
    if not (plan.binary or names_a_model or has_bounds):
        inherited |= {"bounds": plan.bounds} if plan.bounds else {"unbounded": True}
    return given | {name: value for name, value in inherited.items() if _is_open(given.get(name))}


def _is_open(value: object) -> bool:
    return value is None or value is False or (isinstance(value, dict) and not value)
