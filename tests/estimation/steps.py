import numpy as np

from tests.support import design
from tsn_cli.estimation.stratified_mean import StratifiedMean
from tsn_cli.sampling.batch import Batch, Scheme
from tsn_cli.sampling.sample import Labels, Sample

HUGE = 10**12


def interval(strata, sizes, bounds=None, level=0.95, binary=False, scheme=Scheme.FIXED):
    """The low end, the estimate and the high end, from each stratum's labels."""
    plan = design(sizes, bounds=bounds, binary=binary)
    counts = np.array([[len(labels) for labels in strata]])
    estimator = StratifiedMean(plan, scheme, Sample(1, len(sizes)))
    estimator.read([(Batch(counts), Labels(counts, np.concatenate(strata).astype(float)))])
    found = estimator.interval(level)
    return found.low[0], found.estimate[0], found.high[0]
