from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tsn_cli.cli.campaign.next_step import name_next_step, name_way_to_extend
from tsn_cli.cli.options import BeyondPool, Cluster, Database
from tsn_cli.cli.printing import printable, tell
from tsn_cli.errors import InputError
from tsn_cli.formatting import counted

if TYPE_CHECKING:
    from tsn_cli.campaign.history import History
    from tsn_cli.estimation.stopping.claim import Claim

_EXIT_CODES = {"pass": 0, "fail": 3, "undecided": 4}


def check(
    db: Database,
    below: Annotated[
        float | None, typer.Option(help="For a campaign with no claim: the metric is below this.")
    ] = None,
    above: Annotated[float | None, typer.Option(help="The same for above.")] = None,
    beyond_pool: BeyondPool = False,
    cluster: Cluster = None,
) -> None:
    """Decide a claim, and exit with 0 (pass), 3 (fail) or 4 (undecided).

    A campaign that is not finished is undecided.

    \b
    Example:
      tsn campaign check eval.db --below 0.05
    """
    from tsn_cli.campaign.history import read_history
    from tsn_cli.campaign.results.claim_wording import decision_sentence
    from tsn_cli.campaign.results.decision import decision_cautions, decision_on
    from tsn_cli.campaign.results.headlines import estimate_and_interval
    from tsn_cli.campaign.results.quantity import subject
    from tsn_cli.campaign.results.status import status_of

    history = read_history(db, beyond_pool, cluster)
    claim = _claim_to_check(db, history, below, above)
    state, decision = status_of(history), decision_on(history, claim)
    evidence = ""
    if state.estimate is not None:
        labels = counted(state.labels_used, "label")
        evidence = f"estimate {estimate_and_interval(state, claim)}, from {labels}"
    elif state.unsampled:
        evidence = f"none stands for {state.unsampled:,} of the pool's items"
    about = subject(history.plan, history.estimand)
    print(printable(decision_sentence(state, about, claim, decision, evidence)))
    cautions = decision_cautions(history, claim, decision, state.level)
    for warning in dict.fromkeys([*cautions, *state.warnings]):
        tell(f"Warning: {warning}")
    if not history.finished:
        name_next_step(db, history, when_finished="")
    elif decision == "undecided" and (history.plan.goal.claim or state.unsampled):
        name_way_to_extend(db, history)
    raise typer.Exit(_EXIT_CODES[decision])


def _claim_to_check(
    db: Path, history: "History", below: float | None, above: float | None
) -> "Claim":
    from tsn_cli.config.goal_keys import GoalKeys, check_claim
    from tsn_cli.settings.source import OPTIONS
    from tsn_cli.settings.values import raise_first, validated

    keys = validated(GoalKeys, {"below": below, "above": above}, OPTIONS)
    raise_first(keys.goal_faults(), OPTIONS)
    own, asked = history.plan.goal.claim, keys.goal.claim
    if own and asked and asked != own:
        problem = f"{db} was started to decide '{own}', and answers no other claim. Leave this out."
        raise OPTIONS.error((asked.side,), problem)
    if own:
        return own
    if asked is None:
        raise InputError(f"{db}: has no claim of its own. Give one with --below or --above.")
    check_claim(asked, history.estimand, history.plan.bounds, OPTIONS)
    return asked
