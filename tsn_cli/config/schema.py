"""The keys of a config. docs/reference/configs.md describes them."""

import re
import sys
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from tsn_cli import limits
from tsn_cli.config.goal_keys import GoalKeys
from tsn_cli.errors import warn
from tsn_cli.populations.question import Question
from tsn_cli.settings.values import (
    Costs,
    Counting,
    Encoding,
    Fault,
    Fraction,
    Level,
    Number,
    Positive,
    Quantiles,
    Quotas,
    Range,
    Seed,
    Settings,
    Several,
    Unsigned,
    Whole,
    as_number,
    batching_faults,
)

# None of these changes what happens in a replication.
PRESENTATION_KEYS = ("name", "title", "description", "published", "replications")

_UNSAFE_NAME = re.compile(r"^[.\s]|[.\s]$|[/\\:\x00-\x1f]|^$")
_FORBIDDEN_ON_WINDOWS = re.compile(
    r'(?i)[<>"|?*]|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\.|$)'
)


def folder_name(name: str) -> str:
    if _UNSAFE_NAME.search(name) or len(name.encode(errors="replace")) > 120:
        raise ValueError(
            f"{name[:60]!r} must name one folder inside the results folder: up to 120 bytes, with "
            "no slash or colon, and no dot or space at either end."
        )
    if _FORBIDDEN_ON_WINDOWS.search(name):
        problem = (
            f'{name!r} cannot name a folder on Windows, which forbids < > " | ? * and the names '
            "of devices, such as CON, AUX and NUL. Give the study another `name`."
        )
        if sys.platform == "win32":
            raise ValueError(problem)
        warn(problem)  # it works here, but the results could not be copied there
    return name


Replications = Annotated[int, Field(ge=2, le=limits.REPLICATIONS), BeforeValidator(as_number)]


class PopulationSpec(Settings):
    kind: str
    costs: Costs | None = None
    min_per_stratum: Quotas | None = None


class SyntheticSpec(PopulationSpec):
    sizes: Annotated[Several[Counting], Field(max_length=limits.STRATA)]
    names: list[str] | None = None

    def faults(self) -> Iterator[Fault]:
        for name in ("names", "means", "sds", "rates", "errors"):
            values = getattr(self, name, None)
            if values is not None and len(values) != len(self.sizes):
                problem = f"{len(values)} values, but sizes has {len(self.sizes)}."
                yield (name,), f"{problem} Give one for each stratum."
        if self.names and len(set(self.names)) < len(self.names):
            yield ("names",), "a name is repeated. Give each stratum its own."


class ContinuousSpec(SyntheticSpec):
    means: Several[Number]
    sds: Several[Unsigned]

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        if self.kind != "beta":
            return
        for index, (mean, sd) in enumerate(zip(self.means, self.sds, strict=False)):
            if not 0 < mean < 1:
                yield ("means", index), f"a Beta's mean is inside 0 to 1, not {mean:g}."
            elif sd**2 >= mean * (1 - mean):
                problem = f"no Beta has mean {mean:g} and SD {sd:g} (stratum {index + 1})."
                most = (mean * (1 - mean)) ** 0.5
                yield ("sds", index), f"{problem} Keep the SD below {most:.4g}."


class BinarySpec(SyntheticSpec):
    rates: Several[Fraction] | None = None
    errors: Several[Whole] | None = None

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        if (self.rates is None) == (self.errors is None):
            yield ("rates",), "give `rates` or `errors`, and not both."
        for index, (errors, size) in enumerate(zip(self.errors or [], self.sizes, strict=False)):
            if errors > size:
                yield ("errors", index), f"{errors} is more than the size, {size}."


class StrataSpec(Settings):
    by: str
    quantiles: Quantiles | None = None


class PoolSpec(Question, PopulationSpec):
    """A question, and the columns that hold its answers."""

    path: str | Several[str]
    outcome: str | None = None
    label: str | None = None
    strata: StrataSpec | None = None  # another way to give `by` and `quantiles`

    @property
    def question(self) -> Question:
        return self.model_copy(update=self.strata.model_dump()) if self.strata else self

    @property
    def columns(self) -> list[str | None]:
        by = self.strata.by if self.strata else None
        return [*super().columns, by, self.outcome, self.label]

    @property
    def names_strata(self) -> bool:
        return super().names_strata or bool(self.strata)

    def faults(self) -> Iterator[Fault]:
        predicts = bool(self.prediction or self.probability)
        if bool(self.label) != predicts or bool(self.outcome) == bool(self.label):
            yield (
                ("outcome",),
                "give `outcome`, or else `label` with `prediction` or `probability`.",
            )
        if self.strata and (self.by or self.quantiles):
            yield ("strata",), "give `by` and `quantiles` inside `strata` or without it, not both."
        yield from super().faults()


KINDS: dict[str, type[PopulationSpec]] = {
    "beta": ContinuousSpec,
    "normal": ContinuousSpec,
    "uniform": ContinuousSpec,
    "binary": BinarySpec,
    "pool": PoolSpec,
}


class PublishedRow(Settings):
    method: str
    population: str | None = None
    variant: str = ""
    re: Several[Positive] | None = None
    range: Range | None = None


class PublishedSpec(Settings):
    replications: Counting
    budgets: Several[Positive]
    rows: list[PublishedRow]
    not_comparable: str | None = None
    ordering: list[str] | None = None


class StudySpec(GoalKeys):
    name: Annotated[str, AfterValidator(folder_name)] | None = None
    title: str | None = None
    description: str | None = None
    seed: Seed = 1
    replications: Replications = 2000
    budgets: Several[Positive]
    extend_from: Positive | None = None
    shuffle_budget: Positive | None = None
    population: dict[str, Any] | None = None
    populations: Annotated[dict[str, dict[str, Any]], Field(min_length=1)] | None = None
    methods: Several[Any]
    level: Level = 0.95
    batch_size: Counting | None = None
    batches: Counting | None = None
    costs: Costs = 1.0
    min_per_stratum: Quotas = 0
    replacement: bool = False
    published: PublishedSpec | None = None

    @property
    def pacing_key(self) -> str | None:
        """One that frees a run's end from its first budget, if any is given."""
        keys = (*GoalKeys.model_fields, "extend_from")
        return next((key for key in keys if getattr(self, key) is not None), None)

    @property
    def shuffled_for(self) -> float:
        """The budget that sizes the random streams. No other budget affects a cell's numbers."""
        return self.shuffle_budget or max(self.budgets)

    def faults(self) -> Iterator[Fault]:
        yield from batching_faults(self.batch_size, self.batches)
        yield from self.goal_faults()
        if self.replacement and self.pacing_key:
            yield (
                (self.pacing_key,),
                "`replacement` measures the limits of a fixed budget. Drop one.",
            )
        if self.extend_from and self.extend_from > min(self.budgets):
            problem = f"{self.extend_from:.10g} is more than the budget {min(self.budgets):.10g}."
            yield ("extend_from",), f"{problem} A campaign can only grow."


class Overrides(Settings):
    seed: Seed | None = None
    replications: Replications | None = None
    encoding: Encoding | None = None  # of each pool that names none
