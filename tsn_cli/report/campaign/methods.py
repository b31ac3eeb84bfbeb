"""How a campaign's answer was reached, in a paragraph for a paper, with what to cite."""

from tsn_cli.campaign.history import History
from tsn_cli.campaign.results.beyond_wording import pool_as_a_sample
from tsn_cli.campaign.results.quantity import subject
from tsn_cli.campaign.results.status import Status
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import listing, quoted
from tsn_cli.formatting import counted, interval_name
from tsn_cli.version import __version__

_ALLOCATIONS = {
    "guided": "They were allocated to the strata by tsn's guided method, a Neyman allocation "
    "that learns from any earlier rounds. That method and the intervals are tsn's own, and are not "
    "those of the TS-Neyman paper [2], on which tsn builds.",
    "ts_neyman": "They were allocated to the strata by TS-Neyman [2]. The intervals are tsn's own.",
    "proportional": "They were allocated to the strata in proportion to {size}.",
    "equal": "They were allocated equally to the strata, as far as their sizes and quotas allowed.",
}


def references() -> list[str]:
    return [
        "[1] The tsn authors. tsn: stratified estimation when every label costs money. "
        f"Version {__version__}.",
        "[2] Kosuke Morikawa, Mst Moushumi Pervin and Jae Kwang Kim. TS-Neyman: Posterior Sampling "
        "for Adaptive Stratified Estimation.",
    ]


def methods_paragraph(history: History, status: Status) -> str:
    plan = history.plan
    sentences = [
        f"We estimated {subject(plan, history.estimand)} over a pool of "
        f"{counted(plan.pool_size, 'item')}, with tsn [1].",
        *_reuse(plan, status),
        *_sampling(history),
        *_labelling(history, status),
        *_stopping(history, status),
        *_estimation(history, status),
    ]
    return " ".join(sentences)


def _reuse(plan: Plan, status: Status) -> list[str]:
    if not plan.reused_from:
        return []
    return [
        f"We reused {counted(status.reused, 'label')} from an earlier sample, each weighted for "
        "the way in which it was drawn."
    ]


def _sampling(history: History) -> list[str]:
    plan = history.plan
    if not history.draws:
        return []
    items = counted(len(history.draws), "more item" if plan.reused_from else "item")
    drawn = f"We drew {items} at random without replacement (seed {plan.seed})"
    if plan.is_drawn_by_weight:
        within = " within its stratum" * (len(plan.sizes) > 1)
        drawn += f", each with a chance in proportion to its {quoted(plan.weight)}{within}"
    if len(plan.sizes) == 1:
        return [f"{drawn}, with no strata."]
    rounds = counted(len(history.rounds) + (not history.is_between_rounds), "round")
    columns = _columns_of_strata(plan)
    formed = f" formed from {listing(map(quoted, columns))}" if columns else ""
    return [
        f"{drawn}, in {rounds}, from {len(plan.sizes):,} strata{formed}.",
        _ALLOCATIONS[plan.method].format(size="weight" if plan.weights else "size"),
    ]


def _columns_of_strata(plan: Plan) -> list[str]:
    """A campaign from before they were recorded has none, and nor has one that crosses several."""
    question = plan.question or {}
    if plan.evaluated and plan.evaluated.crossed:
        return []
    return [question[key] for key in ("by", "proxy", "confidence") if key in question][:1]


def _labelling(history: History, status: Status) -> list[str]:
    plan, sentences = history.plan, []
    if plan.ask:
        sentences.append(
            f'The question for each item was "{plan.ask}"{"." * plan.ask[-1].isalnum()}'
        )
    if plan.guidelines:
        sentences.append(
            "It had written guidelines." if plan.ask else "There were written guidelines."
        )
    if status.skipped:
        sentences.append(
            f"Skipped items ({status.skipped:,}) were taken to be like the labelled ones in their "
            "stratum."
        )
    return sentences


def _stopping(history: History, status: Status) -> list[str]:
    plan = history.plan
    sentences = ["The campaign was extended after it had begun."] * bool(history.earlier_plans)
    cap = f"or a budget of {status.budget:,} was spent"
    if claim := plan.goal.claim:
        sentences.append(
            f"The rule was to stop once the claim '{claim}' was decided, {cap}. The interval "
            "allows for the repeated looks, so that each of its limits is meant to be wrong, at "
            f"any look, in at most {50 * (1 - status.level):.10g}% of campaigns."
        )
    elif plan.half_width:
        sentences.append(
            f"The rule was to stop once the half-width was {plan.half_width:g}, {cap}."
        )
    return sentences


def _estimation(history: History, status: Status) -> list[str]:
    if status.estimate is None:
        return []
    if status.labels_used == history.plan.pool_size and not history.beyond:
        return [
            "Every item is labelled. If the labels are right, the result is exact for the pool."
        ]
    scope = "It is for this pool alone"
    if history.beyond:
        scope = f"It is for the population of which the pool is {pool_as_a_sample(status)}"
    return [
        f"The estimate rests on {counted(status.labels_used, 'label')}, weighted by the design. "
        f"Its {interval_name(status.level)} is approximate. {scope}, and takes "
        "the labels to be right."
    ]
