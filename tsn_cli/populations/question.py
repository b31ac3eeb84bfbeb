"""What to estimate from a pool, and from which of its columns."""

from collections.abc import Iterator

from tsn_cli import limits
from tsn_cli.settings.values import Encoding, Fault, Quantiles, Range, Settings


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

    @property
    def columns(self) -> list[str | None]:
        return [self.id, self.confidence, self.proxy, self.by]

    @property
    def has_score(self) -> bool:
        return bool(self.confidence or self.proxy)

    def faults(self) -> Iterator[Fault]:
        if self.confidence and self.proxy:
            yield ("proxy",), "give `confidence` or `proxy`, not both."
        if self.bounds and self.unbounded:
            yield ("unbounded",), "give `bounds` or `unbounded`, not both."
        if self.bounds and self.bounds[1] - self.bounds[0] < limits.MAGNITUDE**-2:
            yield ("bounds",), "these are too close together. Rescale the outcome."
        if self.quantiles and not (self.by or self.has_score):
            yield ("quantiles",), "there is no score to cut. Name its column with `by`."
