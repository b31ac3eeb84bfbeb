"""From a pool and a user's choices to a campaign's plan."""

import re
from pathlib import Path

from tsn_cli.campaign.labels.map_check import check_map
from tsn_cli.campaign.reuse.reusing import Reusing
from tsn_cli.campaign.setup.budget_check import warn_if_too_small
from tsn_cli.campaign.setup.choices import Choices
from tsn_cli.campaign.setup.new_plan import new_plan
from tsn_cli.campaign.setup.sampling import Sampling
from tsn_cli.campaign.setup.shuffled_pool import ShuffledPool, reachable_rows
from tsn_cli.campaign.store.ledger import new_ledger
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.config.goal_keys import check_claim
from tsn_cli.errors import InputError, warn
from tsn_cli.estimation.metrics.catalogue import MEAN
from tsn_cli.files import columns
from tsn_cli.files.classes import Spelling
from tsn_cli.files.reading import TableSources
from tsn_cli.files.table import Table
from tsn_cli.populations.classes.predictions import Predictions, read_predictions
from tsn_cli.populations.frame import Frame
from tsn_cli.populations.pool import pool_frame
from tsn_cli.populations.pool_table import id_column, read_rows
from tsn_cli.populations.strata.stratification import Stratification, Stratifications
from tsn_cli.sampling.methods.base import check_budget
from tsn_cli.sampling.methods.registry import METHODS
from tsn_cli.settings.source import OPTIONS
from tsn_cli.vocabulary import SKIP_WORDS


def read_pool(pool: TableSources, choices: Choices) -> Table:
    return read_rows(pool, choices, needs_ids=True)


def plan_campaign(table: Table, choices: Choices, stored: Plan | None = None) -> ShuffledPool:
    """`stored` is the plan of a campaign that has begun, if this one is to be compared with it."""
    choices = choices.for_pool(table)
    spelling = stored.evaluated.classes_with([]).spelling if stored and stored.evaluated else None
    ids = columns.names(table, id_column(table, choices))
    predictions = _checked_predictions(table, choices, spelling)
    frame = pool_frame(table, choices, choices.is_binary, predictions)
    stratifications = pool_stratifications(frame, choices)
    if choices.reuse:
        reusing = Reusing.of(choices.reuse, table, ids, choices)
        whole = reusing.whole_stratification(stratifications)
        shuffled = reusing.shuffled_pool(new_plan(table, ids, choices, predictions, whole), whole)
    else:
        whole = checked_stratification(stratifications, choices, choices.budget)
        warn_if_too_small(stratifications, choices, choices.budget)
        plan = new_plan(table, ids, choices, predictions, whole)
        shuffled = ShuffledPool(
            plan, table, ids, whole.frame.strata, whole.frame.known, masses=frame.masses
        )
    if choices.method == "ts_neyman" and choices.batches == 1:
        warn("ts_neyman needs its pilot's labels before it can choose the rest: expect 2 batches.")
    if stored is None:  # a campaign that began with such a word must still be able to go on
        check_map(shuffled.plan)
        _warn_if_the_judge_is_measured(choices, predictions)
    return shuffled


def _checked_predictions(
    table: Table, choices: Choices, spelling: Spelling | None
) -> Predictions | None:
    predictions = read_predictions(table, choices, None, spelling) if choices.models else None
    if predictions and (clash := set(SKIP_WORDS) & set(map(str.lower, predictions.classes.names))):
        raise InputError(
            f"{table.source}: a class is called {clash.pop()!r}, which as a label gives up on an "
            "item. Rename the class."
        )
    return predictions


def _warn_if_the_judge_is_measured(choices: Choices, predictions: Predictions | None) -> None:
    """Someone who names a judge's verdict as a prediction mostly wants the rate of failure."""
    if not (predictions and choices.prediction and choices.metric == MEAN.name):
        return
    classes = {name.lower() for name in predictions.classes.names}
    is_a_judge = classes == {"pass", "fail"} or re.search("(?i)judge|verdict", choices.prediction)
    if is_a_judge and len(choices.models) == 1:
        warn(
            f"This measures how often {choices.prediction!r} disagrees with the labels. If it is a "
            "judge, and you want to know how often the items truly fail, name it with --proxy and "
            "say what its words mean, as in --map fail=1 --map pass=0."
        )


def store_campaign(path: Path, shuffled: ShuffledPool) -> None:
    reachable = reachable_rows(shuffled.plan, shuffled.strata, shuffled.masses)
    with new_ledger(path) as ledger:
        ledger.add_plan(shuffled.plan)
        ledger.add_items(shuffled.items(reachable))
        ledger.add_parcels(shuffled.parcels(reachable))
        if shuffled.reused:
            ledger.add_reused(*shuffled.reused)


def pool_stratifications(frame: Frame, choices: Sampling) -> Stratifications:
    check_claim(choices.goal.claim, frame.estimand, frame.bounds, OPTIONS)
    with OPTIONS.blame("costs"):
        costs = frame.per_stratum(choices.costs)
    with OPTIONS.blame("min_per_stratum"):
        quotas = frame.per_stratum(choices.min_per_stratum, 0)
    return Stratifications(frame, costs, quotas)


def checked_stratification(
    stratifications: Stratifications, choices: Sampling, budget: float
) -> Stratification:
    method, options = METHODS[choices.method], choices.method_options
    stratification = stratifications.of(method, options, budget, is_cap=choices.goal.caps_budget)
    with OPTIONS.blame("budget"):
        check_budget(method, options, stratification.design, budget)
    return stratification
