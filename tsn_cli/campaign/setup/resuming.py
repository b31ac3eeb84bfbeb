"""Carrying on with a stored campaign, when the call that started it is made again."""

import dataclasses
from pathlib import Path

from tsn_cli.campaign.labels.one_answer import words_for_no_label
from tsn_cli.campaign.setup.choices import Choices
from tsn_cli.campaign.setup.same_pool import first_difference
from tsn_cli.campaign.setup.starting import plan_campaign, store_campaign
from tsn_cli.campaign.store.ledger import open_ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError
from tsn_cli.files.table import Table

_GOAL = ("budget", "half_width")


def start_or_resume(file: Path, table: Table, choices: Choices) -> Plan:
    if not file.exists() or not file.stat().st_size:
        shuffled = plan_campaign(table, choices)
        store_campaign(file, shuffled)
        return shuffled.plan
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
        # Strata were cut for the first goal.
        as_begun = choices.model_copy(update={name: getattr(stored, name) for name in _GOAL})
        spelling = stored.evaluated.classes_with([]).spelling if stored.evaluated else None
        plan = plan_campaign(table, as_begun, spelling).plan
        # What the caller left open is as the stored campaign settled it.
        if choices.seed is None:
            plan = dataclasses.replace(plan, seed=stored.seed)
        if choices.aim is None and "aim" in stored.options:
            plan = dataclasses.replace(plan, options=plan.options | {"aim": stored.options["aim"]})
        # More words may be given for the judge. Any that reach a prediction show in the strata.
        usable = stored.map.keys() - words_for_no_label(stored)
        if all(plan.map.get(word) == stored.map[word] for word in usable):
            plan = dataclasses.replace(plan, map=stored.map)
        if difference := first_difference(ledger, plan, table):
            raise InputError(
                f"{file}: holds a campaign with another pool or other options ({difference} "
                "differs). Repeat the first call exactly, or choose another path."
            )
    return plan
