"""Carrying on with a stored campaign, when the call that started it is made again."""

import dataclasses
from pathlib import Path

from tsn_cli.campaign.labels.map_check import words_for_no_label
from tsn_cli.campaign.setup.choices import Choices
from tsn_cli.campaign.setup.same_pool import difference_in_pool, first_difference
from tsn_cli.campaign.setup.starting import plan_campaign, store_campaign
from tsn_cli.campaign.store.ledger import Ledger, open_ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError
from tsn_cli.files.table import Table
from tsn_cli.populations.question import Question

_GOAL = ("budget", "half_width")


class _WithoutImpliedBounds(Choices):
    """A 0/1 campaign stays one, whatever other numbers its map has."""

    @property
    def outcome_bounds(self) -> tuple[float, float] | None:
        return self.bounds


def has_begun(file: Path) -> bool:
    return file.exists() and file.stat().st_size > 0


def start_or_resume(file: Path, table: Table, choices: Choices) -> Plan:
    if not has_begun(file):
        shuffled = plan_campaign(table, choices)
        store_campaign(file, shuffled)
        return shuffled.plan
    choices = choices.for_pool(table)
    with open_ledger(file) as ledger:
        stored = ledger.plans[0]
        if choices.goal.claim != (claim := stored.goal.claim):
            held = f"the claim '{claim}'" if claim else "no claim"
            raise InputError(
                f"{file}: holds a campaign with {held}. Give `below` and `above` as in the first "
                "call, or choose another path."
            )
        for name in _GOAL:
            if getattr(choices, name) != getattr(ledger.plan, name):
                raise InputError(
                    f"{file}: holds a campaign with {ledger.plan.goal_in_words} ({name} differs). "
                    "Pass that, or change it first with Campaign(path).extend."
                )
        if stored.reused_from or choices.reuse:
            plan, difference = stored, _difference_with_reuse(ledger, table, choices)
        else:
            plan = _planned_again(stored, table, choices)
            difference = first_difference(ledger, plan, table)
    if difference:
        raise InputError(
            f"{file}: holds a campaign with another pool or other options ({difference} "
            "differs). Repeat the first call exactly, or choose another path."
        )
    return plan


def _planned_again(stored: Plan, table: Table, choices: Choices) -> Plan:
    # Strata were cut for the first goal.
    as_begun = choices.model_copy(update={name: getattr(stored, name) for name in _GOAL})
    if stored.binary:
        as_begun = _WithoutImpliedBounds.model_construct(**dict(as_begun))
    plan = plan_campaign(table, as_begun, stored).plan
    if plan.hidden_columns and stored.hidden_columns:  # an earlier version may have found fewer
        plan = dataclasses.replace(plan, hidden_columns=stored.hidden_columns)
    # What the caller left open is as the stored campaign settled it.
    if choices.seed is None:
        plan = dataclasses.replace(plan, seed=stored.seed)
    if choices.aim is None and "aim" in stored.options:
        plan = dataclasses.replace(plan, options=plan.options | {"aim": stored.options["aim"]})
    if _keeps_the_words(stored, plan.map):
        plan = dataclasses.replace(plan, map=stored.map)
    return plan


def _keeps_the_words(stored: Plan, words: dict[str, str]) -> bool:
    """More words may be given for the judge. Any that reach a prediction show in the strata."""
    usable = stored.map.keys() - words_for_no_label(stored)
    return all(words.get(word) == stored.map[word] for word in usable)


def _difference_with_reuse(ledger: Ledger, table: Table, choices: Choices) -> str | None:
    """The earlier campaign may be gone, so the options are compared as they were given."""
    stored = ledger.plans[0]
    question, asked_then = choices.as_question, stored.question or {}
    is_same = {
        "reuse": (choices.reuse and choices.reuse.name) == stored.reused_from,
        "seed": choices.seed in (None, stored.seed),
        "options": choices.method_options == stored.method_options,
        "blind": choices.blind == bool(stored.hidden_columns),
        "columns": list(table.header) == stored.columns,
        **{name: question.get(name) == asked_then.get(name) for name in Question.model_fields},
        "map": _keeps_the_words(stored, choices.map),
    }
    differing = (name for name, is_equal in is_same.items() if not is_equal)
    return next(differing, None) or difference_in_pool(ledger, table)
