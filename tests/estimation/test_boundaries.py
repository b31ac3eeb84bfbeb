"""Critical values against published ones, and against SciPy's own integration."""

from statistics import NormalDist

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from tests.support import design
from tsn_cli.estimation.stopping.boundaries import critical_value
from tsn_cli.estimation.stopping.claim import Claim
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.sampling.methods.guided.method import Guided

NORMAL = NormalDist()


def test_the_obrien_fleming_vector():
    """SAS's figures, as gsDesign's vignettes quote them: four equal looks, one-sided 2.5%."""
    found = []
    for looks in range(1, 5):
        spent = 2 - 2 * NORMAL.cdf(NORMAL.inv_cdf(1 - 0.025 / 2) / (looks / 4) ** 0.5)
        found.append(critical_value(range(1, looks + 1), found, spent))
    assert found == pytest.approx([4.33263, 2.96333, 2.35902, 2.01409], abs=5e-4)


@pytest.mark.parametrize(("looks", "pocock"), [(1, 1.960), (2, 2.178), (5, 2.413), (10, 2.555)])
def test_pococks_constants(looks, pocock):
    assert critical_value(range(1, looks + 1), [], 0.025) == pytest.approx(pocock, abs=1e-3)


def chance_by_scipy(rule, size):
    """Of a false pass at any look, for a normal estimate from a sample without replacement."""
    variances = 1 / rule.looks - 1 / size
    ratios = np.minimum.outer(variances, variances) / np.maximum.outer(variances, variances)
    levels = rule.working_levels(rule.looks.astype(int)[:, None])
    limits = [NORMAL.inv_cdf((1 + level) / 2) for level in levels]
    return 1 - multivariate_normal(cov=ratios**0.5, seed=1, abseps=1e-4).cdf(limits)


@pytest.mark.parametrize(
    ("budgets", "bounds", "is_of_a_mean", "chance"),
    [
        ([500], (0, 1), True, 0.04),
        ([500], (0, 1), False, 0.03),
        ([500], None, True, 0.02),
        ([200, 500], (0, 1), True, 0.045),
        ([200, 300, 900], (0, 1), True, 0.0475),
    ],
)
def test_all_looks_together_spend_what_the_docs_say(budgets, bounds, is_of_a_mean, chance):
    goal = Goal(claim=Claim("below", 0.5))
    rule = goal.rule(
        design([1000], bounds=bounds), Guided, Guided.Options(), budgets, goal.level, is_of_a_mean
    )
    assert rule.looks[0] == 60 and set(budgets) <= set(rule.looks)
    assert (rule.looks[1:] / rule.looks[:-1]).max() < 1.32
    assert chance_by_scipy(rule, 1000) == pytest.approx(chance, abs=5e-4)


def test_the_example_in_the_docs():
    goal, pool = Goal(claim=Claim("below", 0.5)), design([10**6], bounds=(0, 1))
    rule = goal.rule(pool, Guided, Guided.Options(), [2000], goal.level)
    (level,) = rule.working_levels(np.array([[2000]]))
    assert (len(rule.looks), round(NORMAL.inv_cdf((1 + level) / 2), 2)) == (15, 2.52)
