"""What a run is to achieve within its budget, and the stopping rule that this calls for."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.estimation.stopping.deciding import ClaimRule, LookConstants
from tsn_cli.estimation.stopping.half_width import ForecastConstants, HalfWidthRule
from tsn_cli.estimation.stopping.rule import HeadStart, StoppingRule
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.methods.base import Method, MethodOptions

# Each round weighs all earlier ones again. Rounds that grow by this share keep their number small.
_ROUND_SHARE = 0.25


@dataclass(frozen=True)
class Goal:
    """What can end a run before its budget is spent. It has at most one of the two."""

    half_width: float | None = None
    claim: Claim | None = None

    def __str__(self) -> str:
        return (
            f"a decision on '{self.claim}'"
            if self.claim
            else f"a half-width of {self.half_width:g}"
        )

    @property
    def caps_budget(self) -> bool:
        """Whether there is such a thing, so that the budget is only a cap."""
        return bool(self.half_width or self.claim)

    @property
    def level(self) -> float:
        """The level of the interval that it goes by, unless a config gives another.

        Each limit of a 90% interval is wrong 5% of the time, and a decision rests on one limit.
        """
        return 0.9 if self.claim else 0.95

    def constants(self, method: type[Method]) -> dict[str, Any]:
        """Today's constants of its rule, for a campaign to keep.

        The paper's methods keep the rounds that their estimates for a seed were released with.
        """
        if self.claim:
            return asdict(LookConstants())
        round_share = _ROUND_SHARE if method.scheme is Scheme.WEIGHTED else 0.0
        return asdict(ForecastConstants()) | {"round_share": round_share}

    def rule(
        self,
        design: Design,
        method: type[Method],
        options: MethodOptions,
        budgets: Sequence[float],
        level: float,
        is_of_a_mean: bool = True,
        stored_constants: Mapping[str, Any] | None = None,
        head_start: HeadStart | None = None,
    ) -> StoppingRule:
        constants = dict(stored_constants or self.constants(method))
        shared: dict[str, Any] = {
            "design": design,
            "method": method,
            "options": options,
            "budgets": tuple(budgets),
            "level": level,
            "is_of_a_mean": is_of_a_mean,
            "round_share": constants.pop("round_share", 0.0),
            "head_start": head_start or HeadStart(),
        }
        if self.claim:
            return ClaimRule(**shared, claim=self.claim, constants=LookConstants(**constants))
        if self.half_width:
            forecasting = ForecastConstants(**constants)
            return HalfWidthRule(**shared, half_width=self.half_width, constants=forecasting)
        return StoppingRule(**shared)
