"""What to estimate from a pool, and from which of its columns."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field

from tsn_cli import limits
from tsn_cli.estimation.metrics.catalogue import MEAN, METRICS
from tsn_cli.estimation.metrics.records import Better, OfOneClass, OfRanks
from tsn_cli.settings.values import (
    Encoding,
    Fault,
    Quantiles,
    Range,
    Settings,
    Several,
    Where,
    Whole,
    Word,
    WordMap,
    Words,
)

if TYPE_CHECKING:
    MetricName = str
else:
    MetricName = Literal[tuple(METRICS)]


def _one_by_itself(names: str | list[str]) -> str | list[str]:
    return names[0] if isinstance(names, list) and len(names) == 1 else names


class ModelColumns(NamedTuple):
    prediction: str | None
    confidence: str | None
    probability: str | None

    @property
    def class_column(self) -> str:
        """The one that gives its classes, by which the model is known."""
        return str(self.prediction or self.probability)


class Question(Settings):
    """Each field is a key of a pool, a flag of `campaign start` and a keyword in Python."""

    id: str | None = None
    confidence: str | None = None
    proxy: str | None = None
    by: str | None = None
    quantiles: Quantiles | None = None
    bounds: Range | None = None
    unbounded: bool = False
    encoding: Encoding | None = None
    prediction: str | None = None
    probability: str | None = None
    metric: MetricName = MEAN.name
    positive: Annotated[str, BeforeValidator(str)] | None = None
    versus_prediction: str | None = None
    versus_confidence: str | None = None
    versus_probability: str | None = None
    groups: Annotated[str | Several[str], AfterValidator(_one_by_itself)] | None = None
    min_per_group: Whole | None = None
    rows: str | None = None
    where: Where = {}
    map: WordMap = {}
    log_probability: bool = False
    classes: Words | None = None
    ask: Annotated[Word, Field(min_length=1)] | None = None
    guidelines: Path | None = None
    weight: str | None = None
    beyond_pool: bool = False
    cluster: str | None = None

    @property
    def outcome_bounds(self) -> tuple[float, float] | None:
        """The range of an outcome that is not 0/1, if that is known before any label."""
        return self.bounds

    @property
    def models(self) -> list[ModelColumns]:
        """None, if the labeller gives an outcome and not a class."""
        first = ModelColumns(self.prediction, self.confidence, self.probability)
        second = ModelColumns(
            self.versus_prediction, self.versus_confidence, self.versus_probability
        )
        return [model for model in (first, second) if model.prediction or model.probability]

    @property
    def model_columns(self) -> list[str | None]:
        """Those that show what a model thinks of an item."""
        return [self.confidence, self.proxy, *(name for model in self.models for name in model)]

    @property
    def telling_columns(self) -> list[str | None]:
        """Those that could sway a labeller: a model's, and any score that is cut into strata."""
        return [*self.model_columns, self.by if self.quantiles else None]

    @property
    def columns(self) -> list[str | None]:
        return [
            self.id,
            *self.model_columns,
            self.by,
            *self.group_columns,
            self.weight,
            self.cluster,
        ]

    @property
    def group_columns(self) -> list[str]:
        """Several are crossed: each combination of their values is a group."""
        return [self.groups] if isinstance(self.groups, str) else self.groups or []

    @property
    def has_score(self) -> bool:
        scores = (self.proxy, self.confidence, self.probability)
        return any((*scores, self.versus_confidence, self.versus_probability))

    @property
    def names_strata(self) -> bool:
        return bool(self.by or self.quantiles)

    @property
    def needs_positive(self) -> bool:
        return isinstance(METRICS[self.metric], OfOneClass | OfRanks)

    def faults(self) -> Iterator[Fault]:
        if self.confidence and self.proxy:
            yield ("proxy",), "give `confidence` or `proxy`, not both."
        if self.bounds and self.unbounded:
            yield ("unbounded",), "give `bounds` or `unbounded`, not both."
        if self.bounds and self.bounds[1] - self.bounds[0] < limits.MAGNITUDE**-2:
            yield ("bounds",), "these are too close together. Rescale the outcome."
        if self.quantiles and not (self.by or self.has_score):
            yield ("quantiles",), "there is no score to cut. Name its column with `by`."
        if self.log_probability and not self.has_score:
            yield ("log_probability",), "no score is named. Give `confidence` or `probability`."
        if len(set(self.group_columns)) < len(self.group_columns):
            yield ("groups",), "a column is named twice. Name it once."
        if self.min_per_group and not self.groups:
            yield ("min_per_group",), "there are no groups. Name their column with `groups`."
        if self.min_per_group and self.names_strata:
            yield ("min_per_group",), "the strata are named, so give `min_per_stratum` instead."
        yield from self._model_faults()

    def _model_faults(self) -> Iterator[Fault]:
        versus = bool(self.versus_prediction or self.versus_probability)
        if not (self.prediction or self.probability):
            keys = ("metric", "positive", "classes", "versus_prediction", "versus_probability")
            for key in keys:
                if getattr(self, key) != Question.model_fields[key].default:
                    yield (
                        (key,),
                        "this needs a model's classes. Give `prediction` or `probability`.",
                    )
        if self.classes is not None and len(self.classes) < 2:
            yield ("classes",), "name two classes or more, as in cat,dog."
        if isinstance(METRICS[self.metric], OfRanks) and not all(
            m.probability for m in self.models
        ):
            keys_wanted = "`probability`" + " and `versus_probability`" * versus
            yield (
                ("metric",),
                f"{self.metric} ranks the items by a probability. Give {keys_wanted}.",
            )
        if self.versus_confidence and not versus:
            yield ("versus_confidence",), "name that model's classes with `versus_prediction`."
        if versus and METRICS[self.metric].better is Better.NEITHER:
            yield (
                ("metric",),
                f"{self.metric} is the same for any model. Choose another to compare by.",
            )
