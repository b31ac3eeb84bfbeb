"""What a campaign of format 1 keeps, so that it goes on as it began."""

from typing import Any

import numpy as np

from tsn_cli.campaign.store.format_6 import TrustingGuided
from tsn_cli.estimation.batch_average import BatchAverage
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.batch import Batch
from tsn_cli.sampling.sample import Labels


def upgraded_plan(stored: dict[str, Any]) -> dict[str, Any]:
    """The plan with the choices that format 1 left unsaid. The file itself is not changed."""
    if "format_1_skips" in stored or stored["method"] != "guided":
        return stored
    return stored | {"options": stored["options"] | {"aim": "estimate"}, "format_1_skips": True}


class GuidedWithoutRetries(TrustingGuided):
    def _with_retries(self, expected: Floats, spend: Floats) -> Floats:
        return expected


class RunningSkips(BatchAverage):
    """Each batch's estimate counts the skips so far as their stratum's mean at that moment."""

    _settled_total: Floats | float = 0.0
    _settled_weight: Floats | float = 0.0

    def weigh(self, batch: Batch, labels: Labels) -> None:
        super().weigh(batch, labels)
        in_later_batches = self._batch_weights.unassigned * self.design.item_shares
        weight_so_far = self._skipped_weight - in_later_batches * self.sample.skipped
        stand_in = self.sample.means - self._origin
        self._settled_total += (weight_so_far - self._settled_weight) * stand_in
        self._settled_weight = weight_so_far

    def _skips_total(self) -> Floats:
        return np.asarray(self._settled_total)

    def _drawing_variance(self) -> Floats:
        """The scatter alone, which keeps the standard error too."""
        return self._label_scatter()
