from tsn_cli.sampling.allocation import marginal_gain
from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.methods.sequential import PilotOptions, Sequential


class PluginGreedy(Sequential):
    """The marginal-gain rule with current sample variances, and no floor under them."""

    Options = PilotOptions

    def priority(self, drawn: Counts) -> Floats:
        return marginal_gain(self.design.shares**2 * self.sample.variances, drawn)
