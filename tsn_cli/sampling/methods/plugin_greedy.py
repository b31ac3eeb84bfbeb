from tsn_cli.sampling.allocation import marginal_gain
from tsn_cli.sampling.arrays import Floats
from tsn_cli.sampling.methods.sequential import PilotOptions, Sequential


class PluginGreedy(Sequential):
    """The marginal-gain rule with current sample variances, and no floor under them."""

    Options = PilotOptions

    def priority(self, drawn: Floats) -> Floats:
        return marginal_gain(self.squared_shares * self.sample.variances, drawn)
