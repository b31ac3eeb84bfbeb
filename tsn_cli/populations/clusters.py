"""The column that says which items came into the pool together."""

import pandas as pd

from tsn_cli.errors import InputError
from tsn_cli.files import columns
from tsn_cli.files.table import Table
from tsn_cli.sampling.pool_sample import PoolSample


def cluster_name(cell: str) -> str:
    """A stray space must not split a cluster, as that would narrow the interval."""
    return " ".join(columns.as_name(cell).split())


def read_pool_sample(table: Table, cluster: str | None) -> PoolSample:
    """Without a `cluster`, each item came by itself."""
    if cluster is None:
        if len(table) < 2:
            raise InputError(f"{table.source}: one item says nothing of what lies beyond the pool.")
        return PoolSample(len(table))
    cluster_of, names = pd.factorize(columns.names(table, cluster).map(cluster_name))
    if len(names) < 2:
        raise InputError(
            f"{table.source}: column {cluster!r} has one value, and one cluster says nothing of "
            "how clusters vary. Name another column."
        )
    return PoolSample(len(names), cluster_of)
