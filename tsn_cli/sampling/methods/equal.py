from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.methods.planned import Planned


class Equal(Planned):
    """The same number of labels in every stratum, whatever they cost."""

    learns_from_pilot = False

    def weights(self) -> Floats:
        return self.design.costs  # cancels the division by cost in the marginal gain
