"""The interval of the AUC where the labels show no spread."""

import numpy as np
import pandas as pd
import pytest

from tests.estimation.test_metrics import statistics_of
from tsn_cli.estimation.metrics.catalogue import AUC
from tsn_cli.estimation.metrics.estimand import Estimand


def auc_of(label, first, second=None):
    sample = pd.DataFrame({"stratum": 0, "prediction": 0, "label": label, "p": first})
    sample["versus_p"] = first if second is None else second
    estimand = Estimand(AUC, ("0", "1"), 1, two_models=second is not None)
    return statistics_of(sample, [10**6], estimand)[estimand.headline]


def test_one_positive_that_both_models_rank_first_does_not_make_them_equal():
    found = auc_of([0] * 9 + [1], np.linspace(0, 1, 10), np.linspace(0, 1, 10) ** 2)
    assert found.estimate == 0 and found.low < -0.4 and found.high > 0.4


def test_a_perfect_ranking_allows_for_three_unseen_positives_among_the_negatives():
    """Each would be outscored by a share u of the negatives, and the mean of u^2 is 1/3."""
    found = auc_of([0] * 900 + [1] * 100, np.linspace(0, 1, 1000))
    assert (found.estimate, found.high) == (1, 1)
    assert 1 - found.low == pytest.approx(3 / 103 * np.sqrt(1 / 3), rel=0.03)


def test_tied_scores_give_a_half_with_no_standard_error():
    found = auc_of([0, 0, 1] * 20, 0.3)
    assert (found.estimate, found.se) == (pytest.approx(0.5), 0) and found.low < 0.499
