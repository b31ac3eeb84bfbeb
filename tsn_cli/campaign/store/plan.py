"""What a campaign fixed at its start. An extension adds a plan with another goal."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.design import Design, Guide, with_slack
from tsn_cli.sampling.item_weights import StratumWeights
from tsn_cli.sampling.methods.base import MethodOptions
from tsn_cli.sampling.methods.registry import METHODS

if TYPE_CHECKING:
    from tsn_cli.campaign.store.stored_estimand import StoredEstimand


_PACING_OF_FORMAT_6 = {
    "usual_labels": 400,
    "fewest_a_stratum": 3,
    "fewest_between": [50, 100],
    "misses_kept": 0.85,
    "if_lucky": 1.5,
    "if_undefined": 2.0,
    "unlikely": 0.05,
    "part_of_the_way": 0.75,
    "most_growth": 4.0,
    "least_growth": 0.03,
    "least_batch": 5,
    "patient_rounds": 6,
    "margins": [0.02, 0.1, 0.3, 0.5],
}


@dataclass(frozen=True)
class Plan:
    """Stored as JSON under these names, so they are part of the campaign format."""

    method: str
    options: dict[str, Any]  # all of them, so that a later change of default changes nothing
    budget: float
    seed: int
    bounds: list[float] | None
    binary: bool
    strata: list[str]
    sizes: list[int]
    costs: list[float]
    quotas: list[int]
    score_ranges: list[list[float]] | None
    predicted: list[float] | None
    spread: list[float] | None
    score_on_scale: bool
    columns: list[str]
    column_types: dict[str, str]  # in pandas, of the columns of numbers or truth values
    id_column: str
    outcome_column: str
    pool_sha256: str  # of the ids and their strata
    format_1_skips: bool = False  # guided treats skips as it did then: see format_1.py
    pilot_goes_alone: bool = True  # as the first batch; always so before format 3
    id_type: str | None = None  # if the pool's format says that its ids are numbers
    column_sha256: list[str] | None = None  # of each column's cells
    evaluation: dict[str, Any] | None = None  # a `StoredEstimand`, if more is asked than a mean
    stakes: list[float] | None = None
    useful_weight: float | None = None
    quotas_were_asked: bool = True  # or else tsn set any that there are
    hidden_columns: list[str] = field(default_factory=list)  # which batches leave out
    half_width: float | None = None  # at which to stop, with the budget as a cap
    batches_before: int = 0  # drawn under earlier plans
    rows: str | None = None
    where: dict[str, list[str]] = field(default_factory=dict)
    map: dict[str, str] = field(default_factory=dict)
    ids_are_rows: bool = False  # the pool had none, so `id_column` holds row numbers
    nested_columns: list[str] = field(default_factory=list)  # of lists or objects, kept as JSON
    telling_columns: list[str] | None = None  # which the page hides; unknown before format 6
    scored_classes: list[str] = field(default_factory=list)  # some may never be predicted
    outcome_is_error: bool = False  # as a confidence implies
    format_6_rules: bool = True  # it began in that format or an earlier one: see format_6.py
    question: dict[str, Any] | None = None  # each field of `Question` that is not at its default
    below: float | None = None  # like `above`, the claim to decide, with the budget as a cap
    above: float | None = None
    # The constants of its stopping rule. Every campaign before format 7 had these.
    pacing: dict[str, Any] = field(default_factory=lambda: dict(_PACING_OF_FORMAT_6))
    reused_from: str | None = None  # the name of the earlier campaign's file
    drawn_earlier: int = 0  # items of the pool that are in none of the strata, as they have answers
    guidelines: str | None = None  # the text of that file
    proxy_mean: float | None = None  # over the pool, if the proxy is on the outcome's scale
    without_verdict: int = 0  # items that the proxy says nothing of
    weights: dict[str, Any] | None = None  # a `StratumWeights`, if the items count unequally
    mean_weight: float = 1.0
    clusters: int | None = None  # in the pool, if intervals are to reach beyond it
    clusters_in_effect: float = 0.0  # or items, where no `cluster` is named

    @property
    def ask(self) -> str | None:
        return (self.question or {}).get("ask")

    @property
    def proxy(self) -> str | None:
        return (self.question or {}).get("proxy")

    @property
    def weight(self) -> str | None:
        return (self.question or {}).get("weight")

    @property
    def cluster(self) -> str | None:
        return (self.question or {}).get("cluster")

    @property
    def is_drawn_by_weight(self) -> bool:
        """A simple random sample gives every item the same chance, whatever its weight."""
        return bool(self.weights) and METHODS[self.method].scheme is not Scheme.SIMPLE

    @property
    def total_weight(self) -> float:
        return self.pool_size * self.mean_weight

    @property
    def pool_size(self) -> int:
        return sum(self.sizes) + self.drawn_earlier

    @property
    def goal(self) -> Goal:
        return Goal(self.half_width, Claim.of(self.below, self.above))

    @property
    def is_paced(self) -> bool:
        """Whether a `StoppingRule` sizes its batches, and not the method's own schedule."""
        return bool(self.goal.caps_budget or self.batches_before)

    @property
    def splits_rounds(self) -> bool:
        """Whether a round can be handed out in several batches."""
        has_large_rounds = self.goal.claim or self.pacing.get("round_share")
        return bool(self.is_paced and self.method_options.batch_size and has_large_rounds)

    @property
    def method_options(self) -> MethodOptions:
        return METHODS[self.method].Options(**self.options)

    @property
    def labels_in_all(self) -> int | None:
        """None if that depends on the labels, as with a target or with unequal costs."""
        if self.goal.caps_budget or not self.design.equal_costs:
            return None
        return int(with_slack(self.budget) / self.design.mean_cost)

    @property
    def goal_in_words(self) -> str:
        budget = f"budget {self.budget:.10g}"
        if claim := self.goal.claim:
            return f"claim '{claim}' within {budget}"
        return f"half-width {self.half_width:g} within {budget}" if self.half_width else budget

    @cached_property
    def evaluated(self) -> "StoredEstimand | None":
        if self.evaluation is None:
            return None
        # Classes need pandas, which the status of a plain mean need not wait for.
        from tsn_cli.campaign.store.stored_estimand import StoredEstimand

        return StoredEstimand(**self.evaluation)

    @property
    def asks_for_classes(self) -> bool:
        return bool(self.evaluated and self.evaluated.models)

    @property
    def strata_are_categories(self) -> bool:
        """Of a column that the user named, as against strata that tsn cut."""
        if self.reused_from and "by" not in (self.question or {}):
            return False
        crossed = self.evaluated and self.evaluated.crossed
        return self.score_ranges is None and len(self.strata) > 1 and not crossed

    @property
    def shown_columns(self) -> list[str]:
        return self.shown(self.columns)

    def shown(self, cells: list[str]) -> list[str]:
        """Those of a row's cells that a labeller may see."""
        pairs = zip(self.columns, cells, strict=True)
        return [cell for name, cell in pairs if name not in self.hidden_columns]

    @property
    def method_and_aim(self) -> str:
        aim = self.options.get("aim")
        return f"{self.method} (aim: {aim})" if aim else self.method

    @property
    def id_position(self) -> int:
        return self.columns.index(self.id_column)

    @cached_property
    def design(self) -> Design:
        guide = None
        if self.predicted is not None:
            guide = Guide(np.array(self.predicted), np.array(self.spread), self.score_on_scale)
        return Design(
            sizes=np.array(self.sizes, dtype=np.int64),
            costs=np.array(self.costs),
            quotas=np.array(self.quotas, dtype=np.int64),
            bounds=(self.bounds[0], self.bounds[1]) if self.bounds else None,
            binary=self.binary,
            guide=guide,
            stakes=None if self.stakes is None else np.array(self.stakes),
            useful_weight=self.useful_weight,
            serves_many_statistics=self.evaluation is not None,
            serves_a_claim=bool(self.goal.claim),
            weights=StratumWeights(**self.weights) if self.weights else None,
            pool_is_sample=bool(self.clusters),
        )


@dataclass(frozen=True)
class Item:
    """An item that the budget could reach, at its place in its stratum's shuffled order."""

    id: str  # without the spaces around it, and with its accents in one form
    stratum: int
    rank: int
    cells: list[str]
    # With an evaluation: its `Items.columns` but for the stratum, and then any mass that it has.
    known: list[float] | None = None


class Parcel(NamedTuple):
    """Items beyond the budget's reach, packed, from `first_rank` on in their stratum."""

    stratum: int
    first_rank: int
    size: int
    data: bytes
