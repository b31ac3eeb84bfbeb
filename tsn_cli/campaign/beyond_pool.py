"""How a campaign's pool came about, if its intervals are to reach beyond it."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tsn_cli.campaign.store.ledger import Draw, Ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, quoted
from tsn_cli.sampling.pool_sample import PoolSample, clusters_in_effect


@dataclass(frozen=True)
class BeyondPool:
    clusters: int
    in_effect: float  # as `clusters_in_effect` gives them
    column: str | None = None  # or else each item is a cluster
    cluster_of: dict[str, int] | None = None  # by id, for at least the items that were drawn

    @classmethod
    def of_items(cls, plan: Plan) -> "BeyondPool":
        return cls(plan.pool_size, plan.clusters_in_effect or plan.pool_size)

    def sample(self, labelled: list[Draw]) -> PoolSample:
        if self.cluster_of is None:
            return PoolSample(self.clusters)
        numbers = [self.cluster_of[draw.id] for draw in labelled]
        return PoolSample(self.clusters, np.array(numbers, dtype=np.int64))


def sampled_units(column: str | None) -> str:
    """What the pool is a sample of, in words."""
    return f"clusters by {quoted(column)}" if column else "items"


def own_beyond_pool(ledger: Ledger) -> BeyondPool | None:
    """What the campaign was started with."""
    plan = ledger.plan
    if not plan.clusters:
        return None
    if plan.cluster is None:
        return BeyondPool.of_items(plan)
    if plan.reused_from:  # the rows of the reused labels are in the reserve
        return by_stored_column(ledger, plan.cluster, "the campaign")
    from tsn_cli.files.table import positions_of
    from tsn_cli.populations.clusters import cluster_name

    place, numbers = positions_of(plan.cluster, plan.columns)[0], dict[str, int]()
    cluster_of = {
        item.id: numbers.setdefault(cluster_name(item.cells[place]), len(numbers))
        for item in ledger.drawn_items()
    }
    return BeyondPool(plan.clusters, plan.clusters_in_effect, plan.cluster, cluster_of)


def by_stored_column(ledger: Ledger, column: str, source: str) -> BeyondPool:
    """This reads all of the pool that the campaign holds. `source` names it in an error."""
    from tsn_cli.campaign.setup.shuffled_pool import stored_rows
    from tsn_cli.files.paths import with_paths
    from tsn_cli.files.reading import read_table
    from tsn_cli.populations.clusters import read_pool_sample
    from tsn_cli.populations.weights import read_masses

    cells, _ = stored_rows(ledger)
    table = replace(read_table(cells.reset_index(drop=True), []), source=source)
    table = with_paths(table, [column])
    if (is_blank := table.text(column).eq("").to_numpy(dtype=bool)).any():
        raise InputError(
            f"{source}: item {cells.index[is_blank][0]!r} is blank in column {column!r}, so its "
            "cluster is not known. Name another column."
        )
    sample = read_pool_sample(table, column)
    numbers, masses = np.asarray(sample.cluster_of), None
    with suppress(InputError):  # without the file, a decimal comma can be in doubt
        masses, _ = read_masses(table, ledger.plan.weight)
    cluster_of = dict(zip(cells.index, numbers.tolist(), strict=True))
    return BeyondPool(sample.clusters, clusters_in_effect(numbers, masses), column, cluster_of)
