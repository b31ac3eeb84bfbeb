from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.methods.proportional import Proportional


class Random(Proportional):
    """A simple random sample: the whole pool is its one stratum."""

    scheme = Scheme.SIMPLE
