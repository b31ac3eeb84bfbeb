"""The stratified moments of a value that each label has, for each group by itself."""

from tsn_cli.estimation.metrics.labels import WeightedLabels, sums_by
from tsn_cli.estimation.metrics.panels import Domains
from tsn_cli.estimation.metrics.spread import Spread
from tsn_cli.sampling.arrays import Floats


def domain_sums(labels: WeightedLabels, domains: Domains, values: Floats) -> Floats:
    """Runs by domains."""
    place = labels.run * domains.count + domains.of(labels.items)
    return sums_by(place, values, (labels.runs, domains.count))


def domain_spread(labels: WeightedLabels, domains: Domains, influences: Floats) -> Spread:
    """Of each domain's weighted sum of influences, as runs by domains."""
    shape = (labels.runs, domains.count, labels.counts.shape[1])
    place = (labels.run * shape[1] + domains.of(labels.items)) * shape[2] + labels.items.stratum
    powers = [sums_by(place, labels.chances * influences**n, shape) for n in (1, 2, 3, 4)]
    # A lone label has no mean to go by, and scatters about the domain's own figure.
    centre = powers[0] * (labels.counts > 1)[:, None]
    return Spread.of(powers, centre, labels.variance_weights[:, None], labels.moves[:, None])
