import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tsn_cli.populations.strata.crossing import Crossing
from tsn_cli.populations.strata.stratify import Strata


def parts(rng, count, rows):
    chances = rng.dirichlet(np.ones(count) / 2)
    return Strata.of_those_used([str(n) for n in range(count)], rng.choice(count, rows, p=chances))


def cut(rng, kinds, groups, quota, budget, pilot=1):
    score = rng.random(len(kinds.of_row)).round(2)
    stakes = rng.random(len(kinds.names))[kinds.of_row] + 0.01
    return score, *Crossing(kinds, groups, quota, True).cut(
        score, score + 0.1, stakes, budget, pilot, fine=True
    )


@given(
    seed=st.integers(0, 999),
    kinds=st.sampled_from([1, 2, 6, 300]),
    groups=st.sampled_from([1, 3, 400]),
    budget=st.integers(2, 900),
    pilot=st.sampled_from([1, 2]),
)
def test_any_budget_can_pay_for_its_strata(seed, kinds, groups, budget, pilot):
    rng = np.random.default_rng(seed)
    _, strata, quotas = cut(
        rng, parts(rng, kinds, 2000), parts(rng, groups, 2000), 0, budget, pilot
    )
    assert strata.sizes.all() and len(set(strata.names)) == len(strata.names)
    assert (quotas <= strata.sizes).all()
    assert np.minimum(np.maximum(quotas, pilot), strata.sizes).sum() <= budget


@given(seed=st.integers(0, 999), quota=st.integers(1, 9), spare=st.integers(0, 300))
def test_every_group_gets_its_quota_from_any_budget_that_covers_them(seed, quota, spare):
    rng = np.random.default_rng(seed)
    groups = parts(rng, 40, 2000)
    needed = np.minimum(quota, groups.sizes)
    _, strata, quotas = cut(rng, parts(rng, 2, 2000), groups, quota, needed.sum() + spare)
    group_of = [set(members) for members in strata.split(groups.of_row)]
    assert all(len(members) == 1 for members in group_of)
    assert (np.bincount([members.pop() for members in group_of], quotas) >= needed).all()
    assert np.maximum(quotas, 1).sum() <= needed.sum() + spare


def test_the_score_is_cut_inside_each_group_and_kind():
    rng, codes = np.random.default_rng(1), np.arange(4000)
    kinds, groups = Strata(("a", "b"), codes % 2), Strata(("x", "y"), codes // 2000)
    score, strata, _ = cut(rng, kinds, groups, 0, 400)
    ranges = {}
    for name, rows in zip(strata.names, strata.rows, strict=True):
        (cell,) = {f"{'xy'[row // 2000]}, {'ab'[row % 2]}" for row in rows}
        assert name.endswith(f"({cell})")
        ranges.setdefault(cell, []).extend([score[rows].min(), score[rows].max()])
    assert all(len(ends) >= 6 and ends == sorted(ends) for ends in ranges.values())
