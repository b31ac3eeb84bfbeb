"""The columns that a blind campaign keeps from its labellers."""

import numpy as np

from tsn_cli.campaign.giveaways.finding import ROWS_CHECKED, find_giveaways
from tsn_cli.errors import listing, note, warn
from tsn_cli.files.table import Table
from tsn_cli.populations.pool_table import id_column, source_columns
from tsn_cli.populations.question import Question
from tsn_cli.populations.strata.stratify import Strata
from tsn_cli.sampling.seeds import stream


def hidden_columns(table: Table, question: Question, strata: Strata) -> list[str]:
    """They are the models' own, and any others that surely give their answers away."""
    id_name, named = (
        id_column(table, question),
        source_columns(table, question, question.model_columns),
    )
    found = find_giveaways(table.header, _sample(table, strata), named, id_name)
    if found.certain:
        note(
            f"{table.source}: batches also leave out {listing(map(repr, found.certain), 12)}, "
            "which would give the model's answer away."
        )
    if found.likely:
        warn(
            f"{table.source}: labellers will see {listing(map(repr, found.likely), 12)}, which may "
            "give the model's answer away. If so, remove that from the pool and start again."
        )
    return [name for name in named if name != id_name] + found.certain


def _sample(table: Table, strata: Strata) -> list[list[str]]:
    """It has as many rows from each stratum, so that a rare answer is well represented."""
    rng, each = stream(0, "giveaways"), max(ROWS_CHECKED // len(strata.names), 1)
    rows = [rng.choice(own, min(each, len(own)), replace=False) for own in strata.rows]
    return list(table.cells.iloc[np.concatenate(rows)].to_numpy().tolist())
