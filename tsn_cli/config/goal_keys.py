"""The keys that can end a run before its budget does, in a config and in a campaign alike."""

import math
from collections.abc import Iterator, Sequence

from tsn_cli.errors import warn
from tsn_cli.estimation.metrics.catalogue import ACCURACY
from tsn_cli.estimation.metrics.estimand import Estimand
from tsn_cli.estimation.metrics.records import Better
from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.settings.source import Source
from tsn_cli.settings.values import Fault, Number, Positive, Settings


class GoalKeys(Settings):
    half_width: Positive | None = None
    below: Number | None = None
    above: Number | None = None

    @property
    def goal(self) -> Goal:
        return Goal(self.half_width, Claim.of(self.below, self.above))

    def goal_faults(self) -> Iterator[Fault]:
        if self.below is not None and self.above is not None:
            yield ("above",), "give `below` or `above`, not both."
        if self.half_width and (claim := self.goal.claim):
            yield ("half_width",), f"give `half_width` or `{claim.side}`, not both."


def check_claim(
    claim: Claim | None, estimand: Estimand, bounds: Sequence[float] | None, source: Source
) -> None:
    """Refuse a threshold in the wrong units, and warn of a comparison that is likely backwards."""
    if claim is None:
        return
    low, high = estimand.range(bounds or (-math.inf, math.inf))
    if not low < claim.threshold < high:
        problem = f"{claim.threshold:g} should be between {low:g} and {high:g}."
        if high == 1 <= abs(claim.threshold) < 100:
            problem += f" For {claim.threshold:g}%, give {claim.threshold / 100:g}."
        raise source.error((claim.side,), problem)
    if estimand.two_models and estimand.metric.better is Better.LOWER and claim.side == "above":
        warn(
            f"The claim is about the {estimand.title}, so a worse first model makes it pass. To "
            f"ask whether it is better, choose the metric {ACCURACY.name}."
        )
