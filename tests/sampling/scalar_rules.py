"""The paper's pseudocode, one number at a time, sharing no code with the package.

`units[h]` lists stratum h's outcomes in the order they are revealed.
"""

from statistics import variance


def _argmax(priorities, counts, sizes, rng):
    feasible = [h for h, size in enumerate(sizes) if counts[h] < size]
    top = max(priorities[h] for h in feasible)
    tied = [h for h in feasible if priorities[h] == top]
    return tied[0] if len(tied) == 1 else tied[int(rng.random() * len(tied))]


def _by_marginal_gain(units, sizes, budget, rng, m0, variance_of):
    counts = [m0] * len(sizes)
    while sum(counts) < budget:
        gains = [
            size**2 * variance_of(seen[:n]) / (n * (n + 1))
            for size, seen, n in zip(sizes, units, counts, strict=True)
        ]
        counts[_argmax(gains, counts, sizes, rng)] += 1
    return counts


def two_stage(units, sizes, budget, rng, m0):
    return _by_marginal_gain(units, sizes, budget, rng, m0, lambda seen: variance(seen[:m0]))


def plugin_greedy(units, sizes, budget, rng, m0):
    return _by_marginal_gain(units, sizes, budget, rng, m0, variance)


def ts_neyman(units, sizes, budget, rng, m0, nu0, s0_sq):
    """Algorithm 1."""

    def posterior_draw(seen):
        freedom = len(seen) - 1
        return (nu0 * s0_sq + freedom * variance(seen)) / rng.chisquare(nu0 + freedom)

    return _by_marginal_gain(units, sizes, budget, rng, m0, posterior_draw)


def h_clip_ogd(units, sizes, budget, rng, m0, c_eta, c_eps, beta):
    """Algorithm 2. Exhausted strata get probability zero."""
    strata, eta = range(len(sizes)), c_eta / budget**0.5
    counts, q = [m0] * len(sizes), [1 / len(sizes)] * len(sizes)
    for t in range(sum(counts) + 1, budget + 1):
        epsilon = min(1 / (2 * len(sizes)), c_eps * t**-beta)
        kept = 1 - len(sizes) * epsilon
        p = [kept * q[h] + epsilon for h in strata]
        gradient = [
            -((sizes[h] / sum(sizes)) ** 2) * variance(units[h][: counts[h]]) / p[h] ** 2
            for h in strata
        ]
        chances = [p[h] * (counts[h] < sizes[h]) for h in strata]
        point = (1 - rng.random()) * sum(chances)
        counts[next(h for h in strata if sum(chances[: h + 1]) >= point)] += 1
        q = project([q[h] - eta * kept * gradient[h] for h in strata])
    return counts


def project(point):
    """Onto the simplex, by sorting."""
    ordered = sorted(point, reverse=True)
    shift = max((sum(ordered[:k]) - 1) / k for k in range(1, len(point) + 1))
    return [max(value - shift, 0) for value in point]
