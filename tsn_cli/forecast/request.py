"""What `tsn plan` is asked: the choices of a campaign, and any guess at its labels."""

from collections.abc import Iterator

from tsn_cli.campaign.setup.sampling import Sampling
from tsn_cli.settings.values import Fault, Number, Positive, Seed


class Request(Sampling):
    budget: Positive | None = None
    seed: Seed = 1
    rate: Positive | None = None
    mean: Number | None = None
    sd: Positive | None = None

    @property
    def has_guess(self) -> bool:
        return bool(self.rate or self.sd or self.mean is not None)

    @property
    def guesses_truth(self) -> bool:
        """A rate says nothing of the difference between two models."""
        return self.mean is not None or bool(self.rate and len(self.models) < 2)

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        if not (self.budget or self.goal.caps_budget):
            yield ("half_width",), "give the `half_width` that you need, a claim, or your `budget`."
        if self.rate and self.rate >= 1:
            yield ("rate",), f"{self.rate:g} should be a fraction below 1, as in 0.08 for 8%."
        if self.rate and not self.is_binary:
            yield ("rate",), "this is for 0/1 outcomes and classes. Guess the outcome's `sd`."
        for name in ("mean", "sd"):
            if getattr(self, name) is not None and self.is_binary:
                yield (
                    (name,),
                    "this is for outcomes with `bounds` or `unbounded`. Guess the `rate`.",
                )
        if self.outcome_bounds:
            yield from self._faults_within(*self.outcome_bounds)

    def _faults_within(self, low: float, high: float) -> Iterator[Fault]:
        mean = (low + high) / 2 if self.mean is None else self.mean
        if not low < mean < high:
            yield ("mean",), f"{mean:g} should be between {low:g} and {high:g}."
        elif self.sd and self.sd > (most := ((mean - low) * (high - mean)) ** 0.5):
            which = " with that mean" * (self.mean is not None)
            yield ("sd",), f"no outcome within the bounds{which} has an SD over {most:g}."
