"""H-CLIP-OGD: Algorithm 2 (Appendix B) of Morikawa, Pervin and Kim."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Annotated

import numpy as np
from annotated_types import Gt, Le

from tsn_cli import limits
from tsn_cli.sampling.arrays import Counts, Flags, Floats, per_run, row_sums
from tsn_cli.sampling.methods.sequential import PilotOptions, Sequential


@dataclass(frozen=True, kw_only=True)
class HClipOgdOptions(PilotOptions):
    c_eta: Annotated[float, Gt(0), Le(limits.MAGNITUDE)] = 0.3
    c_eps: Annotated[float, Gt(1e-12)] = 0.5
    beta: Annotated[float, Gt(0), Le(1)] = 0.5


class HClipOgd(Sequential):
    """Projected gradient descent on the Neyman objective; each label is drawn from the iterate."""

    Options = HClipOgdOptions
    options: HClipOgdOptions
    ignores_budget = False  # the step size is scaled to the horizon

    @cached_property
    def _iterate(self) -> Floats:
        strata = len(self.design.sizes)
        return per_run(np.full(strata, 1 / strata), self.runs)

    @cached_property
    def _step_weights(self) -> Floats:
        step_size = self.options.c_eta / np.sqrt(self.budget / self.design.costs.mean())
        # Dividing by cost moves the minimiser to the target of Remark 3.1.
        relative_costs = self.design.costs / self.design.costs.mean()
        return np.asarray(step_size * self.squared_shares / relative_costs)

    def priority(self, drawn: Floats) -> Floats:
        """The probability of drawing each stratum. Asking for it takes the gradient step."""
        strata = drawn.shape[1]
        # Runs keep in step unless costs differ; a single number is then much cheaper.
        step = 1 + (int(drawn[0].sum()) if self.design.equal_costs else row_sums(drawn))
        floor = np.minimum(1 / (2 * strata), self.options.c_eps * step**-self.options.beta)
        kept = 1 - strata * floor
        probabilities: Floats = kept * self._iterate
        probabilities += floor
        moved = self._step_weights * self.sample.variances
        moved *= kept
        moved /= probabilities * probabilities
        moved += self._iterate
        self._iterate = project_to_simplex(moved)
        return probabilities

    def choose(self, drawn: Floats, feasible: Flags | None) -> Counts:
        running = self.priority(drawn)
        if feasible is not None:
            running *= feasible
        for before, column in pairwise(running.T):  # several times faster than cumsum here
            column += before
        point = (1 - self.rng.random((self.runs, 1))) * running[:, -1:]
        return np.asarray((running < point).sum(axis=1, dtype=np.uint16), dtype=np.int64)


def project_to_simplex(points: Floats) -> Floats:
    """Euclidean projection of each row, by Michelot's method: drop what goes negative, repeat.

    >>> abs(project_to_simplex(np.array([[1.0, 0.5, 0.0]])))
    array([[0.75, 0.25, 0.  ]])
    """
    totals = row_sums(points)
    if totals.max() > 1e3:  # a huge step must not swamp the 1 that each row adds up to
        points = points - points.max(axis=1, keepdims=True)
        totals = row_sums(points)
    points = points - (totals - 1) / points.shape[1]
    while points.min() < 0:
        inside = (points > 0).astype(float)
        points *= inside
        points -= inside * ((row_sums(points) - 1) / row_sums(inside))
    return np.asarray(points)
