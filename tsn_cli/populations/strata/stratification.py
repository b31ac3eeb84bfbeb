"""The strata that each method works on, for replays and for live campaigns alike."""

from dataclasses import dataclass

import numpy as np

from tsn_cli.estimation.stopping.rule import USUAL_LABELS
from tsn_cli.populations.frame import Frame
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.methods.base import Method, MethodOptions

_WHOLE = "whole"


@dataclass(frozen=True, eq=False)
class Stratification:
    """One way of cutting a population into strata."""

    key: str  # empty for the frame's own strata
    frame: Frame
    design: Design

    @property
    def cut_for_budget(self) -> bool:
        """True of strata that were cut to suit a budget."""
        return self.key not in ("", _WHOLE)

    @property
    def is_drawn_by_weight(self) -> bool:
        """A simple random sample gives every item the same chance, whatever its weight."""
        return self.frame.masses is not None and self.key != _WHOLE


class Stratifications:
    """Methods and budgets that cut a frame alike share one stratification, and so its units."""

    def __init__(
        self, frame: Frame, costs: Floats, quotas: Floats, replacement: bool = False
    ) -> None:
        """`costs` and `quotas` hold one number, or one for each stratum."""
        self.main = Stratification("", frame, frame.design(costs, quotas, replacement))
        self._costs, self._quotas = costs, quotas
        self._others: dict[str, Stratification] = {}

    def of(
        self, method: type[Method], options: MethodOptions, budget: float, is_cap: bool = False
    ) -> Stratification:
        """A cap says little of what will be spent, so strata are cut for no more than is usual."""
        if method.scheme is Scheme.SIMPLE:
            return self._unstratified()
        frame = self.main.frame
        if is_cap:
            for_quotas = frame.crossing.group_quotas.sum() if frame.crossing else 0
            budget = min(budget, float((USUAL_LABELS + for_quotas) * self._costs[0]))
        if method.picks_strata or frame.is_cut_for_all:
            fewest = max(int(self._quotas[0]), options.pilot_size)
            frame = frame.with_own_strata(budget / self._costs[0], fewest, method.picks_strata)
        if frame is self.main.frame:
            return self.main
        key = str(frame.strata.sizes.tolist()) + (f" at {budget}" if frame.crossing else "")
        return self._shared(key, frame, self._costs, self._quotas)

    def _unstratified(self) -> Stratification:
        """A label costs what it does on average, and there are no strata to have quotas."""
        main = self.main
        if len(main.design.sizes) == 1 and not main.design.weights:
            return main
        costs = np.array([main.design.mean_cost])
        return self._shared(_WHOLE, main.frame.unstratified, costs, quotas=np.zeros(1))

    def _shared(self, key: str, frame: Frame, costs: Floats, quotas: Floats) -> Stratification:
        if key not in self._others:
            design = frame.design(costs, quotas, self.main.design.replacement)
            self._others[key] = Stratification(key, frame, design)
        return self._others[key]
