from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.methods.planned import Planned


class Proportional(Planned):
    """Labels in proportion to stratum size, whatever they cost, rounded by Huntington-Hill."""

    learns_from_pilot = False

    def weights(self) -> Floats:
        return self.design.squared_shares * self.design.costs
