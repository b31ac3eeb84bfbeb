"""A whole config, checked against its populations and ready to run."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tsn_cli import limits
from tsn_cli.config.goal_keys import check_claim
from tsn_cli.config.population import (
    Population,
    build_population,
    check_synthetic_size,
    population_spec,
)
from tsn_cli.config.schema import Overrides, PoolSpec, PopulationSpec, StudySpec, folder_name
from tsn_cli.config.variants import expand_methods
from tsn_cli.populations.strata.stratification import Stratification, Stratifications
from tsn_cli.sampling.methods.base import Method, Variant, check_budget
from tsn_cli.sampling.seeds import stream
from tsn_cli.settings.source import Key, Source
from tsn_cli.settings.values import half_width_faults, raise_first, validated


@dataclass(frozen=True)
class Cell:
    """One row of the summary."""

    variant: Variant
    budget: float
    stratification: Stratification


@dataclass(frozen=True)
class Scenario:
    name: str
    population: Population
    stratification: Stratification
    cells: list[Cell]  # by variant, then by budget; the oracle's come first


@dataclass(frozen=True)
class Experiment:
    name: str
    spec: StudySpec
    scenarios: list[Scenario]
    resolved: dict[str, Any]  # the config with every default filled in and every grid expanded


def load_experiment(
    source: Source, methods: Mapping[str, type[Method]], overrides: Overrides
) -> Experiment:
    if source.data is None:
        raise source.error((), "the config is empty. `tsn configs --copy .` writes examples.")
    spec = validated(StudySpec, source.data, source)
    spec = spec.model_copy(update=overrides.model_dump(exclude={"encoding"}, exclude_none=True))
    if "level" not in spec.model_fields_set:
        spec = spec.model_copy(update={"level": spec.goal.level})
    try:
        name = spec.name or folder_name(Path(source.name).stem)
    except ValueError as error:
        raise source.error(("name",), str(error)) from None
    if len(set(spec.budgets)) < len(spec.budgets):
        raise source.error(("budgets",), "a budget is listed twice. Remove one.")
    _check_published(spec, source)
    variants = expand_methods(spec, methods, source)
    if spec.pacing_key and any(variant.method == "h_clip_ogd" for variant in variants):
        problem = "h_clip_ogd sizes its steps for a fixed budget. Run it in another study."
        raise source.error((spec.pacing_key,), problem)
    populations = _population_specs(spec, source, overrides.encoding)
    _check_grid_size(len(populations) * len(variants) * len(spec.budgets), spec, source)

    scenarios = [
        _scenario(population, key, spec, variants, methods, source)
        for key, population in populations.items()
    ]
    resolved = spec.model_dump(mode="json", exclude={"population"}, exclude_none=True) | {
        "name": name,
        "budgets": sorted(spec.budgets),
        "populations": {
            scenario.name: population.model_dump(mode="json", exclude_none=True)
            for scenario, population in zip(scenarios, populations.values(), strict=True)
        },
        "methods": [
            {"method": v.method} | {k: value for k, value in v.options.items() if value is not None}
            for v in variants
        ],
    }
    return Experiment(name, spec, scenarios, resolved)


def _population_specs(
    spec: StudySpec, source: Source, encoding: str | None
) -> dict[Key, PopulationSpec]:
    if (spec.population is None) == (spec.populations is None):
        raise source.error(("population",), "give `population` or `populations`, and not both.")
    entries: dict[Key, dict[str, Any]] = {
        ("populations", name): entry for name, entry in (spec.populations or {}).items()
    } or {("population",): spec.population or {}}
    specs = {key: population_spec(entry, source, key) for key, entry in entries.items()}
    for key, each in specs.items():
        if isinstance(each, PoolSpec) and not each.encoding:
            specs[key] = each.model_copy(update={"encoding": encoding})
    check_synthetic_size(specs, source)
    return specs


def _check_grid_size(cells: int, spec: StudySpec, source: Source) -> None:
    if cells > limits.GRID_CELLS:
        problem = f"{cells:,} cells (populations x methods x budgets) is past the limit of"
        raise source.error(("methods",), f"{problem} {limits.GRID_CELLS:,}. Split the config.")
    if cells * spec.replications > limits.ESTIMATES:
        problem = f"{spec.replications:,} for each of {cells:,} cells is past the limit of"
        remedy = "estimates. Split the config."
        raise source.error(("replications",), f"{problem} {limits.ESTIMATES:,} {remedy}")


def _check_published(spec: StudySpec, source: Source) -> None:
    if spec.published is None:
        return
    for index, row in enumerate(spec.published.rows):
        if len(row.re or []) != (0 if row.range else len(spec.published.budgets)):
            problem = "give `re` with one value for each published budget, or else `range`."
            raise source.error(("published", "rows", index), problem)


def _scenario(
    entry: PopulationSpec,
    key: Key,
    spec: StudySpec,
    variants: list[Variant],
    methods: Mapping[str, type[Method]],
    source: Source,
) -> Scenario:
    # A lone population goes by its kind, so that renaming a study leaves its numbers alone.
    name = str(key[1]) if len(key) > 1 else entry.kind
    population = build_population(entry, stream(spec.seed, "population", name), source, key)
    frame = population.frame
    if spec.replacement and (frame.masses is not None or frame.pool_sample):
        problem = "it measures the paper's limits, so it takes no `weight` or `beyond_pool`."
        raise source.error(("replacement",), f"{problem} Drop one.")
    raise_first(half_width_faults(spec.half_width, frame.bounds, frame.binary), source)
    check_claim(spec.goal.claim, frame.estimand, frame.bounds, source)
    with source.blame(*(() if entry.costs is None else key), "costs"):
        costs = frame.per_stratum(spec.costs if entry.costs is None else entry.costs)
    own_quotas = entry.min_per_stratum
    with source.blame(*(() if own_quotas is None else key), "min_per_stratum"):
        quotas = frame.per_stratum(spec.min_per_stratum if own_quotas is None else own_quotas, 0)
    stratifications = Stratifications(frame, costs, quotas, spec.replacement)

    cells = []
    for variant in variants:
        method = methods[variant.method]
        options = method.Options(**variant.options)
        for index, budget in sorted(enumerate(spec.budgets), key=lambda item: item[1]):
            if spec.extend_from:
                stratification = stratifications.of(
                    method, options, spec.extend_from, is_cap=bool(spec.goal.claim)
                )
                with source.blame("extend_from"):
                    check_budget(method, options, stratification.design, spec.extend_from)
            else:
                stratification = stratifications.of(
                    method, options, budget, is_cap=spec.goal.caps_budget
                )
            with source.blame("budgets", index):
                check_budget(method, options, stratification.design, budget)
            cells.append(Cell(variant, budget, stratification))
    # Crossed strata depend on the budget, so those shown are the oracle's at the largest.
    shown = (
        cells[len(spec.budgets) - 1].stratification
        if frame.is_cut_for_all
        else stratifications.main
    )
    return Scenario(name, population, shown, cells)
