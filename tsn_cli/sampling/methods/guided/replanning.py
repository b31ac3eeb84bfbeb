"""Weights for a run that ends elsewhere than expected. See docs/methods/stopping.md."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.batch import Batch
from tsn_cli.sampling.batch_weights import BatchWeights
from tsn_cli.sampling.design import Design
from tsn_cli.sampling.methods.guided.outlook import Outlook, Standing

Record = Sequence[tuple[Standing, Batch]]

_LEVERAGE = 4 / 3  # a large batch's weight moves by about 3/4 of a change in the money after it


def replanned(
    record: Record, design: Design, horizon: Floats, luck: Floats | None = None
) -> tuple[list[Batch], BatchWeights]:
    """Each batch with the later labels that it would have allowed for, had it known the horizon.

    It goes by its own standing, so only the horizon and `luck` can bring a later label into it.
    """
    batches, weights = [], BatchWeights(design, len(horizon))
    cheapest = design.costs.min()
    for number, (standing, batch) in enumerate(record):
        allocation = batch.known_allocation
        money_after = np.maximum(
            horizon - design.cost_of(standing.drawn + allocation.expected), cheapest
        )
        if luck is not None:
            money_after = money_after * np.exp(-_LEVERAGE * luck[number])
        outlook = Outlook(design, standing, weights.unassigned, horizon)
        targets = outlook.targets(money_after + design.cost_of(allocation.expected))
        later = outlook.labels(targets, money_after, set_aside=allocation.expected)
        later = np.maximum(later, outlook.fewest_later(money_after))
        has_later = horizon - design.cost_of(standing.drawn + batch.counts) > cheapest / 2
        allocation = replace(allocation, later_batches=has_later[:, None] * 1.0, later_labels=later)
        weights.assign(allocation, standing.drawn)
        batches.append(Batch(batch.counts, allocation))
    return batches, weights


def own_luck(record: Record, design: Design, horizon: Floats, earlier: int) -> Floats:
    """By batch and run, the log of how far a batch's own labels have moved the `horizon`.

    Clean labels bring the end nearer and so raise their own weight, which is the bias of stopping.
    The `earlier` batches were drawn for another goal and made no forecast, so they go together.
    """
    moved_so_far = np.zeros((len(record) + 1, len(horizon)))
    for number, (standing, batch) in enumerate(record):
        allocation, spent = batch.known_allocation, design.cost_of(standing.drawn)
        forecast = spent + design.cost_of(allocation.expected + allocation.later)
        # A forecast takes all labels to be like those so far, but they are only a part.
        moved_so_far[number] = spent / horizon * np.log(forecast / horizon)
    moved = moved_so_far[earlier:]
    luck = np.concatenate([moved[:1].repeat(earlier, axis=0), np.diff(moved, axis=0)])
    return np.asarray(luck * (1 - horizon / design.cost_of(design.capacity)))  # none in a census
