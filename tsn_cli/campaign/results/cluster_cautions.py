"""What should make a reader doubt an interval that allows for clusters."""

from collections.abc import Iterator

import numpy as np

from tsn_cli.campaign.history import History
from tsn_cli.errors import quoted

_FEW_CLUSTERS = 30
_FEW_LABELS = 5


def cluster_cautions(history: History) -> Iterator[str]:
    beyond = history.beyond
    if beyond is None or beyond.column is None:
        return
    if (in_effect := round(beyond.in_effect)) < _FEW_CLUSTERS:
        clusters = f"only {beyond.clusters:,} clusters by {quoted(beyond.column)}"
        if beyond.clusters >= _FEW_CLUSTERS:
            clusters = (
                f"clusters by {quoted(beyond.column)} so unequal that they count as {in_effect}"
            )
        yield (
            f"The pool has {clusters}. With fewer than {_FEW_CLUSTERS}, an interval beyond the "
            "pool can cover less often than stated."
        )
    values = history.basis.labels.values
    commonest = np.unique(values, return_counts=True)[1].max()
    if len(values) - commonest < _FEW_LABELS <= commonest:
        yield (
            "Nearly all the labels are alike, so they cannot show whether the other kind comes in "
            "clusters. If it does, the interval beyond the pool is too narrow."
        )
