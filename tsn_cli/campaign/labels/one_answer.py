"""One answer by itself, from a function or the page."""

import numbers
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from tsn_cli import limits
from tsn_cli.campaign.labels.answers import answers_in, class_reader
from tsn_cli.campaign.labels.class_answers import ClassReader
from tsn_cli.campaign.scale import Scale, numbers_of
from tsn_cli.campaign.store.ledger import Answer
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, listing
from tsn_cli.files.reading import read_table
from tsn_cli.files.words import skipping_words
from tsn_cli.settings.source import OPTIONS


def as_answer(plan: Plan, reader: ClassReader | None, item_id: str, given: Any) -> Answer | None:
    """None if it is none. Raises for a new class that cannot be taken as it is."""
    if reader:
        is_plain = isinstance(given, str | numbers.Integral)
        if is_plain and (name := reader.name_if_met(str(given))):
            return name
        return _as_in_a_file(plan, reader, item_id, given)
    if isinstance(given, Mapping):  # its key may say that 1 means the opposite
        return None
    low, high = plan.bounds or (-limits.MAGNITUDE, limits.MAGNITUDE)
    value = float(given) if isinstance(given, numbers.Real | np.bool_) else np.nan
    if value in (0, 1) if plan.binary else low <= value <= high:
        return value
    with suppress(InputError):
        return _as_in_a_file(plan, None, item_id, given)
    return None


def words_for_no_label(plan: Plan) -> list[str]:
    """Those of its `map` whose values this campaign would refuse."""
    reader = class_reader(plan, [])

    def is_refused(value: str) -> bool:
        if reader:
            return not reader.known_name(value) and bool(reader.impossible(value))
        return as_answer(plan, None, "", value) is None

    skips = skipping_words(plan.map)
    return [word for word, value in plan.map.items() if word not in skips and is_refused(value)]


def check_map(plan: Plan) -> None:
    """Refuse a word that would stop the campaign once a labeller used it."""
    for word in words_for_no_label(plan):
        wanted = "one of the classes" if plan.asks_for_classes else answer_wanted(plan)
        problem = f"{word}={plan.map[word]} cannot work, since a label must be {wanted}."
        if plan.binary and word in numbers_of(plan.map) and not plan.asks_for_classes:
            problem += " For other numbers, map the rest of the scale too, or give `bounds`."
        raise OPTIONS.error(("map",), problem)


def what_to_give(plan: Plan) -> str:
    """A sentence that tells a labeller what a label is."""
    if plan.evaluated and plan.asks_for_classes:
        classes = plan.evaluated.choice_of_classes(plan.scored_classes)
        return f"The label is the item's true class: {classes}."
    scale = Scale(plan)
    if plan.binary and (meanings := scale.meanings_of_0_and_1):
        return "The outcome is 0 ({}) or 1 ({}).".format(*meanings)
    if scale.is_from_map and scale.words:
        words = (f"{value:g} ({word})" for word, value in scale.words.items())
        return f"The outcome is one of {listing(words, 20)}."
    span = "from {:g} to {:g}".format(*plan.bounds) if plan.bounds else "any number"
    return f"The outcome is {'0 or 1' if plan.binary else span}."


def answer_wanted(plan: Plan) -> str:
    if plan.asks_for_classes:
        return "a class"
    if plan.binary:
        return "0 or 1"
    return "a number from {:g} to {:g}".format(*plan.bounds) if plan.bounds else "a finite number"


def _as_in_a_file(
    plan: Plan, reader: ClassReader | None, item_id: str, given: Any
) -> Answer | None:
    cell = read_table(pd.DataFrame({"id": [item_id], "label": [given]}), [], f"item {item_id!r}")
    return answers_in(cell, plan, "label", reader)[0]
