"""The estimator that suits each way of drawing."""

from tsn_cli.estimation.batch_average import BatchAverage
from tsn_cli.estimation.estimator import Estimator
from tsn_cli.estimation.stratified_mean import StratifiedMean
from tsn_cli.sampling.batch import Scheme

ESTIMATORS: dict[Scheme, type[Estimator]] = {
    Scheme.SIMPLE: StratifiedMean,
    Scheme.FIXED: StratifiedMean,
    Scheme.ADAPTIVE: StratifiedMean,
    Scheme.WEIGHTED: BatchAverage,
}
