import copy
import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from tests.support import design, pool_population, simulate
from tsn_cli.estimation.batch_average import BatchAverage
from tsn_cli.estimation.stopping.goal import Goal
from tsn_cli.estimation.stratified_mean import StratifiedMean
from tsn_cli.sampling.batch import Scheme
from tsn_cli.sampling.batch_weights import cut_short
from tsn_cli.sampling.design import Guide
from tsn_cli.sampling.methods.guided.method import Guided
from tsn_cli.sampling.sample import Labels, Sample


class FixedStart:
    """A generator whose one uniform number the enumeration chooses."""

    start = 0.5

    def random(self, shape=()):
        return np.full(shape, self.start)


def roundings(method):
    """Each batch that the next uniform start can give, with its probability."""
    allocation = method.next_batch().allocation
    if allocation is None:
        return
    marks = np.cumsum(allocation.expected[0][np.argsort(-method.design.costs, kind="stable")])
    for low, high in itertools.pairwise(np.unique(np.r_[0, 1, np.round(-marks % 1, 9)])):
        method.rng.start = (low + high) / 2 if method.batches_done else 0.5
        yield high - low, method.next_batch()


def subsets(outcomes, count):
    found = Counter(itertools.combinations(sorted(outcomes), count))
    return [(times / found.total(), chosen) for chosen, times in found.items()]


def endings(method, left, stop_after):
    """Every way the run can end: its probability, and its batches with their labels."""
    batches = [] if method.batches_done == stop_after else list(roundings(method))
    if not batches:
        assert method.design.cost_of(method.sample.drawn)[0] <= method.budget
        yield 1.0, []
    for chance, batch in batches:
        for picks in itertools.product(*map(subsets, left, batch.counts[0])):
            chances, chosen = zip(*picks, strict=True)
            labels = Labels(batch.counts, np.array(sum(chosen, ()), dtype=float))
            branch = copy.deepcopy(method)
            branch.record(batch, labels)
            rest = [
                list((Counter(a) - Counter(b)).elements())
                for a, b in zip(left, chosen, strict=True)
            ]
            for probability, later in endings(branch, rest, stop_after):
                yield chance * np.prod(chances) * probability, [(batch, labels), *later]


def mean_estimate(kind, plan, paths, value_of=lambda label: label):
    total = 0
    for probability, batches in paths:
        labels = [Labels(batch.counts, value_of(seen.values)) for batch, seen in batches]
        estimator = kind.of(plan, Scheme.WEIGHTED, cut_short([b for b, _ in batches]), labels)
        total += probability * plan.shares @ estimator.strata().means[0]
    return total


ERRORS = [[1, 1, 0, 0], [1, 0, 0, 0, 0], [1, 0, 0]]
WRONG_SCORE = Guide(np.array([0.05, 0.4, 0.2]), np.array([0.5, 1.2, 1.0]), on_scale=True)
ZERO_ONE = {"binary": True, "bounds": (0, 1)}


@pytest.mark.parametrize("aim", ["interval", "estimate"])
@pytest.mark.parametrize(
    ("strata", "known", "budget", "batches", "stop_after"),
    [
        pytest.param(ERRORS, ZERO_ONE | {"guide": WRONG_SCORE}, 7, 3, np.inf, id="wrong score"),
        pytest.param(ERRORS, ZERO_ONE, 10, 3, np.inf, id="no score, strata run out"),
        pytest.param(ERRORS, ZERO_ONE | {"guide": WRONG_SCORE}, 9, 3, 2, id="interim"),
        pytest.param(
            [[0] * 4 + [9] * 2, [1] * 4 + [4] * 2], {"costs": [1, 1.5]}, 10, 3, np.inf, id="costs"
        ),
        pytest.param(
            [[0, 0, 2, 9], [1, 1, 1, 4, 4]], {"bounds": (0, 9)}, 6, 3, np.inf, id="continuous"
        ),
    ],
)
def test_unbiased_by_exact_enumeration(strata, known, budget, batches, stop_after, aim):
    plan, items = design([len(s) for s in strata], **known), np.concatenate(strata)
    method = Guided(Guided.Options(batches=batches, aim=aim), plan, budget, 1, FixedStart())
    paths = list(endings(method, strata, stop_after))
    assert sum(probability for probability, _ in paths) == pytest.approx(1)
    ours, plain = (mean_estimate(kind, plan, paths) for kind in (BatchAverage, StratifiedMean))
    assert ours == pytest.approx(items.mean(), abs=1e-8)
    assert abs(plain - items.mean()) > 1e-5  # so the adaptivity here is real

    # The same draws and plans serve a value that did not steer them.
    other = mean_estimate(BatchAverage, plan, paths, np.cos)
    assert other == pytest.approx(np.cos(items).mean(), abs=1e-8)


class Extended(Guided):
    """It spends a budget of 5, and is then extended to 9 in two more batches."""

    def next_batch(self):
        if self.sample.drawn.sum() < 5:
            return super().next_batch()
        self.budget = 9
        rule = Goal().rule(self.design, Guided, Guided.Options(batches=4), [9], 0.95)
        return super().next_batch(rule.pace(self.sample.drawn, 0, look=None))


@pytest.mark.parametrize("aim", ["interval", "estimate"])
def test_an_extension_settled_in_advance_is_unbiased_by_exact_enumeration(aim):
    strata = [[1, 1, 0, 0, 0], [1, 0, 0, 0, 0, 0]]
    plan = design([5, 6], **ZERO_ONE)

    def begun():
        method = Extended(Guided.Options(batches=2, aim=aim), plan, 5, 1, FixedStart())
        method.may_be_paced = True
        return method

    mean = plain = 0
    for probability, path in endings(begun(), strata, np.inf):
        method, (batches, labels) = begun(), zip(*path, strict=True)
        for step in path:
            method.record(*step)
        weighted = method.as_if_ended(list(batches), rounds=2, had_target=False)
        assert len(path) == 4 and all(batch.allocation.later.any() for batch in weighted[:3])
        estimator = BatchAverage.of(plan, Scheme.WEIGHTED, weighted, labels)
        mean += probability * plan.shares @ estimator.strata().means[0]
        plain += probability * plan.shares @ estimator.sample.means[0]
    assert mean == pytest.approx(3 / 11, abs=1e-8) and abs(plain - 3 / 11) > 1e-5


def scored_pool(slope):
    rng = np.random.default_rng(1)
    margin = rng.gamma(2, 2, 20_000)
    loss = rng.random(len(margin)) < 1 / (1 + np.exp(slope * margin + 2 * (slope == 0)))
    frame = pd.DataFrame({"confidence": 1 / (1 + np.exp(-margin)), "loss": loss})
    frame.to_csv("pool.csv", index=False)
    population = pool_population(confidence="confidence")
    summary = simulate(
        population=population, budgets=[200], methods=["proportional", "guided"], replications=3000
    )
    return summary.set_index("method")


def test_a_good_score_saves_labels():
    summary = scored_pool(slope=1)
    assert summary.loc["guided", "re_high"] < summary.loc["proportional", "re_low"]
    assert abs(summary.loc["guided", "bias"]) < 3.5 * summary.loc["guided", "sd"] / np.sqrt(3000)


def test_a_useless_score_costs_little():
    rmse = scored_pool(slope=0)["rmse"]
    assert (rmse["guided"] / rmse["proportional"]) ** 2 < 1.1 + 3 * np.sqrt(4 / 3000)


def test_each_aim_wins_at_what_it_aims_for():
    rng = np.random.default_rng(1)
    confidence = 1 / (1 + np.exp(-rng.gamma(5, 1.8, 20_000)))
    loss = rng.random(20_000) > confidence
    pd.DataFrame({"confidence": confidence, "loss": loss}).to_csv("pool.csv")
    methods = ["random", {"method": "guided", "aim": ["interval", "estimate"]}]
    population = pool_population(confidence="confidence")
    summary = simulate(population=population, budgets=[300], methods=methods, replications=2000)
    _, random, interval, estimate = summary.itertuples()
    assert interval.width < 0.8 * random.width < random.width < estimate.width
    assert estimate.rmse < 0.8 * interval.rmse < interval.rmse < 0.8 * random.rmse


def test_without_bounds_the_two_aims_are_one():
    summary = simulate(methods=[{"method": "guided", "aim": ["interval", "estimate"]}])
    by_aim = summary.groupby("variant")["rmse"].apply(list)
    assert by_aim["aim=interval"] == by_aim["aim=estimate"]


def documented_estimate(size, batches, bounded):
    """One stratum's mean and variance by docs/methods/guided.md, one number at a time."""
    everything = [y for *_, labels in batches for y in labels]
    mean, n = np.mean(everything), len(everything)
    estimate, unassigned, bought, scatter, steady, rounding = 0, 1, [], 0, 0, 0
    for e, m, later, labels in batches:
        remaining = size - len(bought)
        own = (sum(bought) + remaining * m + remaining / e * sum(y - m for y in labels)) / size
        taken = e * (remaining - e - later) / ((e + later) * (remaining - e)) if later else 1
        estimate += unassigned * taken * own
        own_weight = unassigned * taken * remaining / (size * e)
        squared_weight = own_weight**2 * (1 - e / remaining)
        scatter += squared_weight * sum((y - mean) ** 2 for y in labels) * n / (n - 1)
        steady += np.var(everything, ddof=1) * e * squared_weight
        rounding += own_weight**2 * (e % 1) * (1 - e % 1) * (m - mean) ** 2
        unassigned *= 1 - taken
        bought += labels
    return estimate, rounding + ((scatter + steady) / 2 if bounded else scatter)


@pytest.mark.parametrize("bounds", [None, (-20, 30)])
def test_the_estimate_and_its_variance_are_the_documented_ones(bounds):
    plan, rng = design([60, 90, 200], bounds=bounds), np.random.default_rng(1)
    method = Guided(Guided.Options(batches=4), plan, 50, 1, rng)
    estimator = BatchAverage(plan, Scheme.WEIGHTED, Sample(1, 3))
    by_stratum = [[], [], []]
    while (batch := method.next_batch()).counts.any():
        values = [rng.normal(5, 3 - h, n).tolist() for h, n in enumerate(batch.counts[0])]
        labels = Labels(batch.counts, np.concatenate(values))
        method.record(batch, labels)
        estimator.read([(batch, labels)])
        expected, centre, later_batches, later_labels = (
            row[0] for row in vars(batch.allocation).values()
        )
        for h, rows in enumerate(by_stratum):
            rows.append((expected[h], centre[h], later_batches[h] * later_labels[h], values[h]))
    strata = estimator.strata()
    for h, rows in enumerate(by_stratum):
        documented = documented_estimate(plan.sizes[h], rows, bool(bounds))
        assert (strata.means[0, h], strata.variances[0, h]) == pytest.approx(documented)


@pytest.mark.parametrize("aim", ["interval", "estimate"])
def test_weights_that_serve_many_statistics_are_unbiased_for_each(aim):
    """The items are told apart by their tenths, which the method never sees."""
    strata = [[1.1, 1.2, 0.3, 0.4], [1.5, 0.6, 0.7, 0.7, 0.7]]
    steering = {"stakes": np.array([1, 0.3]), "useful_weight": 3.0, "serves_many_statistics": True}
    plan = design([4, 5], **ZERO_ONE, **steering)

    class SeesSurprises(Guided):
        def record(self, batch, labels):
            super().record(batch, Labels(labels.counts, np.floor(labels.values)))

    method = SeesSurprises(Guided.Options(batches=3, aim=aim), plan, 6, 1, FixedStart())
    stands_for = Counter()
    for probability, batches in endings(method, strata, np.inf):
        estimator = BatchAverage(plan, Scheme.WEIGHTED, Sample(1, 2))
        estimator.read(batches)
        drawn = [
            (stratum, item)
            for stratum in (0, 1)
            for _, labels in batches
            for item in labels.values
            if item in strata[stratum]
        ]
        totals = np.zeros(2)
        for (stratum, item), weight in zip(drawn, estimator.label_weights(), strict=True):
            stands_for[item] += probability * weight * len(strata[stratum])
            totals[stratum] += weight * item
        assert totals == pytest.approx(estimator.strata().means[0])
    assert stands_for == pytest.approx(Counter(strata[0] + strata[1]))
