"""Why a campaign may never reach its half-width, however much of its budget it spends."""

import numpy as np

from tsn_cli.campaign.history import History
from tsn_cli.campaign.results.advice import labels_needed
from tsn_cli.vocabulary import SKIP


def out_of_reach_warning(history: History) -> str | None:
    if not (target := history.plan.half_width):
        return None
    level = history.working_level(history.plan.goal.level)
    if _is_under_the_floor(history, target, level):
        return (
            f"A half-width of {target:g} looks to need a larger pool, and not more labels. The "
            "campaign may go on until its whole budget is spent."
        )
    if _is_barred_by_skips(history, target, level):
        return (
            f"With this many skips a half-width of {target:g} looks out of reach, and the campaign "
            "may go on until its whole budget is spent."
        )
    return None


def _is_under_the_floor(history: History, target: float, level: float) -> bool:
    floor = history.look.floor
    return bool(floor and floor(level).half_width[0] >= target)


def _is_barred_by_skips(history: History, target: float, level: float) -> bool:
    """That is, if they go on as they have."""
    if not any(draw.answer == SKIP for draw in history.draws):
        return False
    look, basis = history.look, history.basis
    if np.isnan(look.headline(level, False).estimate[0]):
        return not look.labels.values.size
    return labels_needed(basis, basis.statistics(level), target, level) is None
