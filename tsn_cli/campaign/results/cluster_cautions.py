"""What should make a reader doubt an interval beyond the pool."""

from collections.abc import Iterator

import numpy as np

from tsn_cli.campaign.beyond_pool import sampled_units
from tsn_cli.campaign.history import History

_FEW_CLUSTERS = 30
_FEW_LABELS = 5


def cluster_cautions(history: History) -> Iterator[str]:
    beyond = history.beyond
    if beyond is None or not (beyond.column or history.plan.weights):
        return
    if (in_effect := round(beyond.in_effect)) < _FEW_CLUSTERS:
        named = sampled_units(beyond.column)
        held = f"only {beyond.clusters:,} {named}"
        if beyond.clusters >= _FEW_CLUSTERS:
            held = f"{named} so unequal that they count as {in_effect}"
        yield (
            f"The pool has {held}. With fewer than {_FEW_CLUSTERS}, an interval beyond the pool "
            "can cover less often than stated."
        )
    values = history.basis.labels.values
    commonest = np.unique(values, return_counts=True)[1].max()
    if beyond.column and len(values) - commonest < _FEW_LABELS <= commonest:
        yield (
            "Nearly all the labels are alike, so they cannot show whether the other kind comes in "
            "clusters. If it does, the interval beyond the pool is too narrow."
        )
