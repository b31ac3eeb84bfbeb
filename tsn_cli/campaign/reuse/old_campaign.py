"""Reading all that a campaign can hand on. Its file is never written to."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tsn_cli.campaign.basis import with_values
from tsn_cli.campaign.history import History
from tsn_cli.campaign.reuse import item_factors
from tsn_cli.campaign.reuse.earlier import Earlier
from tsn_cli.campaign.reuse.item_factors import NOWHERE
from tsn_cli.campaign.setup.same_pool import strata_as_stored
from tsn_cli.campaign.setup.shuffled_pool import stored_rows
from tsn_cli.campaign.store.ledger import open_ledger
from tsn_cli.errors import InputError
from tsn_cli.files.table import Table


@dataclass(frozen=True)
class OldCampaign:
    name: str  # of its file
    history: History
    ids: "pd.Index[str]"  # of its pool
    cells: pd.DataFrame  # by id. Before format 5 it has only the rows that the budget could reach
    earlier: Earlier


def read_old_campaign(path: Path, table: Table, new_ids: "pd.Series[str]") -> OldCampaign:
    """The new pool is needed only if the file holds too little of its own."""
    with open_ledger(path) as ledger:
        history = History.read(ledger)
        cells, strata = stored_rows(ledger)
        factors = ledger.item_factors() if history.reused else None
    plan, ids = history.plan, cells.index
    if plan.weights:
        raise InputError(
            f"{path}: has weights from {plan.weight!r}, and the labels of such a campaign cannot "
            "be reused. Leave out --reuse."
        )
    if not (history.reused or with_values(history.basis.draws)):
        raise InputError(
            f"{path}: has no complete batch with a label, so there is nothing to reuse. Label it "
            "first, or leave out --reuse."
        )
    if len(ids) < plan.pool_size:
        if (found := strata_as_stored(plan, table, new_ids)) is None:
            raise InputError(
                f"{path}: is from tsn 1.0.0, which kept only part of its pool. So {table.source} "
                "must have the same ids in the same order, and the column that made the strata. "
                "Reuse it on the very same pool first, and then reuse that campaign on this one."
            )
        ids, strata = pd.Index(new_ids), found.of_row

    drawn = [draw.id for draw in (*history.reused_draws, *history.draws)]
    rows = dict(zip(drawn, ids.get_indexer(pd.Index(drawn)).tolist(), strict=True))
    own_strata = np.where(strata < len(plan.sizes), strata, NOWHERE)
    stored = item_factors.unpacked(factors, ids) if factors else None
    earlier = Earlier.of(path.name, history, own_strata, stored, rows)
    return OldCampaign(path.name, history, ids, cells, earlier)
