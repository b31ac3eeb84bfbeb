"""The keys of a config. docs/config.md describes them."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from tsn_cli import limits
from tsn_cli.config.values import (
    Costs,
    Counting,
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
)

_UNSAFE_NAME = re.compile(r"^[.\s]|[.\s]$|[/\\:\x00-\x1f]|^$")


def folder_name(name: str) -> str:
    if _UNSAFE_NAME.search(name) or len(name.encode(errors="replace")) > 120:
        raise ValueError(
            f"{name[:60]!r} must name one folder inside the results folder: up to 120 bytes, with "
            "no slash or colon, and no dot or space at either end."
        )
    return name


Replications = Annotated[int, Field(ge=2, le=limits.REPLICATIONS), BeforeValidator(as_number)]


class PopulationSpec(Settings):
    kind: str
    costs: Costs | None = None
    min_per_stratum: Quotas | None = None


class SyntheticSpec(PopulationSpec):
    sizes: Annotated[Several[Counting], Field(max_length=limits.STRATA)]
    names: list[str] | None = None


class ContinuousSpec(SyntheticSpec):
    means: Several[Number]
    sds: Several[Unsigned]


class BinarySpec(SyntheticSpec):
    rates: Several[Fraction] | None = None
    errors: Several[Whole] | None = None


class StrataSpec(Settings):
    by: str
    quantiles: Quantiles | None = None


class PoolSpec(PopulationSpec):
    path: str
    outcome: str | None = None
    label: str | None = None
    prediction: str | None = None
    id: str | None = None
    strata: StrataSpec | None = None
    confidence: str | None = None
    proxy: str | None = None
    bounds: Range | None = None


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


class StudySpec(Settings):
    name: Annotated[str, AfterValidator(folder_name)] | None = None
    title: str | None = None
    description: str | None = None
    seed: Seed = 1
    replications: Replications = 2000
    budgets: Several[Positive]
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


class Overrides(Settings):
    seed: Seed | None = None
    replications: Replications | None = None
