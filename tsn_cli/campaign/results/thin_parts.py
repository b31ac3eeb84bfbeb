"""Groups and strata whose labels say too little of an outcome that is not 0/1.

The interval of a 0/1 outcome allows for what few labels can miss. That of other numbers need not.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tsn_cli.campaign.basis import Basis
from tsn_cli.campaign.history import History
from tsn_cli.errors import listing, quoted
from tsn_cli.sampling.arrays import Floats

_FEW_LABELS = 30
_LABELS_FOR_SKEW = 25  # Cochran's rule asks for this many times the squared skewness


@dataclass(frozen=True)
class _Part:
    name: str
    labels: Floats
    strata: set[int]  # that those labels come from

    @property
    def is_all_alike(self) -> bool:
        return len(self.labels) > 1 and not np.ptp(self.labels)

    def is_alike_within(self, strata: list["_Part"]) -> bool:
        """Whether its labels are alike, or else those of each of the `strata` that hold them."""
        own = [stratum for stratum in strata if stratum.strata <= self.strata]
        return self.is_all_alike or (bool(own) and all(stratum.is_all_alike for stratum in own))

    @property
    def is_too_skewed(self) -> bool:
        """For a normal interval, on this many labels."""
        if not (span := np.ptp(self.labels)):
            return False
        deviations = (self.labels - self.labels.mean()) / span
        squared_skewness = np.mean(deviations**3) ** 2 / np.mean(deviations**2) ** 3
        return bool(len(self.labels) < _LABELS_FOR_SKEW * squared_skewness)


def thin_groups(history: History) -> Iterator[str]:
    evaluated, names = history.plan.evaluated, history.estimand.groups
    if history.plan.binary or not (evaluated and names):
        return
    sizes = np.bincount(evaluated.pool.items.group, evaluated.pool.counts)
    basis = history.basis
    groups = _partly_labelled(basis, names, sizes.tolist(), basis.items.group.tolist())
    if small := [group for group in groups if len(group.labels) < _FEW_LABELS]:
        yield (
            f"Fewer than {_FEW_LABELS} labels are in {_named(small)}. If the outcome is skewed, "
            "such a group's interval covers less often than stated."
        )
    if history.plan.bounds:  # the interval then allows for skew, and for values not seen
        return
    strata = _strata(basis)
    if alike := [group for group in groups if group.is_alike_within(strata)]:
        yield (
            f"The labels are all alike in {_named(alike, 'group', 'groups')}, at least within "
            "strata. They show no variance, so such a group's interval is only a guess."
        )
    yield from _skewed(groups, "group", "groups")


def thin_strata(history: History) -> Iterator[str]:
    plan = history.plan
    if plan.bounds or len(history.basis.strata) == 1:
        return
    strata = _strata(history.basis)
    if alike := [stratum for stratum in strata if stratum.is_all_alike]:
        yield (
            f"The labels are all alike in {_named(alike, 'stratum', 'strata')}. The pool's "
            "interval takes such a stratum not to vary, and is too narrow if it does. The "
            "stratum's own interval is only a guess."
        )
    if plan.strata_are_categories:  # and so are shown, each with its interval
        yield from _skewed(strata, "stratum", "strata")


def _skewed(parts: list[_Part], singular: str, plural: str) -> Iterator[str]:
    if skewed := [part for part in parts if part.is_too_skewed]:
        yield (
            f"The labels are too skewed for their number in {_named(skewed, singular, plural)}. "
            f"Such a {singular}'s interval can cover far less often than stated."
        )


def _strata(basis: Basis) -> list[_Part]:
    of_label = [draw.stratum for draw in basis.labelled]
    return _partly_labelled(basis, basis.strata, basis.sizes.tolist(), of_label)


def _partly_labelled(
    basis: Basis, names: Sequence[str], sizes: Sequence[float], of_label: list[int]
) -> list[_Part]:
    """The parts that hold a label, and an item without one."""
    draws, values = basis.labelled, basis.labels.values
    places: dict[int, list[int]] = defaultdict(list)
    for place, part in enumerate(of_label):
        places[part].append(place)
    return [
        _Part(names[part], values[own], {draws[place].stratum for place in own})
        for part, own in sorted(places.items())
        if len(own) < sizes[part]
    ]


def _named(parts: list[_Part], singular: str = "", plural: str = "") -> str:
    names = listing(quoted(part.name) for part in parts)
    return f"{singular if len(parts) == 1 else plural} {names}".strip()
