"""The rows of a campaign's status that describe its strata."""

import math

from tsn_cli.campaign.basis import count_by_stratum
from tsn_cli.campaign.history import History
from tsn_cli.campaign.results.all_draws import AllDraws
from tsn_cli.campaign.results.rows import StratumRow
from tsn_cli.sampling.arrays import Floats
from tsn_cli.vocabulary import SKIP


def stratum_rows(history: History, level: float) -> list[StratumRow]:
    listed, basis = AllDraws.of(history), history.basis
    strata = len(listed.strata)
    labelled = count_by_stratum([draw for draw in listed.draws if draw.is_labelled], strata)
    skipped = count_by_stratum([draw for draw in listed.draws if draw.answer == SKIP], strata)
    ranges = None if history.reused else history.plan.score_ranges
    intervals = basis.oriented(basis.stratum_means(level))
    places = _places_with_a_statistic(history)

    def own(by_place: Floats, name: str) -> float | None:
        value = float(by_place[places[name]]) if name in places else math.nan
        return None if math.isnan(value) else value

    return [
        {
            "stratum": name,
            "score_range": ranges[i] if ranges else None,
            "size": listed.sizes[i],
            "labelled": int(labelled[i]),
            "skipped": int(skipped[i]),
            "estimate": own(intervals.estimate, name),
            "se": own(intervals.se, name),
            "low": own(intervals.low, name),
            "high": own(intervals.high, name),
        }
        for i, name in enumerate(listed.strata)
    ]


def _places_with_a_statistic(history: History) -> dict[str, int]:
    """A stratum has no F1 or difference of its own, and no mean if it shares its items."""
    basis = history.basis
    if not history.estimand.is_plain_mean or basis.strata_overlap:
        return {}
    labelled = basis.estimator.sample.labelled[0]
    return {name: place for place, name in enumerate(basis.strata) if labelled[place]}
