"""What a user chooses when starting a campaign: the sampling, a budget, and labels to reuse."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from tsn_cli.campaign.reuse.inheriting import with_inherited
from tsn_cli.campaign.setup.sampling import Sampling
from tsn_cli.campaign.store.ledger import open_ledger
from tsn_cli.files.table import Table
from tsn_cli.populations.question import Question
from tsn_cli.settings.source import OPTIONS
from tsn_cli.settings.values import (
    Fault,
    Unsigned,
    validated,
)

HALF_WIDTH_NEEDS_BUDGET = "a `half_width` needs one, as the most new labels that it may buy."


class Choices(Sampling):
    budget: Unsigned = 0.0
    reuse: Path | None = None

    def for_pool(self, table: Table) -> "Choices":
        """A budget for every row buys a census, even if some rows have no weight."""
        is_for_all = self.costs == 1 and len(table) < self.budget <= len(table) + table.weightless
        return self.model_copy(update={"budget": float(len(table))}) if is_for_all else self

    @property
    def as_question(self) -> dict[str, Any]:
        """As a plan stores it."""
        fields = set(Question.model_fields)
        return self.model_dump(mode="json", include=fields, exclude_defaults=True)

    def faults(self) -> Iterator[Fault]:
        if not (self.budget or self.reuse):
            yield ("budget",), "give one that is more than 0. Only `reuse` can do without."
        if self.half_width and self.reuse and not self.budget:
            yield ("budget",), HALF_WIDTH_NEEDS_BUDGET
        if self.reuse and self.weight:
            yield ("weight",), "reused labels cannot be weighted. Leave out `weight` or `reuse`."
        if self.reuse and self.method != "guided":
            yield ("method",), "only guided can add new labels to reused ones. Leave this out."
        yield from super().faults()


def checked_choices(resumed: Path | None = None, /, **given: object) -> Choices:
    """`resumed` is the campaign's own file, if it has begun. The one it reuses may be gone."""
    if isinstance(reuse := given.get("reuse"), str | PathLike):
        with open_ledger(resumed or Path(reuse)) as ledger:
            given = with_inherited(given, ledger.plan)
    return validated(Choices, given, OPTIONS)
