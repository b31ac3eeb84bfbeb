"""One answer by itself, from a function or the page."""

import numbers
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from tsn_cli import limits
from tsn_cli.campaign.labels.answers import answers_in
from tsn_cli.campaign.labels.class_answers import ClassReader
from tsn_cli.campaign.store.ledger import Answer
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError
from tsn_cli.files.reading import read_table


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


def _as_in_a_file(
    plan: Plan, reader: ClassReader | None, item_id: str, given: Any
) -> Answer | None:
    cell = read_table(pd.DataFrame({"id": [item_id], "label": [given]}), [], f"item {item_id!r}")
    return answers_in(cell, plan, "label", reader)[0]
