"""A user's table as a sampling frame, for replays and for live campaigns alike."""

import numpy as np
import pandas as pd

from tsn_cli import limits
from tsn_cli.errors import InputError, warn
from tsn_cli.files import columns
from tsn_cli.files.table import Table
from tsn_cli.populations import stratify
from tsn_cli.populations.frame import Frame
from tsn_cli.populations.question import Question
from tsn_cli.populations.scores import confidence_guide, proxy_guide


def pool_frame(
    table: Table, question: Question, binary: bool, probability: str | None = None
) -> Frame:
    """The `probability` of one of two classes gives the confidence, if no score is named."""
    bounds = (0.0, 1.0) if binary else question.bounds
    score = guide = None
    if question.confidence:
        score = columns.confidences(table, question.confidence)
        guide = confidence_guide(score)
    elif question.proxy:
        score = columns.numbers(table, question.proxy, truth_words=True)
        guide = proxy_guide(score, bounds)
    elif probability:
        positive = columns.confidences(table, probability)
        score = np.maximum(positive, 1 - positive)
        guide = confidence_guide(score)

    if question.by and not question.quantiles:
        return Frame(_categories(table, question.by), bounds, binary, guide)
    cut_on = columns.numbers(table, question.by) if question.by else score
    if cut_on is None:
        return Frame(stratify.single_stratum(len(table)), bounds, binary)
    strata = stratify.by_quantiles(cut_on, question.quantiles or stratify.PAPER_QUANTILES)
    if question.quantiles and len(strata.names) < question.quantiles:
        warn(
            f"{table.source}: tied scores stay together, so {question.quantiles} quantiles gave "
            f"{len(strata.names)}."
        )
    named = bool(question.quantiles)
    return Frame(strata, bounds, binary, guide, cut_on, strata_were_named=named)


def _categories(table: Table, column: str) -> stratify.Strata:
    codes, found = pd.factorize(columns.names(table, column))
    if len(found) > limits.STRATA:
        raise InputError(
            f"{table.source}: column {column!r} has {len(found):,} different values, past the "
            f"limit of {limits.STRATA:,} strata. If it is a score, cut it into quantiles."
        )
    spellings: dict[str, str] = {}
    for name in found:
        if (other := spellings.setdefault(name.casefold(), name)) != name:
            warn(
                f"{table.source}: column {column!r}: {other!r} and {name!r} differ only in case, "
                "and are kept as two strata."
            )
    return stratify.by_category(list(found), codes)
