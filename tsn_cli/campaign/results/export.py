"""Every draw with its design weight, for analysis elsewhere."""

from pathlib import Path

import numpy as np
import pandas as pd

from tsn_cli.campaign.basis import count_by_stratum
from tsn_cli.campaign.history import History
from tsn_cli.campaign.results.all_draws import AllDraws
from tsn_cli.campaign.store.ledger import Answer, Credit, Draw, open_ledger
from tsn_cli.errors import warn
from tsn_cli.sampling.arrays import Floats
from tsn_cli.vocabulary import SKIP

COLUMNS = ["id", "stratum", "batch", "outcome", "weight", "stratum_size", "adjustment", "state"]


def read_export(path: Path) -> tuple[History, pd.DataFrame]:
    with open_ledger(path) as ledger:
        history = History.read(ledger)
        ids = [item.cells[ledger.plan.id_position] for item in ledger.drawn_items()]
    if history.unsampled:
        warn(
            f"No label stands for {history.unsampled:,} of the pool's items yet, so the weights "
            "are those of the other items alone."
        )
    return history, _export_frame(history, [d.id_in_pool for d in history.reused_draws] + ids)


def _export_frame(history: History, ids_in_pool: list[str]) -> pd.DataFrame:
    plan, listed = history.plan, AllDraws.of(history)
    draws = listed.draws
    labels = [draw.answer if draw.is_labelled else None for draw in draws]
    weights = _weights(history)
    adjustments = {} if plan.asks_for_classes else _adjustments(history, weights)
    states: dict[Answer | None, str] = {None: "pending", SKIP: "skipped"}
    values = [
        ids_in_pool,
        [listed.strata[draw.stratum] for draw in draws],
        np.array([draw.batch for draw in draws], dtype=np.int64),
        np.array(labels, dtype=object if plan.asks_for_classes else float),
        np.array([weights.get(draw.id, 0.0) for draw in draws]),
        np.array([listed.sizes[draw.stratum] for draw in draws], dtype=np.int64),
        np.array([adjustments.get(draw.id, 0.0) for draw in draws]),
        [states.get(draw.answer, "labelled") for draw in draws],
    ]
    known = _known_columns(history, draws)
    credits = {name: [getattr(draw, name) for draw in draws] for name in Credit._fields}
    frame = pd.DataFrame(dict(zip(COLUMNS, values, strict=True)) | known | credits)
    return frame if draws else frame.astype(dict.fromkeys(text_columns(frame), object))


def _weights(history: History) -> dict[str, float]:
    """By id, how many of the pool's items each label stands for, or how much of their weight."""
    basis = history.basis
    if not basis.labelled:
        return {}
    sizes, in_stratum = _stratum_weights(history), basis.estimator.label_weights()
    pairs = zip(basis.labelled, in_stratum, strict=True)
    return {draw.id: sizes[draw.stratum] * part for draw, part in pairs}


def _stratum_weights(history: History) -> Floats:
    return np.asarray(history.basis.estimator.design.masses * history.plan.mean_weight)


def _adjustments(history: History, weights: dict[str, float]) -> dict[str, float]:
    """By id, what weights cannot carry: guided's control variates, and strata that have no label.

    With these, sum(weight * outcome + adjustment) is the estimate of the total.
    """
    basis = history.basis
    if not (used := basis.labelled):
        return {}
    estimator, strata = basis.estimator, len(basis.strata)
    totals = _stratum_weights(history) * estimator.strata().means[0]
    weighted = np.array([weights[draw.id] for draw in used]) * basis.answers
    rest = totals - np.bincount([draw.stratum for draw in used], weighted, strata)
    rest[abs(rest) <= 1e-12 * abs(totals)] = 0

    has_no_label = estimator.sample.labelled[0] == 0
    first_draws = [*basis.reused, *(history.rounds[0].draws if history.rounds else ())]
    first_ids = {draw.id for draw in first_draws}
    carriers = used + [d for d in basis.draws if has_no_label[d.stratum] and d.id in first_ids]
    counts = count_by_stratum(carriers, strata)
    of_no_draw = rest[counts == 0].sum() / len(carriers)  # its skips have all left the pool
    return {draw.id: rest[draw.stratum] / counts[draw.stratum] + of_no_draw for draw in carriers}


def _known_columns(history: History, draws: list[Draw]) -> dict[str, list[str]]:
    estimand, known = history.estimand, history.encoder.items(draws)
    wanted = {
        "prediction": (known.prediction, estimand.classes),
        "versus_prediction": (known.versus, estimand.classes if estimand.two_models else ()),
        "group": (known.group, estimand.groups),
    }
    return {
        column: [names[number] for number in numbers]
        for column, (numbers, names) in wanted.items()
        if names
    }


def text_columns(frame: pd.DataFrame) -> list[str]:
    extra = list(frame.columns[len(COLUMNS) :])
    return ["id", "stratum", "state", *extra, *["outcome"] * ("prediction" in extra)]
