"""What is said of the error that comes of the pool's being a sample."""

from tsn_cli.campaign.beyond_pool import sampled_units
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.estimation.stopping.claim import UNDECIDED
from tsn_cli.formatting import precision_of, rounded

_NOTICEABLY = 1.1  # times as wide


def about_the_pool(status: Status, plan: Plan) -> list[str]:
    """What the interval is of, unless that makes little difference."""
    if status.low is None or status.high is None:
        return []
    if (floor := status.floor) is not None:
        return [_about_the_floor(status, plan, floor), *_claim_within_floor(status, plan, floor)]
    low, high = status.beyond_low, status.beyond_high
    if low is None or high is None or high - low <= _NOTICEABLY * (status.high - status.low):
        return []
    limits = " to ".join(rounded(limit, precision_of(low, high)) for limit in (low, high))
    return [
        f"The interval is of this pool alone. If the pool is a sample of something larger, "
        f"--beyond-pool gives {limits}."
    ]


def pool_as_a_sample(status: Status) -> str:
    return f"a random sample of {status.clusters:,} {sampled_units(status.cluster)}"


def needs_more_pool(status: Status) -> str:
    needs = f"A half-width of {status.half_width:g} needs a larger pool, and not more labels"
    if status.clusters_needed is None:  # the target is at the very floor
        return f"{needs}."
    roughly = max(float(f"{status.clusters_needed:.2g}"), (status.clusters or 0) + 1)
    unit = "clusters" if status.cluster else "items"
    return f"{needs}: roughly {roughly:,.0f} {unit}, all labelled."


def _about_the_floor(status: Status, plan: Plan, floor: float) -> str:
    allows = f"The interval allows for the pool's being {pool_as_a_sample(status)}."
    if status.labels_used == plan.pool_size:
        return f"{allows} Every item is labelled, so only a larger pool can narrow it."
    half_width = rounded(floor, floor)
    if plan.weights and status.skipped:
        half_width += ", or more if the skipped items are heavy"
    return f"{allows} With every item labelled, its half-width would still be about {half_width}."


def _claim_within_floor(status: Status, plan: Plan, floor: float) -> list[str]:
    claim, estimate = plan.goal.claim, status.estimate
    if claim is None or estimate is None or status.decision != UNDECIDED:
        return []
    if abs(estimate - claim.threshold) < floor:
        return [
            "The estimate is nearer to the threshold than the pool's own error, so a decision may "
            "need a larger pool, and not more labels."
        ]
    return []
