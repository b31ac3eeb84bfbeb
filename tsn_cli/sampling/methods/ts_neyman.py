"""TS-Neyman: Algorithm 1 of Morikawa, Pervin and Kim."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Gt, Le

from tsn_cli import limits
from tsn_cli.sampling.allocation import marginal_gain
from tsn_cli.sampling.arrays import Floats, flat, ratio, row_sums
from tsn_cli.sampling.batch import Batch
from tsn_cli.sampling.methods.sequential import PilotOptions, Sequential
from tsn_cli.sampling.sample import Labels


@dataclass(frozen=True, kw_only=True)
class TsNeymanOptions(PilotOptions):
    nu0: Annotated[float, Gt(0), Le(limits.MAGNITUDE)] = 2.0
    s0_sq: Annotated[float, Gt(0), Le(limits.MAGNITUDE**2)] | Literal["auto", "pilot"] = "auto"


class TsNeyman(Sequential):
    """The marginal-gain rule with variances drawn from their inverse-chi-squared posteriors."""

    Options = TsNeymanOptions
    options: TsNeymanOptions
    can_tie = False

    def record(self, batch: Batch, labels: Labels) -> None:
        super().record(batch, labels)
        if self.batches_done == 1:
            self._s0_sq = self._stated_scale()
            self._pilot_was_flat = not self._s0_sq.all()

    def priority(self, drawn: Floats) -> Floats:
        # Eq. 3.2: sum of squares over chi-squared, which is twice a gamma. No rank needs the two.
        nu0 = self.options.nu0
        shape = flat(nu0 + self.sample.degrees_of_freedom)
        shape *= 0.5
        weights = nu0 * self._prior_scale() + self.sample.squared_deviations
        weights /= self.rng.standard_gamma(shape).reshape(weights.shape, order="F")
        weights *= self.squared_shares
        return marginal_gain(weights, drawn)

    def _stated_scale(self) -> Floats:
        choice, bounds = self.options.s0_sq, self.design.bounds
        if not isinstance(choice, str):
            return np.array(choice)
        if choice == "auto" and bounds is not None:
            return np.array((bounds[1] - bounds[0]) ** 2 / 4)
        return ratio(row_sums(self.sample.variances), row_sums(self.sample.labelled > 1))

    def _prior_scale(self) -> Floats:
        """A scale of zero would end exploration, so a flat pilot uses the spread of all labels.

        While every label is the same, any positive scale ranks the strata alike.
        """
        if not self._pilot_was_flat:
            return self._s0_sq
        overall = self.sample.overall_variance
        return np.where(self._s0_sq > 0, self._s0_sq, np.where(overall > 0, overall, 1.0))
