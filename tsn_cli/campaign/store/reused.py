"""What a campaign keeps of the campaigns whose labels it reuses.

It is stored as JSON under these names, so they are part of the campaign format.
"""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tsn_cli.campaign.store.format_1 import RunningSkips
from tsn_cli.campaign.store.ledger import Draw
from tsn_cli.estimation.metrics.rules import Rules
from tsn_cli.estimation.registry import ESTIMATORS
from tsn_cli.estimation.reuse.top_up import TopUp
from tsn_cli.estimation.reuse.wave import Wave
from tsn_cli.sampling.arrays import Counts, Floats
from tsn_cli.sampling.batch import Batch, BatchAllocation, Scheme
from tsn_cli.sampling.design import Design


@dataclass(frozen=True)
class WaveDraw(Draw):
    """Its `stratum` is one of its wave's, and its `batch` is 0 once it is reused."""

    round: int  # as a place in its wave's `rounds`
    part: int  # of the new pool, as in `Reused`
    factor: float = 1.0
    all_factors: float = 1.0  # the sum of the item's factors over the earlier waves
    id_in_pool: str = ""  # as the pool writes it


@dataclass(frozen=True)
class StoredWave:
    """The draws that one campaign made itself, as far as their items are still in the pool."""

    source: str  # the name of that campaign's file
    scheme: Scheme
    strata: list[str]
    sizes: list[int]  # when it was drawn
    sizes_now: list[int]
    rounds: list[Batch]  # as they are to be weighted
    draws: list[WaveDraw]
    serves_many_statistics: bool  # as in `Design`
    format_1_skips: bool = False  # as in `Plan`

    def wave(self, with_values: list[WaveDraw], like: Design) -> Wave:
        """The draws go as in `Labels`, and `like` describes the outcome."""
        serves_many = self.serves_many_statistics or like.serves_many_statistics
        design = Design(
            sizes=np.array(self.sizes, dtype=np.int64),
            costs=np.ones(len(self.sizes)),
            quotas=np.zeros(len(self.sizes), dtype=np.int64),
            bounds=like.bounds,
            binary=like.binary,
            serves_many_statistics=serves_many,
        )
        kind = RunningSkips if self.format_1_skips and not serves_many else ESTIMATORS[self.scheme]
        stratum = np.array([draw.stratum for draw in with_values], dtype=np.int64)
        batch = np.array([draw.round for draw in with_values], dtype=np.int64)
        return Wave(kind, design, self.scheme, self.rounds, stratum, batch)


@dataclass(frozen=True)
class Reused:
    """The pool has a part for each of the campaign's own strata, and two more.

    An item that was labelled earlier is in the part of the stratum that it would have been in.
    If that has no item left to draw, it is in the last part but one. The last holds the skips.
    """

    waves: list[StoredWave]
    known: dict[str, list[float]]  # of their draws, as in `Item`
    # The sum of the items' factors, for each wave (the campaign's own is the last), stratum, part,
    # pair of predictions and group. These are its columns, then the sums, then the sums of squares.
    overlap: list[list[float]]
    targets: list[float]  # like `worth`, as in `TopUp`
    worth: list[float]
    misses_kept: float  # as in `HeadStart`
    rules: Rules | None  # the earlier campaign's, if it asked the same question of the same model

    def top_up(self, design: Design) -> TopUp:
        return TopUp(design, np.array(self.targets), np.array(self.worth))

    def weights(self, design: Design, labelled: Counts, spent: float) -> tuple[Floats, Floats]:
        """By part: what the earlier waves' factors are multiplied by, and the factor of its own.

        `labelled` counts the campaign's own labels by stratum. With none, the earlier keep all.
        """
        if not labelled.any():
            return np.ones(len(labelled) + 2), np.zeros(len(labelled) + 2)
        top_up = self.top_up(design)
        has_only_skips = (labelled == 0) & (top_up.worth > 0)
        earlier = np.where(has_only_skips, 1.0, top_up.earlier_weights(spent))
        return np.r_[earlier, 0.0, 1.0], np.r_[1 - earlier, 0.0, 0.0]

    def with_todays_rule_for_skips(self) -> "Reused":
        return replace(self, waves=[replace(wave, format_1_skips=False) for wave in self.waves])

    def as_json(self) -> str:
        return json.dumps(self, default=_as_stored)

    @classmethod
    def from_json(cls, text: str) -> "Reused":
        stored = json.loads(text)
        waves = [_wave_from(wave) for wave in stored.pop("waves")]
        rules = stored.pop("rules")
        return cls(waves=waves, rules=rules and Rules(*rules), **stored)


def _as_stored(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    return value.name if isinstance(value, Scheme) else vars(value)


def _wave_from(stored: dict[str, Any]) -> StoredWave:
    return StoredWave(
        scheme=Scheme[stored.pop("scheme")],
        rounds=[_round_from(**each) for each in stored.pop("rounds")],
        draws=[WaveDraw(**draw) for draw in stored.pop("draws")],
        **stored,
    )


def _round_from(counts: list[list[int]], allocation: dict[str, Any] | None) -> Batch:
    fields = {name: np.array(values, dtype=float) for name, values in (allocation or {}).items()}
    return Batch(np.array(counts, dtype=np.int64), BatchAllocation(**fields) if fields else None)
