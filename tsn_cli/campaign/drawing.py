"""Drawing the items that are to be labelled next."""

import numpy as np

from tsn_cli.campaign.history import History
from tsn_cli.campaign.results.out_of_reach import out_of_reach_warning
from tsn_cli.campaign.store.ledger import Ledger, StoredBatch
from tsn_cli.campaign.store.plan import Item
from tsn_cli.errors import warn
from tsn_cli.sampling.arrays import Counts
from tsn_cli.sampling.batch import BatchAllocation
from tsn_cli.sampling.seeds import stream


def items_to_label(ledger: Ledger) -> list[Item]:
    return [ledger.item(item_id) for item_id in ids_to_label(ledger)]


def ids_to_label(ledger: Ledger) -> list[str]:
    """Those that are pending, after drawing a new batch if none was."""
    if pending := ledger.pending_ids():
        return pending
    rng = stream(ledger.plan.seed, "batch", ledger.batch_count() + 1)
    if left := ledger.left_of_round():  # which needs no look at the labels, and so takes no time
        _hand_out(ledger, np.array(left), None, ledger.plan.method_options.batch_size, rng)
    else:
        _start_round(ledger, rng)
    return ledger.pending_ids()


def _start_round(ledger: Ledger, rng: np.random.Generator) -> None:
    history = History.read(ledger)
    drawn = history.next_round(rng)
    if not drawn.counts.any():
        return
    if warning := out_of_reach_warning(history):
        warn(warning)
    most = history.stopping_rule.most_at_once if history.plan.is_paced else None
    _hand_out(ledger, drawn.counts[0], drawn.allocation, most, rng)


def _hand_out(
    ledger: Ledger,
    counts: Counts,
    allocation: BatchAllocation | None,
    most: int | None,
    rng: np.random.Generator,
) -> None:
    """Make a batch of what a round still holds, or of `most` of its items, taken at random."""
    left: list[int] = []
    if most and counts.sum() > most:
        taken = rng.multivariate_hypergeometric(counts, most)
        counts, left = taken, (counts - taken).tolist()
    order = rng.permutation(int(counts.sum())).tolist()
    ledger.add_batch(StoredBatch(allocation, left), counts, order)
