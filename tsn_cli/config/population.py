"""One `population:` entry, checked and built."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tsn_cli import limits
from tsn_cli.config.schema import (
    KINDS,
    BinarySpec,
    ContinuousSpec,
    PoolSpec,
    PopulationSpec,
    SyntheticSpec,
)
from tsn_cli.errors import InputError, suggestion, warn
from tsn_cli.estimation.far_values import far_values, far_values_warning
from tsn_cli.estimation.metrics.estimand import StatisticKey
from tsn_cli.estimation.metrics.items import PoolCounts
from tsn_cli.estimation.metrics.labels import WeightedLabels
from tsn_cli.estimation.metrics.random_trials import RandomTrials
from tsn_cli.estimation.metrics.statistics import Statistics
from tsn_cli.estimation.random_sample import RandomSample
from tsn_cli.populations.frame import Frame
from tsn_cli.populations.strata.stratify import Strata
from tsn_cli.populations.synthetic import binary_outcomes, continuous_outcomes
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.design import Design
from tsn_cli.settings.source import Key, Source
from tsn_cli.settings.values import validated

if TYPE_CHECKING:
    from tsn_cli.files.table import Table


@dataclass(frozen=True)
class Population:
    frame: Frame
    answers: Floats  # each item's outcome, or the number of its true class
    is_real: bool  # a pool, or a pool's counts, as against a made-up distribution
    pool_sha256: str | None = None

    @cached_property
    def outcomes(self) -> Floats:
        """What the methods see."""
        known = self.frame.known
        if known is None:
            return self.answers
        return self.frame.estimand.surprises(known.expected, self.answers)

    @cached_property
    def census(self) -> Statistics | None:
        """The true statistics, if more is asked for than one mean."""
        whole = self.frame.unstratified
        if (items := whole.items) is None:
            return None
        design = whole.design(np.ones(1), np.zeros(1))
        labels = WeightedLabels.census(design, items, self.answers, whole.masses)
        return Statistics(whole.estimand, PoolCounts.of(items, whole.masses), labels, level=0.95)

    @cached_property
    def truths(self) -> tuple[list[StatisticKey], Floats]:
        return self.census.truths(self.outcomes) if self.census else ([], np.zeros(0))

    @cached_property
    def values(self) -> Floats:
        """Their mean is the metric. For a ratio, they are its linear approximation."""
        census = self.census
        if census is None or census.estimand.is_plain_mean:
            return 1 - self.outcomes if self.frame.estimand.is_complement else self.outcomes
        return np.asarray(census.headline().estimate + census.influences())

    @cached_property
    def truth(self) -> float:
        masses = 1 if self.frame.masses is None else self.frame.masses
        return math.fsum(self.values * masses) / len(self.values)

    @property
    def random_label_variance(self) -> float:
        """What one label of a simple random sample adds to the variance of its sum."""
        values, masses = self.values, self.frame.masses
        deviations = values - values[0] if masses is None else masses * (values - self.truth)
        return float(deviations.var())

    def random_sample(self, design: Design, level: float) -> RandomSample | RandomTrials:
        """The yardstick of label gain."""
        census = self.census
        if census and (design.weights or not census.estimand.is_plain_mean):
            return RandomTrials(replace(census, level=level), design.replacement)
        return RandomSample(design, self.outcomes, np.ones_like(self.outcomes), level)


def population_spec(entry: dict[str, Any], source: Source, key: Key) -> PopulationSpec:
    kind = entry.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        problem = "this key is missing." if kind is None else f"unknown kind {kind!r}."
        raise source.error((*key, "kind"), f"{problem} {suggestion(str(kind or ''), KINDS)}")
    return validated(KINDS[kind], entry, source, key)


def check_synthetic_size(specs: dict[Key, PopulationSpec], source: Source) -> None:
    units = 0
    for key, spec in specs.items():
        units += sum(spec.sizes) if isinstance(spec, SyntheticSpec) else 0
        if units > limits.SYNTHETIC_UNITS:
            problem = f"{units:,} units in all is past the limit of {limits.SYNTHETIC_UNITS:,}."
            raise source.error((*key, "sizes"), f"{problem} Use smaller strata.")


def build_population(
    spec: PopulationSpec, rng: np.random.Generator, source: Source, key: Key
) -> Population:
    if isinstance(spec, PoolSpec):
        with source.blame(*key):
            return _read_pool(spec, source)
    if isinstance(spec, BinarySpec):
        rated = zip(spec.rates or [], spec.sizes, strict=False)
        outcomes = binary_outcomes(spec.sizes, spec.errors or [round(q * n) for q, n in rated])
        frame = Frame(_listed_strata(spec), (0.0, 1.0), binary=True)
        return Population(frame, outcomes, is_real=spec.errors is not None)
    if isinstance(spec, ContinuousSpec):
        outcomes = continuous_outcomes(spec.kind, spec.sizes, spec.means, spec.sds, rng)
        frame = Frame(_listed_strata(spec), (0.0, 1.0) if spec.kind == "beta" else None)
        return Population(frame, outcomes, is_real=False)
    raise TypeError(f"No builder for {spec.kind}.")


def _listed_strata(spec: SyntheticSpec) -> Strata:
    names = spec.names or [str(number + 1) for number in range(len(spec.sizes))]
    return Strata(tuple(names), np.repeat(np.arange(len(names)), spec.sizes))


def _warn_of_idle_options(table: "Table", spec: PoolSpec) -> None:
    from tsn_cli.files.words import warn_of_idle_words

    if spec.label and (spec.bounds or spec.unbounded):
        key = "bounds" if spec.bounds else "unbounded"
        warn(f"{table.source}: `{key}` has no effect, since a `label` is a class. Leave it out.")
    if spec.label and spec.label in spec.model_columns:
        warn(f"{table.source}: {spec.label!r} is the model's own column, so it judges itself.")
    if not (spec.probability or spec.versus_probability):  # whose classes a word may name too
        names = (spec.outcome, spec.label, spec.prediction, spec.versus_prediction, spec.proxy)
        warn_of_idle_words(spec.map, [(table, name) for name in names if name])


def _read_pool(spec: PoolSpec, source: Source) -> Population:
    from tsn_cli.files import columns
    from tsn_cli.populations.classes.predictions import read_predictions
    from tsn_cli.populations.mapped_words import with_answers_mapped
    from tsn_cli.populations.pool import pool_frame
    from tsn_cli.populations.pool_table import checked_ids, read_rows

    names = [spec.path] if isinstance(spec.path, str) else spec.path
    table = read_rows(
        [source.folder / Path(name).expanduser() for name in names], spec, spec.outcome
    )
    _warn_of_idle_options(table, spec)
    table = with_answers_mapped(table, str(spec.outcome or spec.label), spec.map)
    if spec.id:
        checked_ids(table, spec.id)
    elif table.find("id") is not None:
        for piece in table.pieces():  # several files may each number their own items
            checked_ids(piece, "id")
    predictions = None
    if spec.outcome:
        answers = columns.outcomes(table, spec.outcome, spec.bounds)
        if 0 < np.ptp(answers) < limits.LEAST_SPREAD:
            problem = "{} is too small to compute with, like the rest. Rescale the column."
            table.refuse(spec.outcome, answers == max(answers, key=abs), problem)
        if not spec.bounds and (values := far_values(answers)):
            table.warn(spec.outcome, np.isin(answers, values), far_values_warning(values))
    else:
        predictions = read_predictions(table, spec, spec.label)
        answers = np.asarray(predictions.labels, dtype=float)
    declared_otherwise = spec.unbounded or spec.bounds not in (None, (0, 1))
    binary = not spec.outcome or (not declared_otherwise and bool(np.isin(answers, (0, 1)).all()))
    frame = pool_frame(table, spec.question, binary, predictions)
    population = Population(frame, answers, is_real=True, pool_sha256=table.sha256)
    if np.isnan(population.values).any():
        raise InputError(
            f"{table.source}: {frame.estimand.title} is undefined on this pool, since "
            f"{frame.estimand.metric.undefined}. Choose another `metric`."
        )
    return population
