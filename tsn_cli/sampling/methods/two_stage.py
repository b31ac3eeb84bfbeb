from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.batch import Batch
from tsn_cli.sampling.methods.planned import Planned
from tsn_cli.sampling.methods.sequential import PilotOptions
from tsn_cli.sampling.sample import Labels


class TwoStage(Planned):
    """Neyman allocation for the pilot's sample variances."""

    Options = PilotOptions

    def record(self, batch: Batch, labels: Labels) -> None:
        super().record(batch, labels)
        if self.batches_done == 1:
            self._pilot_variances = self.sample.variances.copy(order="K")

    def weights(self) -> Floats:
        return self.design.staked_shares**2 * self._pilot_variances
