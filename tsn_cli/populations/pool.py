"""A user's table as a sampling frame, for replays and for live campaigns alike."""

import warnings
from dataclasses import dataclass

import pandas as pd

from tsn_cli import limits
from tsn_cli.errors import InputError, InputWarning
from tsn_cli.files import columns
from tsn_cli.files.table import Table
from tsn_cli.populations import stratify
from tsn_cli.populations.frame import Frame
from tsn_cli.populations.scores import confidence_guide, proxy_guide
from tsn_cli.sampling.design import Bounds


@dataclass(frozen=True)
class FrameColumns:
    confidence: str | None
    proxy: str | None
    by: str | None
    quantiles: int | None


def pool_frame(table: Table, named: FrameColumns, bounds: Bounds | None, binary: bool) -> Frame:
    score = guide = None
    if named.confidence:
        score = columns.confidences(table, named.confidence)
        guide = confidence_guide(score)
    elif named.proxy:
        score = columns.numbers(table, named.proxy, truth_words=True)
        guide = proxy_guide(score, bounds)

    if named.by and not named.quantiles:
        return Frame(_categories(table, named.by), bounds, binary, guide)
    cut_on = columns.numbers(table, named.by) if named.by else score
    if cut_on is None:
        return Frame(stratify.single_stratum(len(table)), bounds, binary)
    strata = stratify.by_quantiles(cut_on, named.quantiles or stratify.PAPER_QUANTILES)
    if named.quantiles and len(strata.names) < named.quantiles:
        warnings.warn(
            f"{table.source}: tied scores stay together, so {named.quantiles} quantiles gave "
            f"{len(strata.names)}.",
            InputWarning,
            stacklevel=2,
        )
    return Frame(strata, bounds, binary, guide, cut_on, strata_were_named=bool(named.quantiles))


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
            warnings.warn(
                f"{table.source}: column {column!r}: {other!r} and {name!r} differ only in case, "
                "and are kept as two strata.",
                InputWarning,
                stacklevel=2,
            )
    return stratify.by_category(list(found), codes)
