"""What `tsn plan` is asked: the choices of a campaign, and any guess at its labels."""

from collections.abc import Iterator

from tsn_cli.campaign.setup.choices import Sampling
from tsn_cli.settings.values import Fault, Positive, Seed


class Request(Sampling):
    budget: Positive | None = None
    seed: Seed = 1
    rate: Positive | None = None
    sd: Positive | None = None

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        if not (self.budget or self.half_width):
            yield ("half_width",), "give the `half_width` that you need, or your `budget`."
        if self.rate and self.rate >= 1:
            yield ("rate",), f"{self.rate:g} should be a fraction below 1, as in 0.08 for 8%."
        if self.rate and not self.is_binary:
            yield ("rate",), "this is for 0/1 outcomes and classes. Guess the outcome's `sd`."
        if self.sd and self.is_binary:
            yield ("sd",), "this is for outcomes with `bounds` or `unbounded`. Guess the `rate`."
        if self.sd and self.bounds and self.sd > (most := (self.bounds[1] - self.bounds[0]) / 2):
            yield ("sd",), f"no outcome within the bounds has an SD over {most:g}."
