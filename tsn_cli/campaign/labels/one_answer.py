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
from tsn_cli.campaign.store.ledger import Answer
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, warn
from tsn_cli.files.reading import read_table
from tsn_cli.files.words import skipping_words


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


def warn_of_words_for_no_label(plan: Plan) -> None:
    wanted = answer_wanted(plan) + ". For other numbers, give `bounds`" * plan.binary
    for word in words_for_no_label(plan):
        warn(
            f"`map`: {word}={plan.map[word]} cannot take effect on a label, which must be "
            + ("one of this campaign's classes." if plan.asks_for_classes else f"{wanted}.")
        )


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
