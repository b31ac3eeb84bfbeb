"""A question, and how to sample for it: what a campaign and its forecast share."""

from collections.abc import Iterator
from typing import Literal

from tsn_cli.campaign.scale import implied_bounds
from tsn_cli.config.goal_keys import GoalKeys
from tsn_cli.populations.question import Question
from tsn_cli.sampling.methods.base import DEFAULT_BATCHES, MethodOptions
from tsn_cli.sampling.methods.guided.method import Aim
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.settings.values import (
    Costs,
    Counting,
    Fault,
    Quotas,
    Seed,
    batching_faults,
    half_width_faults,
)

CampaignMethod = Literal["guided", "ts_neyman", "proportional", "equal", "random"]


class Sampling(GoalKeys, Question):
    """All but what a forecast can do without."""

    method: CampaignMethod = "guided"
    aim: Aim | None = None
    seed: Seed | None = None
    batches: Counting | None = None
    batch_size: Counting | None = None
    costs: Costs = 1.0
    min_per_stratum: Quotas = 0
    blind: bool = False

    @property
    def outcome_bounds(self) -> tuple[float, float] | None:
        if self.bounds or self.unbounded or self.models:
            return self.bounds
        return implied_bounds(self.map)

    @property
    def is_binary(self) -> bool:
        return self.outcome_bounds is None and not self.unbounded

    @property
    def method_options(self) -> MethodOptions:
        # A claim takes as many looks as its budget calls for, unless it is told how many.
        usual = None if self.batch_size or self.goal.claim else DEFAULT_BATCHES
        batches = self.batches or usual
        own = self.model_dump(include={"aim"}, exclude_none=True)
        return METHODS[self.method].Options(batches=batches, batch_size=self.batch_size, **own)

    def faults(self) -> Iterator[Fault]:
        yield from batching_faults(self.batch_size, self.batches)
        if self.aim and self.method != "guided":
            yield ("aim",), f"only guided has an aim. Leave it out for {self.method}."
        if self.method == "random" and (
            self.names_strata or self.min_per_stratum or self.min_per_group
        ):
            yield ("method",), "random has no strata or quotas. For those, choose proportional."
        if self.models and (self.bounds or self.unbounded):
            key = "bounds" if self.bounds else "unbounded"
            yield (key,), "the labeller gives a class, which has no bounds. Leave this out."
        yield from self.goal_faults()
        yield from half_width_faults(self.half_width, self.outcome_bounds, self.is_binary)
        if self.blind and not any(self.model_columns):
            yield ("blind",), "no column of a model's is named, so there is nothing to hide."
        yield from super().faults()
