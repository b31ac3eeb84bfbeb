"""Items that count unequally. Each stratum's are drawn one by one, with chances by their weights.

That is successive sampling. It is the same as giving an item of weight w a random time, exponential
with rate w, and drawing the items in order of their times.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsn_cli.sampling.arrays import Counts, Floats

_TIMES_TRIED = 40
_LEAST_SHARE = 1e-12  # of a stratum. A lighter item is taken to have this much, for its precision


@dataclass(frozen=True)
class StratumWeights:
    """What a method and an estimator may know of the weights before any item is drawn.

    Campaigns store it under these names, so they are part of the campaign format.
    """

    masses: list[float]  # each stratum's weight, where the pool's mean weight is 1
    # For each stratum, a curve: numbers of draws, and the log of what the weights gain at each.
    draws: list[list[float]]
    log_gains: list[list[float]]

    @classmethod
    def of(cls, by_stratum: list[Floats]) -> "StratumWeights":
        curves = [_precision_curve(weights / weights.sum()) for weights in by_stratum]
        return cls(
            masses=[float(weights.sum()) for weights in by_stratum],
            draws=[draws.tolist() for draws, _ in curves],
            log_gains=[gains.tolist() for _, gains in curves],
        )

    def gain(self, draws: Floats | Counts) -> Floats:
        """By run and stratum, how many times as precise these draws are as with equal weights.

        It is large where a few items hold much of the weight, since those are soon drawn and known.
        """
        logs = [np.interp(draws[..., place], *curve) for place, curve in enumerate(self._curves)]
        return np.asarray(np.exp(np.stack(logs, axis=-1)))

    @cached_property
    def _curves(self) -> list[tuple[Floats, Floats]]:
        pairs = zip(self.draws, self.log_gains, strict=True)
        return [(np.array(draws), np.array(gains)) for draws, gains in pairs]


def _precision_curve(shares: Floats) -> tuple[Floats, Floats]:
    """Numbers of draws, and the log of the precision of each over that with equal weights.

    By time t an item has been drawn with chance q = 1 - exp(-t share), and it then adds
    share^2 (1/q - 1) to the variance.
    """
    shares, draws, gains = np.maximum(shares, _LEAST_SHARE), [], []
    for time in np.geomspace(0.1, 3 / shares.min(), _TIMES_TRIED):
        drawn, undrawn = -np.expm1(-time * shares), np.exp(-time * shares)
        if_equal = undrawn.sum() / drawn.sum() / len(shares)
        draws.append(drawn.sum())
        gains.append(np.log(if_equal / (shares**2 * undrawn / drawn).sum()))
    return np.array(draws), np.array(gains)


def in_drawing_order(weights: Floats, rng: np.random.Generator) -> Counts:
    """The places of these items, in an order in which successive sampling could draw them."""
    return np.argsort(rng.standard_exponential(len(weights)) / weights)
