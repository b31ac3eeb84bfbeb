"""The items that no earlier campaign has drawn, in strata for a campaign that tops those up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsn_cli.campaign.basis import with_values
from tsn_cli.campaign.reuse.earlier import Earlier
from tsn_cli.campaign.reuse.item_factors import NOWHERE
from tsn_cli.populations.strata.stratification import Stratification, Stratifications
from tsn_cli.populations.strata.stratify import Strata
from tsn_cli.sampling.arrays import Counts, Flags
from tsn_cli.sampling.methods.base import MethodOptions
from tsn_cli.sampling.methods.guided.method import Guided

_LIKELY_LABELS = 100  # that a campaign with no budget is cut for, in case it is extended


def cut_for_top_up(
    stratifications: Stratifications,
    options: MethodOptions,
    budget: float,
    is_cap: bool,
    has_new_items: bool,
) -> Stratification:
    """The whole pool's strata. New items will split each in two, so those get half the budget."""
    main = stratifications.main
    label_cost, crossing = main.design.mean_cost, main.frame.crossing
    money = (budget or _LIKELY_LABELS * label_cost) / (2 if has_new_items else 1)
    # Earlier labels may meet the groups' quotas, which then take none of the budget.
    for_quotas = crossing.group_quotas.sum() * label_cost if crossing else 0
    return stratifications.of(Guided, options, money + for_quotas, is_cap)


@dataclass(frozen=True)
class Remainder:
    """Items that have had no chance of being drawn are kept apart, as no earlier label helps."""

    whole: Stratification
    earlier: Earlier

    @cached_property
    def stratification(self) -> Stratification:
        """Of the remainder alone. Earlier labels count toward the quotas."""
        whole, strata = self.whole, self._strata
        parents = self._codes_used % len(whole.design.sizes)
        frame = whole.frame.of_some(self._is_undrawn, strata)

        labelled = self.earlier.rows_of(with_values(self.earlier.draws))
        met = np.bincount(whole.frame.strata.of_row[labelled], minlength=len(whole.design.sizes))
        share_of_parent = strata.sizes / np.bincount(parents, strata.sizes)[parents]
        quotas = np.ceil(np.maximum(whole.design.quotas - met, 0)[parents] * share_of_parent)
        return Stratification("", frame, frame.design(whole.design.costs[parents], quotas))

    @cached_property
    def parts(self) -> Counts:
        """Of each item of the pool, as in `Reused`."""
        strata = len(self._codes_used)
        part_of_code = np.full(2 * len(self.whole.design.sizes), strata)
        part_of_code[self._codes_used] = np.arange(strata)
        parts = part_of_code[self._codes]
        parts[self.earlier.rows_of([d for d in self.earlier.draws if not d.is_labelled])] = (
            strata + 1
        )
        return np.asarray(parts)

    @property
    def own_strata(self) -> Counts:
        """Of each item of the pool."""
        return np.where(self._is_undrawn, self.parts, NOWHERE)

    @property
    def stored_strata(self) -> Strata:
        """Of the whole pool. The items that are drawn already make one more, which has no plan."""
        names = self._strata.names
        return Strata((*names, ""), np.where(self._is_undrawn, self.parts, len(names)))

    @cached_property
    def _is_undrawn(self) -> Flags:
        is_undrawn = np.ones(len(self._codes), dtype=bool)
        is_undrawn[list(self.earlier.rows.values())] = False
        return is_undrawn

    @cached_property
    def _codes(self) -> Counts:
        """The whole pool's strata, and then the same again for the new items."""
        strata = self.whole.frame.strata
        return np.asarray(strata.of_row + len(strata.names) * ~self.earlier.is_sampled)

    @cached_property
    def _codes_used(self) -> Counts:
        return np.flatnonzero(np.bincount(self._codes[self._is_undrawn]))

    @cached_property
    def _strata(self) -> Strata:
        names = self.whole.frame.strata.names
        names += tuple(f"{name}, new" for name in names)
        used = tuple(names[code] for code in self._codes_used)
        return Strata(used, self.parts[self._is_undrawn])
